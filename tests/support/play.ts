import assert from "node:assert/strict";
import timers from "node:timers/promises";
import fc from "fast-check";
import { Accounts } from "../../sandbox/accounts";
import { afterTest, replace } from "./cleanup";
import { onClock, stopClock, YEAR } from "./clock";
import { dynamicHost, oneRun, sandboxForTest } from "./driver";
import { history } from "./histories";
import { Model, WRONG_PASSWORD } from "./model";

export const SEED = Number(process.env.SEED ?? 20261220);

/**
 * Lets waits take no real time. A timeout strikes as soon as a sandbox has swallowed the call, or holds its reply back
 * for longer than is left.
 */
function hurryTimeouts(sandboxes, clock) {
  let current: { controller: AbortController; at: number };
  replace(AbortSignal, "timeout", (ms) => {
    current = { controller: new AbortController(), at: performance.now() + ms };
    return current.controller.signal;
  });
  replace(timers, "setTimeout", async (ms, _, options) => {
    const left = options?.ref === false ? current.at - performance.now() : Infinity;
    clock.waited += Math.max(0, Math.min(ms, left));
    if (ms < left) return;
    current.controller.abort();
    await new Promise(() => undefined);
  });
  const handled = new WeakSet();
  const watch = setInterval(() => {
    for (const call of sandboxes.flatMap((sandbox) => sandbox.calls)) {
      if (call.outcome === "hang" && !handled.has(call)) current.controller.abort();
      handled.add(call);
    }
  }, 1);
  afterTest(() => clearInterval(watch));
}

/** Counts the times that the wrong password gets as far as the directory. */
function watchDirectory() {
  const directory = { wrongPasswords: 0 };
  const { checkPassword } = Accounts.prototype;
  replace(Accounts.prototype, "checkPassword", function (username, password) {
    if (password === WRONG_PASSWORD) directory.wrongPasswords++;
    return checkPassword.call(this, username, password);
  });
  return directory;
}

async function play({ server, overlap, tokens, steps, lastAhead }, { sandboxes, clock, directory, seen, host }) {
  const { lives, skew, unusedFor, ...settings } = server;
  clock.goToDay(0);
  clock.waited = 0;
  for (const sandbox of sandboxes) {
    sandbox.reset();
    sandbox.configure({ ...lives, ...settings, unusedExpiration: lives.tokenLife * unusedFor });
    sandbox.advance(skew);
  }
  const names = ["ci", "second", "third"].slice(0, tokens);
  const models = names.map((name) => new Model(sandboxes, clock, seen, server, { name, overlap }, host));

  for (const step of [...steps, { run: "destroy", ahead: lastAhead }]) {
    if (step.percent) {
      const life = step.of === "token" ? lives.tokenLife : Math.min(lives.grantLife, YEAR);
      clock.pass(Math.round((life * step.percent) / 100));
    } else if (step.event === "server moves") {
      // The old address, without the prefix, then gets IIS's 404.
      const { home } = models[0];
      const previousUrl = home.url;
      home.configure({ pathPrefix: "/moved" });
      if (home.url !== previousUrl) for (const model of models) model.happen({ set: { url: home.url, previousUrl } });
    } else if (!step.run) {
      // Without `previousUrl`, nothing could reach a grant that is still recorded at the old address.
      if (step.event === "switch servers" && models.some((model) => model.isAtOldAddress())) continue;
      for (const model of models) model.happen(step);
    } else {
      // Nothing could tell which of two wrong clocks to correct.
      const ahead = server.dateSkew === 0 ? step.ahead : 0;
      await onClock(ahead, clock, sandboxes, async () => {
        const [process, checks] = [oneRun(host), []];
        directory.wrongPasswords = 0;
        for (const model of models) checks.push(await model.command({ ...step, ahead }, process));
        assert.ok(directory.wrongPasswords <= 2, "promise of the gate: a wrong password arrives twice at most");
        for (const check of checks) await check?.();
      });
    }
  }
}

/** @param narrow changes each history before it is played */
export async function playHistories(parameters, host = dynamicHost, narrow = (played) => played) {
  // Formatting the stacks of expected errors would take a quarter of the time, and a failure names its promise anyway.
  replace(Error, "stackTraceLimit", 0);
  const clock = stopClock();
  const options = { clientIds: ["Pulumi"], lockoutAfter: Infinity };
  const sandboxes = [await sandboxForTest(options), await sandboxForTest(options)];
  hurryTimeouts(sandboxes, clock);
  const world = { sandboxes, clock, directory: watchDirectory(), seen: {}, host };
  const property = fc.asyncProperty(history.map(narrow), (played) => play(played, world));
  await fc.assert(property, { seed: SEED, includeErrorInReport: true, ...parameters });
  return world.seen;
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
    "up create",
    "up same",
    "up update",
    "up replace",
    "up failed",
    "destroy failed",
    "refresh call",
    "wrong clock",
    "up after a move",
    "up with a stale password",
  ]) {
    assert.ok(seen[what] > numRuns / 20, `too few histories have "${what}"`);
  }
}
