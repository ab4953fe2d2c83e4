import assert from "node:assert/strict";
import { plan } from "../../provider/lifecycle/plan";
import { decide } from "../../provider/lifecycle/revoke";
import { Refusal, VedauthError } from "../../provider/vedauth/errors";
import { DAY } from "../support/clock";

/** A 90-day token in a one-year grant, taken on day 0. */
const GRANT = {
  accessToken: "a",
  refreshToken: "r",
  user: "ann",
  takenAt: 0,
  issuedAt: 0,
  tokenEndsAt: 90 * DAY,
  grantEndsAt: 365 * DAY,
};

describe("the plan for an existing token", () => {
  const SETTINGS = { url: "https://a", clientId: "c", scope: "ssh", username: "ann", keepersDigest: "k" };
  const late = { issuedAt: 280 * DAY, tokenEndsAt: 370 * DAY };
  const retiring = [{ ...GRANT, retiredAt: DAY }];
  const none = { credential: undefined };

  for (const [what, day, given, expected] of [
    ["nothing is due", 59, {}, "same"],
    ["the scope is another", 61, { settings: { scope: "agent" } }, "replace scope"],
    ["the user is another", 1, { settings: { username: "bob" } }, "replace username"],
    ["the user is spelt otherwise", 1, { settings: { username: "CORP\\Ann" } }, "same"],
    ["no login used the name", 1, { settings: { username: "bob" }, grant: { user: undefined } }, "same"],
    ["keepers are unknown", 1, { unknown: ["keepers"] }, "replace keepers"],
    ["the password is unknown", 1, { ...none, unknown: ["password"] }, "update password"],
    ["the timeout is another", 1, { settings: { timeout: 5 } }, "update timeout"],
    ["it is from the future", -1, {}, "update (wrong clock)"],
    ["it is due", 60, {}, "update by refresh"],
    ["it is rejected", 1, { grant: { rejected: true } }, "update by refresh"],
    ["it is due with no refresh token", 60, { grant: { refreshToken: undefined } }, "update by login"],
    ["it is due, and needs an overlap", 60, { both: { overlap: DAY } }, "update by login"],
    ["it has expired, so needs no overlap", 90, { both: { overlap: DAY } }, "update by refresh"],
    ["it needs an overlap, with no login", 60, { ...none, both: { overlap: DAY } }, "same by waiting"],
    ["its grant is ending", 340, {}, "update by login"],
    ["its grant is ending, and only a refresh buys time", 340, none, "update by refresh"],
    ["its grant is ending, and nothing buys time", 340, { ...none, grant: late }, "same by waiting"],
    ["its grant has ended, with no login", 365, none, "update by failing (dead by our clock)"],
    [
      "only the old window made it due",
      60,
      { settings: { refreshWindow: { seconds: DAY } } },
      "update refreshWindow (window narrowed)",
    ],
    ["an overlap is running", 7, { retiring, both: { overlap: 7 * DAY } }, "same"],
    ["an overlap is over", 8, { retiring, both: { overlap: 7 * DAY } }, "update and revoke"],
  ] as [string, number, any, string][]) {
    it(`is "${expected}" when ${what}`, () => {
      const settings = { ...SETTINGS, ...given.both };
      const state = { settings, grant: { ...GRANT, ...given.grant }, retiring: given.retiring ?? [] };
      const inputs = {
        credential: { kind: "password", password: "p" },
        ...given,
        settings: { ...settings, ...given.settings },
        unknown: new Set(given.unknown),
      };
      const { step, changed, renewal, revokes, doubt } = plan(state, inputs, day * DAY) as any;
      const words = [step, ...changed, renewal && `by ${renewal.by}`, revokes && "and revoke", doubt && `(${doubt})`];
      assert.equal(words.filter(Boolean).join(" "), expected);
    });
  }
});

