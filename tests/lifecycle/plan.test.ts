import assert from "node:assert/strict";
import { plan } from "../../provider/lifecycle/plan";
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
    ["its issue time is later than our clock", -1, {}, "update (wrong clock)"],
    ["it is due", 60, {}, "update refresh"],
    ["it is rejected", 1, { grant: { rejected: true } }, "update refresh"],
    ["it is due with no refresh token", 60, { grant: { refreshToken: undefined } }, "update login"],
    ["it is due, and needs an overlap", 60, { both: { overlap: DAY } }, "update login"],
    ["it has expired, so needs no overlap", 90, { both: { overlap: DAY } }, "update refresh"],
    ["it needs an overlap, with no login", 60, { ...none, both: { overlap: DAY } }, "same needs-credentials"],
    ["its grant is ending", 340, {}, "update login"],
    ["its grant is ending, and only a refresh buys time", 340, none, "update refresh"],
    ["its grant is ending, and nothing buys time", 340, { ...none, grant: late }, "same needs-credentials"],
    ["its grant has ended, with no login", 365, none, "update impossible (expired by our clock)"],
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
      const { step, changed, renewal, revokes, verifyReason } = plan(state, inputs, day * DAY) as any;
      const words = [
        step,
        ...changed,
        renewal && renewal.kind,
        revokes && "and revoke",
        verifyReason && `(${verifyReason})`,
      ];
      assert.equal(words.filter(Boolean).join(" "), expected);
    });
  }
});
