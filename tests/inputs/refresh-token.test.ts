import assert from "node:assert/strict";
import { describeMalformedRefreshToken } from "../../provider/values/refresh-token";
import { created, failure, setUp } from "../support/driver";

describe("an initialRefreshToken that was pasted badly", () => {
  const TOKEN = "q8Zr/Kd2+vXw7LmN0pYtBg==";

  for (const [flaw, pasted] of [
    [/JSON escape/, [TOKEN.replace("/", "\\/"), TOKEN.replace("+", "\\u002B"), TOKEN.replaceAll("=", "\\u003d")]],
    [
      /has a label/,
      ["refresh_token:  ", "refresh_token=", "Refresh token ", "RefreshToken : ", "Bearer "].map(
        (label) => label + TOKEN,
      ),
    ],
    [/has a label.*ends in a comma/, [`"refresh_token": "${TOKEN}",`]],
    [/is JSON/, [JSON.stringify({ refresh_token: TOKEN }, undefined, 2)]],
    [/wrapped in quotes/, [`"${TOKEN}"`, `'${TOKEN}'`, `“${TOKEN}”`]],
    [/URL-encoded/, [encodeURIComponent(TOKEN)]],
    [/line break/, [TOKEN.replace("Xw", "X\nw")]],
    [/found nothing/, ["null"]],
    [
      /not base64/,
      [TOKEN.replace("+", " "), `${TOKEN}"`, `<${TOKEN}>`, `${TOKEN}.`, `${TOKEN.slice(0, 12)}…`, TOKEN + TOKEN],
    ],
  ] as const) {
    it(`is explained, and not shown: ${flaw.source}`, () => {
      for (const value of pasted) {
        const text = describeMalformedRefreshToken(value);
        assert.match(text, new RegExp(`^\`initialRefreshToken\` .*${flaw.source}`), value);
        assert.doesNotMatch(text, /q8Zr|Kd2|LmN0/);
      }
    });
  }

  it("is not suspected in a value that may be a token", () => {
    for (const value of [TOKEN, "token/Kd2+vXw7LmN0token==", "eyJh.eyJz-_.c2ln", "0123abcd"])
      assert.equal(describeMalformedRefreshToken(value), "", value);
  });

  it("is not said to be spent, and can still be adopted once it is corrected", async () => {
    const { stack, sandbox } = await setUp({}, { password: undefined });
    const { refreshToken } = sandbox.issueGrant();
    for (const [initialRefreshToken, flaw] of [
      [`refresh_token: ${refreshToken}`, /`initialRefreshToken` has a label/],
      [refreshToken.replaceAll("=", "\\u003d"), /`initialRefreshToken` contains a JSON escape/],
    ] as const) {
      const { message } = await failure(stack.set({ initialRefreshToken }).up());
      assert.match(message, flaw);
      assert.ok(!/only once/.test(message) && !message.includes(refreshToken.slice(0, 8)), message);
    }
    assert.equal(await stack.set({ initialRefreshToken: refreshToken }).up(), "create");
  });

  it("neither blocks nor replaces a token that was created with it, by a login in its place", async () => {
    const { stack, calls } = await created({}, { initialRefreshToken: `refresh_token: ${TOKEN}` });
    assert.match(stack.printed, /warning: .*logs in instead.*has a label/);
    assert.deepEqual([await stack.up(), calls(), stack.printed], ["same", [], ""]);
  });
});
