import assert from "node:assert/strict";
import { VedauthClient } from "../../provider/vedauth/client";
import { VedauthError } from "../../provider/vedauth/errors";
import { replace } from "../support/cleanup";
import { created, failure, sandboxForTest, setUp } from "../support/driver";

const WAYS_TO_SAY = {
  JSON: (status, text) => ({ status, body: { error: "invalid_request", error_description: text } }),
  "the reason phrase": (status, text) => ({ status, reasonPhrase: text, body: "<html><title>Error</title></html>" }),
  "plain text": (status, text) => ({ status, body: text }),
};

describe("a refused login", () => {
  for (const [status, text, code, cure] of [
    [400, "Application identifier is missing", "client-refused", /`clientId`/],
    [400, "Missing username or password", "credentials-refused", /Check `username` and `password`/],
    [400, "Username/Password authentication not enabled", "login-method-disabled", /enabled, or log in another way/],
    [401, "Username/password combination not valid", "credentials-refused", /lock the account/],
    [401, "Failed to issue grant: no access", "grant-refused", /allows this user and this `scope`/],
  ] as const) {
    for (const [way, toReply] of Object.entries(WAYS_TO_SAY)) {
      it(`with "${text}" in ${way} is ${code}, with the server's words and a cure`, async () => {
        const { stack, sandbox } = await setUp();
        sandbox.inject({ reply: toReply(status, text) });
        const error = await failure(stack.up());
        assert.ok(error instanceof VedauthError);
        assert.deepEqual([error.code, error.status], [code, status]);
        assert.ok(error.message.includes(text) && error.description.includes(text));
        assert.match(error.message, cure);
      });
    }
  }

  it("with a bare 403 says where to look", async () => {
    const { stack, sandbox } = await setUp();
    sandbox.inject({ reply: { status: 403 } });
    assert.match((await failure(stack.up())).message, /with 403\. .*client certificate[^]*\[blocked\]/);
  });

  it("for a wrong client id points to clientId", async () => {
    const { stack } = await setUp({}, { clientId: "Pulumi" });
    assert.match((await failure(stack.up())).message, /with 400 .*`clientId`/);
  });

  it("gives the host no stack trace to print", async () => {
    const { stack } = await setUp({}, { password: "wrong" });
    const error = await failure(stack.up());
    assert.match(`${error}: ${error.stack}`, /^ci-\w+: create failed$/);
  });
});

describe("a refused token", () => {
  for (const status of [400, 401, 403]) {
    for (const [way, toReply] of Object.entries(WAYS_TO_SAY)) {
      it(`leads to a login when a refresh gets ${status} with VEDauth's words in ${way}`, async () => {
        const { stack, sandbox, clock, calls } = await created();
        clock.goToDay(61);
        sandbox.inject({
          reply: toReply(status, "Grant has been revoked, has expired, or the refresh token is invalid"),
        });
        await stack.up();
        assert.deepEqual(calls(), ["refresh", "login", "revoke"]);
      });
    }
  }

  it("is marked when verify gets VEDauth's 400", async () => {
    const { stack, sandbox } = await created();
    sandbox.inject({ reply: { status: 400, body: { error: "invalid_grant" } } });
    await stack.refresh();
    assert.equal(await stack.preview(), "update");
  });

  it("is an error, and not marked, when the grant lacks a scope", async () => {
    const { stack, sandbox } = await created();
    sandbox.inject({ reply: { status: 403, body: { error: "insufficient_scope" } } });
    assert.equal((await failure(stack.refresh())).code, "scope-missing");
  });
});

