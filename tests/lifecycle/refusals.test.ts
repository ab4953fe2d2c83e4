import assert from "node:assert/strict";
import { DAY } from "../support/clock";
import { created, failure, setUp } from "../support/driver";

const page = (status) => ({ status, body: `<html><title>${status} - Not here</title></html>` });
const oauth = (status, error) => ({ status, body: { error, error_description: "Zorp is off" } });

const BY_VEDAUTH = {
  "400 invalid_grant": oauth(400, "invalid_grant"),
  "404 with OAuth's error object": oauth(404, "unsupported_grant_type"),
  "an old server's reason phrase": { status: 400, reasonPhrase: "Zorp is off" },
};
const IN_UNKNOWN_WORDS = {
  "400 invalid_request": oauth(400, "invalid_request"),
  "401 invalid_client": oauth(401, "invalid_client"),
  "403 access_denied": oauth(403, "access_denied"),
  "401 in a code that nobody has seen": oauth(401, "Zorp"),
  "200 with OAuth's error object": oauth(200, "access_denied"),
};
const BY_OTHERS = {
  "a 404 page": page(404),
  "a 405 page": page(405),
  "a 501 page": page(501),
  "a redirect": { status: 302, reasonPhrase: "Object Moved", headers: { Location: "/error.aspx" } },
  "a bare 403": { status: 403 },
  "a gateway's JSON": { status: 401, body: { error: "unauthorized" } },
  "a proxy's challenge": { status: 401, reasonPhrase: "Sign in", headers: { "WWW-Authenticate": "NTLM" } },
};

describe("a due refresh that is refused", () => {
  for (const [what, reply] of Object.entries({ ...BY_VEDAUTH, ...IN_UNKNOWN_WORDS, ...BY_OTHERS })) {
    it(`with ${what} leads to a login, with a warning that quotes it, and the old grant is revoked`, async () => {
      const { stack, sandbox, clock, calls, works } = await created();
      clock.goToDay(61);
      sandbox.inject({ on: "refresh", times: Infinity, reply });
      await stack.up();
      assert.deepEqual([calls(), sandbox.liveGrants().length, works()], [["refresh", "login", "revoke"], 1, true]);
      assert.match(stack.printed, new RegExp(`warning: .*new login.* refresh token was refused \\(${reply.status}`));
      assert.equal(stack.printed.includes("Zorp is off"), !(what in BY_OTHERS));
      assert.doesNotMatch(stack.printed, /may live on/);
      assert.equal(await stack.up(), "same");
    });

    it(`with ${what} fails a run that cannot log in, and keeps the token`, async () => {
      const { stack, sandbox, clock, works } = await created();
      clock.goToDay(61);
      sandbox.inject({ on: "refresh", reply });
      assert.match(
        (await failure(stack.set({ password: undefined }).up())).message,
        new RegExp(`(with |refused \\()${reply.status}`),
      );
      assert.ok(works());
    });
  }

  it("keeps the old grant's refresh token until it has served to revoke that grant", async () => {
    const { stack, sandbox, clock, calls } = await created();
    clock.goToDay(100);
    sandbox.inject({ on: "refresh", times: 2, reply: page(404) });
    await stack.up();
    assert.match(stack.printed, /new login has replaced the token.*not revoked yet.*with 404/);
    await stack.up();
    assert.deepEqual(calls(), ["refresh", "login", "revoke", "refresh", "revoke", "refresh", "revoke"]);
    assert.equal(sandbox.liveGrants().length, 1);
  });

  it("is asked again with the client id in lower case, whatever an old server's words", async () => {
    const { stack, sandbox, clock } = await created({ legacy: true, clientIds: ["Pulumi"] });
    clock.goToDay(61);
    sandbox.inject({ reply: { status: 400, reasonPhrase: "Falsche Anwendung" } });
    await stack.up();
    assert.deepEqual(
      sandbox.calls.filter(({ name }) => name === "refresh").map((call) => call.body.client_id),
      ["Pulumi", "pulumi"],
    );
  });

  it("gives way to a login at create too, when it is of initialRefreshToken", async () => {
    const { stack, sandbox, calls } = await setUp({ refreshEndpoint: false });
    await stack.set({ initialRefreshToken: sandbox.issueGrant().refreshToken }).up();
    assert.deepEqual(calls(), ["refresh", "login"]);
    assert.match(stack.printed, /warning: .*switched off/);
  });
});

