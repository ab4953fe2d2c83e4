import assert from "node:assert/strict";
import fc from "fast-check";
import { afterTest, replace } from "./cleanup";
import { stopClock } from "./clock";
import { sandboxForTest } from "./driver";
import { history } from "./histories";
import { Model } from "./model";

export const SEED = Number(process.env.SEED ?? 20261220);

/** Makes a call's timeout strike as soon as a sandbox has swallowed the call, instead of two minutes later. */
function hurryTimeouts(sandboxes) {
  let current: AbortController;
  const handled = new WeakSet();
  replace(AbortSignal, "timeout", () => (current = new AbortController()).signal);
  const watch = setInterval(() => {
    for (const call of sandboxes.flatMap((sandbox) => sandbox.calls)) {
      if (call.outcome === "hang" && !handled.has(call)) current.abort();
      handled.add(call);
    }
  }, 1);
  afterTest(() => clearInterval(watch));
}

export async function playHistories(parameters, host?) {
  const clock = stopClock();
  const options = { clientIds: ["Pulumi"], lockoutAfter: Infinity };
  const sandboxes = [await sandboxForTest(options), await sandboxForTest(options)];
  hurryTimeouts(sandboxes);
  const seen = {};
  const property = fc.asyncProperty(history, (played) => {
    clock.goToDay(0);
    return new Model(sandboxes, clock, seen, host).play(played);
  });
  await fc.assert(property, { seed: SEED, includeErrorInReport: true, ...parameters });
  return seen;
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
  ]) {
    assert.ok(seen[what] > numRuns / 20, `too few histories have "${what}"`);
  }
}
