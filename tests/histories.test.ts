import assert from "node:assert/strict";
import fc from "fast-check";
import { Lifecycle } from "../provider/lifecycle";
import planner = require("../provider/lifecycle/plan");
import update = require("../provider/lifecycle/update");
import { VedauthClient } from "../provider/vedauth/client";
import redaction = require("../provider/vedauth/printable");
import { afterTest, replace } from "./support/cleanup";
import { stopClock } from "./support/clock";
import { sandboxForTest } from "./support/driver";
import { history } from "./support/histories";
import { Model } from "./support/model";

const HISTORIES = Number(process.env.HISTORIES ?? 300);
const SEED = Number(process.env.SEED ?? 20261220);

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

async function check(parameters) {
  const clock = stopClock();
  const options = { clientIds: ["Pulumi"], lockoutAfter: Infinity };
  const sandboxes = [await sandboxForTest(options), await sandboxForTest(options)];
  hurryTimeouts(sandboxes);
  const seen = {};
  const property = fc.asyncProperty(history, (played) => {
    clock.goToDay(0);
    return new Model(sandboxes, clock, seen).play(played);
  });
  await fc.assert(property, { seed: SEED, includeErrorInReport: true, ...parameters });
  return seen;
}

describe("random histories", function () {
  this.timeout(Math.max(HISTORIES, 300) * 400);

  it(`keep promises 1 to 4 and 6, in ${HISTORIES} of them from seed ${SEED}`, async () => {
    const seen = await check({ numRuns: HISTORIES });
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
    ]) {
      assert.ok(seen[what] > HISTORIES / 20, `too few histories have "${what}"`);
    }
  });

  function wrap(object, name, wrapper) {
    const original = object[name];
    replace(object, name, function (...args) {
      return wrapper(original.apply(this, args), ...args);
    });
  }

  for (const [fault, promise, breakIt] of [
    [
      "an update that forgets the grants it has not revoked",
      1,
      () => wrap(update, "carryOut", async (state) => ({ ...(await state), retiring: [] })),
    ],
    [
      "a planner that ignores what read has marked",
      2,
      () =>
        wrap(planner, "plan", (action) => (action.renewal?.reason.includes("rejected") ? { step: "same" } : action)),
    ],
    [
      "a client that takes a failed revocation for a success",
      "[13]",
      () => wrap(VedauthClient.prototype, "revoke", (revoked) => revoked.catch(() => "done")),
    ],
    [
      "a check that saves what it was given",
      6,
      () => wrap(Lifecycle.prototype, "check", async (checked, _, given) => ({ ...(await checked), saved: given })),
    ],
    ["a client that does not redact", 4, () => wrap(redaction, "printable", (_, text) => text)],
  ] as const) {
    it(`catch ${fault}`, async () => {
      breakIt();
      await assert.rejects(check({ numRuns: 1000, endOnFailure: true }), new RegExp(`promise ${promise}`));
    });
  }
});
