import assert from "node:assert/strict";
import fc from "fast-check";
import { replace, setEnv } from "./cleanup";
import { onClock, stopClock, YEAR } from "./clock";
import { dynamicHost, oneRun, sandboxForTest } from "./driver";
import { FrontEnd } from "./front-end";
import { history } from "./histories";
import { Ledger } from "./ledger";
import { Model, type Turn } from "./model";
import { checkRun } from "./promises/calls";
import { urlOf } from "./promises/outputs";

export const SEED = Number(process.env.SEED ?? 20261220);

const NAMES = ["ci", "second", "third"];

/**
 * Lets a wait for a reply take no real time. The function that it returns lets some seconds pass. If the provider's
 * timeout is shorter, that strikes, and the function returns false.
 */
function hurryTimeouts(clock) {
  let current: { controller: AbortController; at: number };
  replace(AbortSignal, "timeout", (ms) => {
    current = { controller: new AbortController(), at: performance.now() + ms };
    return current.controller.signal;
  });
  return (seconds) => {
    if (seconds === 0) return true;
    const left = current.at - performance.now();
    clock.waited += Math.max(0, Math.min(seconds * 1000, left));
    if (seconds * 1000 >= left) current.controller.abort();
    return seconds * 1000 < left;
  };
}

/** Starts what all the histories of a test share. */
export async function startWorld(host = dynamicHost) {
  // Formatting the stacks of expected errors would take a quarter of the time, and a failure names its promise anyway.
  replace(Error, "stackTraceLimit", 0);
  setEnv({ VENAFI_TOKEN_ABANDON: "" });
  const [clock, ledger] = [stopClock(), new Ledger()];
  // The servers share a directory, so the provider cannot tell their logins apart by the password.
  const options = { clientIds: ["Pulumi"], lockoutAfter: Infinity, users: { "svc-pulumi": "the-right-password" } };
  const sandboxes = [await sandboxForTest(options), await sandboxForTest(options)];
  const wait = hurryTimeouts(clock);
  const frontEnds = sandboxes.map((sandbox) => new FrontEnd(sandbox, ledger, wait));
  return { sandboxes, frontEnds, ledger, clock, host, seen: {} as Record<string, number> };
}

export async function play({ server, overlap, homes, steps, hasWrongClocks, lastAhead }, world) {
  const { sandboxes, clock } = world;
  const { lives, skew, unusedFor, ...settings } = server;
  clock.goToDay(0);
  Object.assign(clock, { waited: 0, pauses: [] });
  world.ledger.reset(skew);
  for (const sandbox of sandboxes) {
    sandbox.reset();
    sandbox.configure({ ...lives, ...settings, unusedExpiration: lives.tokenLife * unusedFor });
    sandbox.advance(skew);
  }
  const models = homes.map((home, index) => new Model(world, server, sandboxes[home], { name: NAMES[index], overlap }));

  for (const step of [...steps, { run: "destroy", ahead: lastAhead }]) {
    if (step.percent) {
      const life = step.of === "token" ? lives.tokenLife : Math.min(lives.grantLife, YEAR);
      clock.pass(Math.round((life * step.percent) / 100));
    } else if (step.endsIn) {
      // Time passes until the first token's grant has this share of a token's life left.
      const seconds = world.ledger.grantOf(models[0].token)?.secondsLeft - Math.round(step.endsIn * lives.tokenLife);
      if (seconds > 0 && seconds < Infinity) clock.pass(seconds);
    } else if (step.moves !== undefined) {
      // The old address, without the prefix, then gets IIS's 404.
      const sandbox = sandboxes[step.moves];
      sandbox.configure({ pathPrefix: "/moved" });
      for (const model of models) model.serverMoved(sandbox, new URL(sandbox.url).origin);
    } else if (!step.run) {
      for (const model of models) model.happen(step);
    } else {
      // With a `Date` header that is off too, nothing could tell which of two wrong clocks to correct.
      const ahead = hasWrongClocks && server.dateSkew === 0 ? step.ahead : 0;
      await onClock(ahead, clock, sandboxes, () => runPulumi({ ...step, ahead }, models, world));
    }
  }
}