describe("a reply that is not VEDauth's", () => {
  for (const [what, reply, words] of [
    [
      "HTML with status 200",
      { status: 200, body: `<html><title>Sign in</title>${"x".repeat(9000)}` },
      /HTML page: Sign in/,
    ],
    ["over 1 MiB", { status: 200, body: { access_token: "a".repeat(1024 * 1024) } }, /over 1 MiB/],
    ["JSON with no access token", { status: 200, body: { refresh_token: "kept-quiet" } }, /not VEDauth's answer/],
    ["broken JSON", { status: 200, body: '{"access_token":"kept-quiet' }, /not VEDauth's answer/],
  ] as const) {
    it(`gives a short error that names the URL: ${what}`, async () => {
      const { stack, sandbox } = await setUp();
      sandbox.inject({ reply });
      const { code, message } = await failure(stack.up());
      assert.equal(code, "unexpected-reply");
      assert.match(message, words);
      assert.ok(message.includes(`${sandbox.url}/vedauth/authorize/oauth`) && message.length < 550);
      assert.doesNotMatch(message, /kept-quiet/);
    });
  }

  for (const status of [301, 302, 307, 308]) {
    it(`is not followed when it is a ${status} redirect`, async () => {
      const { stack, sandbox } = await setUp();
      const elsewhere = await sandboxForTest();
      sandbox.inject({ reply: { status, headers: { Location: `${elsewhere.url}/sso?ticket=kept-quiet` } } });
      const { message } = await failure(stack.up());
      assert.ok(message.startsWith(sandbox.url) && message.includes(`redirect to ${elsewhere.url}/sso,`));
      assert.equal(elsewhere.connections.accepted, 0);
    });
  }
});

describe("the server's words", () => {
  const password = 'Tr0ub"4/dör &<x>';

  async function shownFor(text, toReply = WAYS_TO_SAY.JSON as any) {
    const { stack, sandbox } = await setUp({}, { password });
    sandbox.inject({ reply: toReply(400, text) });
    return (await failure(stack.up())).description.replace("invalid_request: ", "");
  }

  for (const [form, echo] of Object.entries({
    "as it is": password,
    "in JSON": JSON.stringify(password).slice(1, -1),
    "in a URL": encodeURIComponent(password),
    "in base64": Buffer.from(password).toString("base64"),
    "in HTML": "Tr0ub&quot;4/dör &amp;&lt;x&gt;",
    "in capitals": password.toUpperCase(),
    "split by a control character": password.replace("4", "4\x07"),
  })) {
    it(`are redacted where they echo the password ${form}`, async () => {
      assert.equal(await shownFor(`bad ${echo} here`), "bad [redacted] here");
    });
  }

  it("are redacted in a reason phrase, and before they are cut short", async () => {
    assert.equal(
      await shownFor(Buffer.from(password).toString("latin1"), WAYS_TO_SAY["the reason phrase"]),
      "[redacted]",
    );
    const shown = await shownFor(`${"x".repeat(178)}${password}${"y".repeat(5000)}`);
    assert.equal(shown, `${"x".repeat(178)}[reda...`);
  });

  it("are redacted where they echo a token that the call did not send", async () => {
    const { stack, sandbox } = await created();
    const { refreshToken } = stack.outputs;
    sandbox.inject({ times: Infinity, reply: { status: 500, body: `lost ${encodeURIComponent(refreshToken)}` } });
    assert.equal((await failure(stack.refresh())).description, "lost [redacted]");
  });

  it("are redacted where they echo a very large secret", async () => {
    const jwt = "j".repeat(200_000);
    const { stack, sandbox } = await setUp({}, { password: undefined, jwt });
    sandbox.inject({ reply: WAYS_TO_SAY.JSON(401, `bad ${jwt}`) });
    assert.equal((await failure(stack.up())).description, "invalid_request: bad [redacted]");
  });

  it("are not quoted from an error that is not ours", async () => {
    const { stack } = await setUp();
    replace(VedauthClient.prototype, "logIn", () => Promise.reject(new TypeError(`cannot read ${password}`)));
    assert.match((await failure(stack.up())).message, /report it: TypeError in errors.test.ts:\d+\. \[internal\]$/);
  });

  it("lose control characters and Pulumi's colour markup", async () => {
    assert.equal(await shownFor("a\x1b[31m\r\nb\u202e\x00 <{%fg 1%}>c<{<{%reset%}>%bold%}>"), "a b c bold");
  });
});