describe("the ending of a grant", () => {
  const refusal = (code, byVedauth, asDead) => ({ refusal: new Refusal(code, "No.", { byVedauth, asDead }) });
  const [dead, odd, byIis] = [
    refusal("token-rejected", true, true),
    refusal("unexpected-reply", true, false),
    refusal("blocked", false, false),
  ];
  const failed = (code, ...calls) => ({
    failures: calls.map((call) => ({ call, cause: new VedauthError(code, "No.") })),
  });
  const [unknown, died, refused] = ["token unknown", "token dead", "token refused"].map((revocation) => ({
    revocation,
  }));
  const [renewed, rejected, lone] = [
    { refreshes: 1 },
    { accepted: false },
    { grant: { ...GRANT, refreshToken: undefined } },
  ];
  const [WORKING, EXPIRED, OVER] = [1, 100, 400];

  for (const [what, day, facts, expected] of [
    ["the token works", WORKING, [], "revoke"],
    ["the token has expired", EXPIRED, [], "refresh"],
    ["the grant is over by our clock", OVER, [], "revoke"],
    ["the server confirms the revocation", WORKING, [{ revocation: "done" }], "ended"],
    ["the revocation fails", WORKING, [failed("unavailable", "revoke")], "owed"],
    ["the revocation of a grant that is over fails", OVER, [failed("unavailable", "revoke")], "out of reach"],
    ["the first refresh fails", EXPIRED, [failed("unavailable", "refresh")], "revoke"],
    ["that last try fails too", EXPIRED, [failed("unavailable", "refresh", "revoke")], "owed"],
    ["that last try finds the token unknown", EXPIRED, [failed("unavailable", "refresh"), unknown], "owed"],
    ["the first refresh meets silence", EXPIRED, [failed("timeout", "refresh")], "owed"],
    ["the first refresh is refused", EXPIRED, [dead], "revoke"],
    ["the token is unknown", WORKING, [unknown], "refresh"],
    ["both tokens are refused, though they should work", WORKING, [unknown, dead], "verify"],
    ["verify accepts the token", WORKING, [unknown, dead, { accepted: true }], "owed"],
    ["verify rejects it too", WORKING, [unknown, dead, rejected], "out of reach"],
    ["both are refused after the token's expiry", EXPIRED, [unknown, dead], "out of reach"],
    ["both are refused after the grant's end", OVER, [unknown, dead], "ended"],
    ["the refresh is then refused in other words", OVER, [unknown, odd], "out of reach"],
    ["IIS refuses the refresh", EXPIRED, [unknown, byIis], "owed"],
    ["both die at an unclear reply", WORKING, [died, dead], "ended"],
    ["the token dies at an unclear reply, and IIS refuses the refresh", WORKING, [died, byIis], "out of reach"],
    ["the only token is unknown and rejected", WORKING, [lone, unknown, rejected], "ended"],
    ["the only token is refused for no known reason", WORKING, [lone, refused], "out of reach"],
    ["a refresh has brought new tokens", WORKING, [renewed], "revoke"],
    ["the new token dies at an unclear reply", WORKING, [renewed, died], "ended"],
    ["the new token is unknown", WORKING, [renewed, unknown], "verify"],
    ["the new token is rejected", WORKING, [renewed, unknown, rejected], "refresh"],
    ["both new tokens are dead after a lost reply", WORKING, [renewed, unknown, rejected, dead], "ended"],
    [
      "no call can have ended the new tokens",
      WORKING,
      [renewed, unknown, rejected, dead, { isNodeLate: true }],
      "not known yet",
    ],
    ["the new refresh token is refused in other words", WORKING, [renewed, unknown, rejected, odd], "out of reach"],
    ["the new refresh token works after the revocation", WORKING, [{ refreshes: 2 }], "owed"],
  ] as [string, number, object[], string][]) {
    it(`comes to "${expected}" when ${what}`, () => {
      const next = decide(
        Object.assign({ grant: GRANT, refreshes: 0, failures: [] }, ...facts),
        day * DAY,
        "https://a",
      );
      assert.equal(typeof next === "string" ? next : next.fate, expected);
    });
  }
});
