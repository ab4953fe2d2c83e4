import assert from "node:assert/strict";
import { revokeGrant } from "../../provider/lifecycle/revoke";
import { Refusal, VedauthError } from "../../provider/vedauth/errors";
import { DAY, stopClock } from "../support/clock";

const refusal = (code, byVedauth, saysInvalidToken, hasOauthShape = byVedauth) =>
  new Refusal(code, "No.", { status: 403, byVedauth, saysInvalidToken, hasOauthShape });

/** What the client's calls return or throw, by the words that the table below uses for them. */
const ANSWERS = {
  "revoke: confirmed": "confirmed",
  "revoke: not found": "token-not-found",
  "revoke: unclear": "unclear-success-and-token-invalid",
  "revoke: unknown words": refusal("blocked", false, false, true),
  "revoke: no header": refusal("authorization-dropped", true, false),
  "revoke: blocked": refusal("blocked", false, false),
  "revoke: down": new VedauthError("unavailable", "No."),
  "refresh: ok": { accessToken: "b", refreshToken: "s", tokenLifetime: 90 * DAY },
  "refresh: invalid": refusal("token-rejected", true, true),
  "refresh: odd": refusal("unexpected-reply", true, false),
  "refresh: blocked": refusal("blocked", false, false),
  "refresh: down": new VedauthError("unavailable", "No."),
  "verify: valid": {},
  "verify: invalid": undefined,
};

describe("the outcome of revoking a grant", () => {
  const [WORKING, EXPIRED, ENDED] = ["a working token", "an expired token", "a grant that has ended"];
  const DAYS = { [WORKING]: 1, [EXPIRED]: 100, [ENDED]: 400 };
  const REFRESHED = "revoke: not found, refresh: ok";

  for (const [age, calls, expected, { alone = false, lags = false } = {}] of [
    [WORKING, "revoke: confirmed", "revoked"],
    [WORKING, "revoke: down", "failed"],
    [WORKING, "revoke: blocked", "failed"],
    [WORKING, "revoke: not found, refresh: invalid, verify: valid", "failed"],
    [WORKING, "revoke: not found, refresh: invalid, verify: invalid", "unrevocable"],
    [WORKING, "revoke: unclear, refresh: invalid, verify: invalid", "unrevocable"],
    [WORKING, "revoke: unclear, refresh: blocked, verify: invalid", "failed"],
    [WORKING, "revoke: not found, verify: invalid", "ended", { alone: true }],
    [WORKING, "revoke: unknown words", "failed"],
    [EXPIRED, "revoke: no header", "failed"],
    [EXPIRED, "revoke: unknown words, refresh: odd", "failed"],
    [ENDED, "revoke: blocked", "unrevocable"],
    [ENDED, "revoke: unknown words, refresh: invalid", "unrevocable"],
    [EXPIRED, "revoke: down", "failed"],
    [EXPIRED, "revoke: not found, refresh: down", "failed"],
    [EXPIRED, "revoke: not found, refresh: blocked", "failed"],
    [EXPIRED, "revoke: not found, refresh: invalid", "unrevocable"],
    [EXPIRED, "revoke: blocked, refresh: invalid", "unrevocable"],
    [EXPIRED, "revoke: blocked, refresh: ok, revoke: confirmed", "revoked"],
    [EXPIRED, `${REFRESHED}, revoke: confirmed`, "revoked"],
    [EXPIRED, `${REFRESHED}, revoke: unclear, verify: invalid, refresh: invalid`, "ended"],
    [EXPIRED, `${REFRESHED}, revoke: not found, verify: valid`, "failed"],
    [EXPIRED, `${REFRESHED}, revoke: not found, verify: invalid, refresh: invalid`, "ended"],
    [EXPIRED, `${REFRESHED}, revoke: not found, verify: invalid, refresh: invalid`, "not-replicated", { lags: true }],
    [EXPIRED, `${REFRESHED}, revoke: not found, verify: invalid, refresh: odd`, "ended"],
    [EXPIRED, `${REFRESHED}, revoke: not found, verify: invalid, refresh: blocked`, "failed"],
    [EXPIRED, `${REFRESHED}, revoke: not found, verify: invalid, refresh: ok`, "failed"],
    [ENDED, "revoke: down", "unrevocable"],
    [ENDED, "revoke: not found, refresh: invalid", "ended"],
    [ENDED, "revoke: not found, refresh: odd", "unrevocable"],
    [ENDED, `${REFRESHED}, revoke: down`, "failed"],
  ] as [string, string, string, any?][]) {
    it(`is "${expected}" for ${age}${alone ? " with no refresh token" : ""} after ${calls}`, async () => {
      const clock = stopClock();
      const issuedAt = clock.now;
      const times = {
        takenAt: issuedAt,
        issuedAt,
        tokenEndsAt: issuedAt + 90 * DAY,
        grantEndsAt: issuedAt + 365 * DAY,
      };
      clock.goToDay(DAYS[age]);

      const [script, made] = [calls.split(", "), []];
      const call = (name) => async () => {
        const next = script[made.push(name) - 1];
        const answer = ANSWERS[next];
        if (answer instanceof Error && !(name === "refresh" && answer instanceof Refusal)) throw answer;
        return next === "refresh: ok" ? { ...answer, issuedAt: clock.now } : answer;
      };
      const client = {
        ...{ revoke: call("revoke"), refresh: call("refresh"), verify: call("verify") },
        bestEffort: () => client,
        shouldStillBeValid: () => lags,
      };
      const context: any = { client, settings: { url: "https://a" } };
      const { outcome } = await revokeGrant(context, {
        accessToken: "a",
        refreshToken: alone ? undefined : "r",
        ...times,
      });
      assert.deepEqual([made, outcome], [script.map((step) => step.split(":")[0]), expected]);
    });
  }
});