describe("destroy of an expired token whose refresh is refused", () => {
  for (const [what, reply] of Object.entries(BY_VEDAUTH)) {
    it(`with ${what} succeeds, and warns of the grant`, async () => {
      const { stack, sandbox, clock } = await created();
      clock.goToDay(100);
      sandbox.inject({ on: "refresh", times: Infinity, reply });
      await stack.destroy();
      assert.match(stack.printed, new RegExp(`warning: .*Zorp is off.*may live on until ${clock.day(365)}`));
    });
  }

  for (const [what, reply] of Object.entries({ ...IN_UNKNOWN_WORDS, ...BY_OTHERS })) {
    it(`with ${what} fails, and works once that has gone`, async () => {
      const { stack, sandbox, clock } = await created();
      clock.goToDay(100);
      sandbox.inject({ on: "refresh", reply });
      assert.equal((await failure(stack.destroy())).code, "revocation-failed");
      await stack.destroy();
      assert.deepEqual(sandbox.liveGrants(), []);
    });
  }
});

describe("a revocation", () => {
  it("whose 200 has a sentence before its JSON counts once verify rejects the token", async () => {
    const { stack, sandbox, calls } = await created({ revokeSaysMore: true });
    await stack.destroy();
    assert.deepEqual([calls(), sandbox.liveGrants(), stack.printed], [["revoke", "verify"], [], ""]);
  });

  for (const reply of [
    { status: 200, body: "Welcome\r\n{}" },
    { status: 200, body: { message: "queued" } },
    { status: 204 },
    { status: 401, reasonPhrase: "Zorp is off" },
    oauth(401, "session_error"),
  ]) {
    it(`that gets ${JSON.stringify(reply)} while the token works fails, and spends nothing`, async () => {
      const { stack, sandbox, calls, works } = await created();
      sandbox.inject({ on: "revoke", reply });
      assert.equal((await failure(stack.destroy())).code, "revocation-failed");
      assert.deepEqual([calls(), works()], [["revoke", "verify"], true]);
    });
  }

  it("that is carried out with a 204 fails while a gateway blocks refresh, and then counts, with a warning", async () => {
    const { stack, sandbox } = await created();
    sandbox.inject({ on: "revoke", afterActing: true, reply: { status: 204 } });
    sandbox.inject({ on: "refresh", reply: page(403) });
    assert.equal((await failure(stack.destroy())).code, "revocation-failed");
    await stack.destroy();
    assert.deepEqual(sandbox.liveGrants(), []);
    assert.match(stack.printed, /may live on/);
  });

  it("that gets 202 for a token that works fails where refresh is switched off", async () => {
    const { stack, sandbox } = await created({ refreshEndpoint: false });
    sandbox.inject({ on: "revoke", reply: { status: 202 } });
    assert.equal((await failure(stack.destroy())).code, "revocation-failed");
  });

  it("is not believed done while the grant can be refreshed, whatever verify and revoke say", async () => {
    const { stack, sandbox } = await created();
    for (const on of ["verify", "revoke"] as const) {
      sandbox.inject({ on, times: Infinity, reply: oauth(401, "session_error") });
    }
    assert.equal((await failure(stack.destroy())).code, "revocation-failed");
    assert.match(stack.printed, /may live on/);
  });
});

describe("a grant that the server has ended early, since its token lay expired,", () => {
  it("is followed by a login, whose warning blames no other tool", async () => {
    const { stack, sandbox, clock, works } = await created({ unusedExpiration: 7 * DAY });
    clock.goToDay(96);
    assert.equal(sandbox.liveGrants().length, 1);
    clock.goToDay(98);
    assert.deepEqual(sandbox.liveGrants(), []);
    await stack.up();
    assert.ok(works());
    assert.match(stack.printed, new RegExp(`expired on ${clock.day(90)}[^]*A new login has replaced the token`));
    assert.doesNotMatch(stack.printed, /elsewhere/);
  });
});

describe("a refused certificate login", () => {
  it("names a client certificate that has expired, though IIS only answers with its page", async () => {
    const { stack, sandbox } = await setUp({}, { password: undefined });
    const { certificate, key } = sandbox.issueCertificate({ expired: true });
    const { message } = await failure(stack.set({ clientCertificate: certificate, clientKey: key }).up());
    assert.match(message, /with 403.*The client certificate "svc-pulumi" expired on/);
  });
});

describe("a refused password login", () => {
  for (const [name, edge, words] of [
    ["password", "\n", "ends in a line break"],
    ["password", "\r", "ends in a line break"],
    ["username", "\r\n", "ends in a line break"],
    ["password", " ", "starts or ends with white space"],
  ]) {
    it(`points out that the ${name} ends in ${JSON.stringify(edge)}, which was sent`, async () => {
      const { stack, sandbox } = await setUp();
      const value = sandbox.args[name] + edge;
      const { message } = await failure(stack.set({ [name]: value }).up());
      assert.ok(message.includes(`\`${name}\` ${words}`), message);
      assert.equal(sandbox.calls[0].body[name], value);
    });
  }

  it("points out nothing of a password that is merely wrong", async () => {
    const { stack } = await setUp({}, { password: "wrong" });
    assert.doesNotMatch((await failure(stack.up())).message, /line break|white space/);
  });
});
