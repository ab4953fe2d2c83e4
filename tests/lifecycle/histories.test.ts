import assert from "node:assert/strict";
import { Lifecycle } from "../../provider/lifecycle";
import clocks = require("../../provider/lifecycle/clocks");
import { LoginGate } from "../../provider/lifecycle/login-gate";
import { ProgramServers } from "../../provider/lifecycle/program-servers";
import revoking = require("../../provider/lifecycle/revoke");
import planner = require("../../provider/lifecycle/plan");
import moving = require("../../provider/lifecycle/move");
import strays = require("../../provider/lifecycle/stray-grants");
import errors = require("../../provider/vedauth/errors");
import refusals = require("../../provider/vedauth/refusal");
import update = require("../../provider/lifecycle/update");
import { VedauthClient } from "../../provider/vedauth/client";
import hiding = require("../../provider/redaction/hide-secrets");
import redaction = require("../../provider/redaction/printable");
import { IoTimeout } from "../../provider/https/io-timeout";
import { ReplicationLag } from "../../provider/vedauth/replication-lag";
import { replace } from "../support/cleanup";
import { assertCaught, assertPromisesKept, playHistories, SEED } from "../support/play";

const HISTORIES = Number(process.env.HISTORIES ?? 300);

describe("random histories", function () {
  this.timeout(Math.max(HISTORIES, 300) * 1500);

  it(`keep promises 1 to 4 and 6, in ${HISTORIES} of them from seed ${SEED}`, () => assertPromisesKept(HISTORIES));

  const up = { run: "up", ahead: 0 };

  /** Starts each history with some steps that chance alone rarely puts together. */
  const startingWith =
    (...start) =>
    (history) => ({ ...history, steps: [...start, ...history.steps.slice(0, 10)] });

  const goingStale = startingWith(up, { event: "stale password" }, { percent: 94, of: "grant" }, up);
  const losingRepliesNearTheEnd = startingWith(
    up,
    { endsIn: 1.1 },
    up,
    { endsIn: 0.2 },
    {
      ...up,
      faults: [{ kind: "lost to a 504", times: Infinity }],
    },
  );
  const sharingAWrongPassword = (history) => ({
    ...startingWith({ event: "stale password" }, up)(history),
    homes: [0, 0, 0],
  });

  it("keep them when the password has gone stale near the end of a grant", async () => {
    const numRuns = Math.min(Math.ceil(HISTORIES / 3), 100);
    const seen = await playHistories({ numRuns }, undefined, goingStale);
    assert.ok(seen["up with a stale password"] >= numRuns);
  });

  function wrap(object, name, wrapper) {
    const original = object[name];
    replace(object, name, function (...args) {
      return wrapper(original.apply(this, args), ...args);
    });
  }

  for (const [fault, promise, breakIt, narrow] of [
    [
      "an update that forgets the grants it has not revoked",
      1,
      () => wrap(update, "updateResource", async (state) => ({ ...(await state), retiring: [] })),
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
      () => wrap(VedauthClient.prototype, "revoke", (revoked) => revoked.catch(() => "confirmed")),
    ],
    [
      "a check that saves what it was given",
      6,
      () => wrap(Lifecycle.prototype, "check", async (checked, _, given) => ({ ...(await checked), saved: given })),
    ],
    [
      "a revocation that believes our clock that a grant has ended",
      "[13]",
      () => {
        const { revokeGrant } = revoking;
        replace(revoking, "revokeGrant", async (step, grant) =>
          Date.now() / 1000 >= grant.grantEndsAt ? { outcome: "ended", grant } : revokeGrant(step, grant),
        );
      },
    ],
    ["a planner that believes a token from the future", 2, () => replace(clocks, "isIssuedInFuture", () => false)],
    [
      "a health check that passes a stalled renewal",
      "of health",
      () => replace(planner, "planForRefresh", planner.plan),
    ],
    [
      "a client that takes the time before a request from the wait for its reply",
      1,
      () => {
        const { restart } = IoTimeout.prototype;
        replace(IoTimeout.prototype, "restart", function (ms) {
          this.deadline ??= performance.now() + ms;
          restart.call(this, this.deadline - performance.now());
        });
      },
    ],
    [
      "a client that does not wait for replication",
      "[23]",
      () => replace(ReplicationLag.prototype, "waitBeforeRetry", async () => false),
    ],
    [
      "an update that gives up when its login fails",
      "of the fallback",
      () => replace(planner, "planWithoutLogin", () => ({ kind: "needs-credentials" })),
      goingStale,
    ],
    [
      "a gate that lets every login through",
      "of the gate",
      () => replace(LoginGate.prototype, "guard", (_settings, _login, logIn) => logIn({ left: 1 })),
      sharingAWrongPassword,
    ],
    [
      "a planner that ignores previousUrl",
      "(of the move|2)",
      () => {
        const { plan } = planner;
        replace(planner, "plan", (state, inputs, ...rest: [number]) =>
          plan(state, { ...inputs, previousUrl: undefined }, ...rest),
        );
      },
    ],
    [
      "a delete that ignores previousUrl",
      2,
      () => replace(ProgramServers.prototype, "add", () => undefined),
      startingWith(up, { moves: 0 }, { set: { scope: "agent" } }, up),
    ],
    [
      "an update that believes previousUrl without proof",
      "of proof",
      () => replace(moving, "confirmMove", async (_, state) => ({ state, proof: "access token" })),
    ],
    [
      "a delete that follows another token's previousUrl",
      "of the address",
      () =>
        replace(ProgramServers.prototype, "successorOf", function (_resource, _id, { settings }) {
          return [...this.byResourceKey.values()].find(({ previousUrl }) => previousUrl === settings.url);
        }),
    ],
    [
      "an update that refreshes a working token after an outage",
      "of the outage",
      () => replace(errors, "metOutage", () => false),
      losingRepliesNearTheEnd,
    ],
    [
      "a gate that all servers share",
      "of separate servers",
      () => {
        const { guard } = LoginGate.prototype;
        replace(LoginGate.prototype, "guard", function (settings, ...rest) {
          return guard.call(this, { ...settings, url: "" }, ...rest);
        });
      },
    ],
    [
      "a client that believes a gateway that a token is dead",
      "of evidence",
      () => replace(refusals, "saysTokenIsDead", (reply) => refusals.isRefusal(reply) && refusals.hasOauthShape(reply)),
    ],
    [
      "an update that does not record a stray grant",
      "of the record: a stray grant is put",
      () => replace(strays, "withStrayGrants", (state) => state),
    ],
    [
      "an update that records a grant which it has revoked",
      "of the record: it has no grant",
      () => wrap(revoking, "revokeGrant", async (result) => ({ ...(await result), outcome: "unrevocable" })),
    ],
    [
      "a check that drops renewAt",
      "of renewAt",
      () =>
        wrap(Lifecycle.prototype, "check", async (pending) => {
          const checked = await pending;
          delete checked.saved.renewAt;
          return checked;
        }),
    ],
    [
      "a client that does not redact",
      4,
      () => {
        wrap(redaction, "printable", (_, text) => text);
        wrap(hiding, "hideSecrets", (_, text) => text);
      },
    ],
  ] as const) {
    it(`catch ${fault}`, async () => {
      breakIt();
      await assertCaught(new RegExp(`^promise ${promise}`), narrow);
    });
  }
});