/** Runs one command for every token in one process. As in the engine, a token that has left the program comes last. */
async function runPulumi(command, models: Model[], world) {
  const removed = command.run === "up" ? models[command.without] : undefined;
  const inOrder = [...models.filter((model) => model !== removed), ...(removed ? [removed] : [])];
  const [process, turns] = [oneRun(world.host), [] as Turn[]];
  const down = world.sandboxes[command.offline];
  await down?.stop();
  try {
    for (const model of inOrder) {
      turns.push(await model.command(model === removed ? { ...command, run: "removal" } : command, process));
      count(world.seen, model, turns.at(-1));
    }
  } finally {
    await down?.resume();
  }
  checkRun(turns);
  for (const [index, model] of inOrder.entries()) await model.followUp(turns[index], command);
}

/** Counts the kinds of step that a command belongs to. */
function count(seen, model: Model, { run, step, error, ahead, calls, before, abandon, isCutOff }: Turn) {
  const moves = run === "up" && before && model.addressFor(run, before) !== urlOf(before);
  const [recordBefore, record] = [before, model.stack.resource].map((it) => it?.outputs.strayGrantUntil);
  const kinds = {
    [`${run} ${error ? "failed" : typeof step === "string" ? step : "done"}`]: true,
    "wrong clock": ahead !== 0,
    "up after a move": moves && !isCutOff,
    "up after a false move": moves && isCutOff,
    "up with a stale password": run === "up" && model.login === "wrong password",
    "up with renewAt": run === "up" && model.stack.args.renewAt,
    "refusal by a gateway": calls.some(({ fault }) => fault?.by === "a gateway"),
    "refresh call": calls.some(({ name }) => name === "refresh"),
    "stray grant recorded": record && !recordBefore,
    "stray grant acknowledged": abandon && step === "update" && recordBefore && !record,
  };
  for (const [kind, applies] of Object.entries(kinds)) if (applies) seen[kind] = (seen[kind] ?? 0) + 1;
}

/** @param narrow changes each history before it is played */
export async function playHistories(parameters, host = dynamicHost, narrow = (played) => played) {
  const world = await startWorld(host);
  const property = fc.asyncProperty(history.map(narrow), (played) => play(played, world));
  await fc.assert(property, { seed: SEED, includeErrorInReport: true, ...parameters });
  return world.seen;
}

/** Plays histories until one breaks `promise`. A fault may break other promises first, and those are passed over. */
export async function assertCaught(promise: RegExp, narrow = (played) => played) {
  const world = await startWorld();
  const isKept = (played) =>
    play(played, world).then(
      () => true,
      (error) => !promise.test(error.message),
    );
  const property = fc.asyncProperty(history.map(narrow), isKept);
  const { failed } = await fc.check(property, { seed: SEED, numRuns: 1000, endOnFailure: true });
  assert.ok(failed, `no history broke ${promise}`);
}

/** Plays histories, and makes sure that they came to every kind of step. */
export async function assertPromisesKept(numRuns, host?) {
  const seen = await playHistories({ numRuns }, host);
  console.log(
    `      ${Object.entries(seen)
      .sort()
      .map(([what, count]) => `${what}: ${count}`)
      .join(", ")}`,
  );
  for (const what of [
    ...["up create", "up same", "up update", "up replace", "up failed", "destroy failed", "removal done"],
    ...["refresh call", "wrong clock", "up after a move", "up after a false move", "up with a stale password"],
    ...["up with renewAt", "refusal by a gateway", "stray grant recorded"],
  ]) {
    assert.ok((seen[what] ?? 0) >= Math.floor(numRuns / 50), `too few histories have "${what}"`);
  }
}
