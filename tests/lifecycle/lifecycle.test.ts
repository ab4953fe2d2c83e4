import assert from "node:assert/strict";
import { DAY, MINUTE } from "../support/clock";
import { created, failure, setUp, UNKNOWN } from "../support/driver";

describe("creating a token", () => {
  it("logs in once, and has an output for every field of the reply", async () => {
    const { sandbox, stack, clock } = await setUp({}, { state: "abc" });
    assert.equal(await stack.up(), "create");

    const { clientId, username, password, scope, url, trustBundle } = sandbox.args;
    assert.deepEqual(
      sandbox.calls.map(({ path, body }) => [path, body]),
      [["/vedauth/authorize/oauth", { client_id: clientId, username, password, scope, state: "abc" }]],
    );
    const [{ accessToken, refreshToken, identity }] = sandbox.liveGrants();
    assert.deepEqual(stack.outputs, {
      accessToken,
      refreshToken,
      identity,
      tokenType: "Bearer",
      grantedScope: scope,
      expires: clock.now + 90 * DAY,
      expiresIn: 90 * DAY - 1,
      expiresAt: clock.day(90),
      refreshUntil: clock.day(365),
      refreshAt: clock.day(60),
      loginMethod: "password",
      issuedAt: clock.day(0),
      grantedAt: clock.day(0),
      connection: { url, accessToken, expiresAt: clock.day(90), trustBundle },
      providerState: stack.outputs.providerState,
    });
    assert.equal(stack.printed, "");
  });

  it("sends nothing in a preview", async () => {
    const { stack, calls } = await setUp();
    assert.equal(await stack.preview(), "create");
    assert.deepEqual(calls(), []);
  });

  it("warns when the server grants less scope than was asked for", async () => {
    const { stack } = await created({ grantScope: "Certificate:Manage" }, { scope: "certificate:manage,revoke;ssh" });
    assert.match(stack.printed, /^warning: .* less scope .* "certificate:revoke;ssh" is missing/);
    assert.equal(stack.outputs.grantedScope, "Certificate:Manage");
  });

  it("does not warn when the server grants the same or more in another spelling", async () => {
    const { stack } = await created(
      { grantScope: "SSH:Manage;Certificate:Revoke,Manage" },
      { scope: "certificate:manage;ssh" },
    );
    assert.equal(stack.printed, "");
  });
});

describe("renewing a token", () => {
  it("does nothing until refreshAt", async () => {
    const { stack, clock, calls } = await created();
    clock.pass(60 * DAY - 1);
    assert.equal(await stack.up(), "same");
    assert.deepEqual(calls(), []);
  });

  it("says why in a preview, and sends nothing", async () => {
    const { stack, clock, calls } = await created();
    clock.goToDay(61);
    assert.equal(await stack.preview(), "update");
    assert.match(stack.printed, /^ci-\w+: Due for renewal by refresh: expires in 29 days\.\n$/);
    clock.goToDay(340);
    await stack.preview();
    assert.match(stack.printed, new RegExp(`by login: the grant ends on ${clock.day(365)}`));
    assert.deepEqual(calls(), []);
  });

  it("refreshes after refreshAt, and keeps what the reply leaves out", async () => {
    const { stack, clock, calls, works } = await created();
    const before = stack.outputs;
    clock.goToDay(61);
    assert.equal(await stack.up(), "update");
    assert.deepEqual(calls(), ["refresh"]);
    assert.ok(works());
    const { identity, grantedScope, refreshUntil, refreshAt } = stack.outputs;
    assert.deepEqual(
      [identity, grantedScope, refreshUntil, refreshAt],
      [before.identity, before.grantedScope, clock.day(365), clock.day(121)],
    );
    assert.equal(await stack.up(), "same");
  });

  it("refreshes a token that has already expired", async () => {
    const { stack, clock, calls, works } = await created();
    clock.goToDay(200);
    await stack.up();
    assert.deepEqual(calls(), ["refresh"]);
    assert.match(stack.printed, new RegExp(`expired on ${clock.day(90)}`));
    assert.ok(works());
  });

  it("logs in when the grant is ending, as an update, and revokes the old grant", async () => {
    const { stack, clock, calls, sandbox, works } = await created();
    clock.goToDay(300);
    await stack.up();
    assert.deepEqual([stack.outputs.expiresAt, stack.outputs.refreshAt], [clock.day(365), clock.day(335)]);
    calls();
    clock.goToDay(340);
    assert.equal(await stack.up(), "update");
    assert.deepEqual(calls(), ["login", "revoke"]);
    assert.equal(sandbox.liveGrants().length, 1);
    assert.ok(works());
  });

  it("logs in when the grant has long ended, and has the server confirm that it has", async () => {
    const { stack, clock, calls } = await created();
    clock.goToDay(1000);
    await stack.up();
    assert.deepEqual(calls(), ["login", "revoke", "refresh"]);
    assert.doesNotMatch(stack.printed, /warning/);
  });

  it("logs in where the server issues no refresh token", async () => {
    const { stack, clock, calls } = await created({ refresh: false, grantLife: 30 * DAY });
    assert.ok(!("refreshToken" in stack.outputs));
    clock.goToDay(21);
    await stack.up();
    assert.deepEqual(calls(), ["login", "revoke"]);
  });

  it("refreshes for ever in a grant that never ends", async () => {
    const { stack, clock, calls } = await created({ grantLife: Infinity });
    assert.ok(!("refreshUntil" in stack.outputs));
    clock.goToDay(5000);
    await stack.up();
    assert.deepEqual(calls(), ["refresh", "verify"]);
  });

  it("logs in within the same up when a refresh shows that the grant is ending", async () => {
    const { stack, clock, calls, sandbox } = await created({ tokenLife: DAY });
    sandbox.configure({ tokenLife: 90 * DAY });
    clock.goToDay(350);
    await stack.up();
    assert.deepEqual(calls(), ["refresh", "login", "revoke"]);
    assert.equal(await stack.up(), "same");
  });

  it("keeps the refreshed token when that login fails", async () => {
    const { stack, clock, sandbox, works } = await created({ tokenLife: DAY });
    sandbox.configure({ tokenLife: 90 * DAY, passwordLogin: false });
    clock.goToDay(350);
    await stack.up();
    assert.ok(works());
    assert.match(stack.printed, /warning: .* was refreshed, but the grant ends on .* a login failed/);
  });

  for (const [refreshWindow, options, day] of [
    ["10d", {}, 80],
    ["25%", {}, 67.5],
    ["100%", {}, 9],
    ["400d", {}, 9],
    [undefined, { tokenLife: 15 * MINUTE, grantLife: 2 * DAY }, 10 / 1440],
    [undefined, { grantLife: 30 * DAY }, 20],
  ] as const) {
    it(`sets refreshAt for a window of ${refreshWindow} on a server with ${JSON.stringify(options)}`, async () => {
      const { stack, clock } = await created(options, { refreshWindow });
      assert.equal(stack.outputs.refreshAt, clock.day(day));
      assert.equal(await stack.up(), "same");
    });
  }
});

describe("changing inputs", () => {
  const options = { clientIds: ["pulumi", "other"], users: { ann: "first-password", bob: "first-password" } };

  for (const change of [
    { scope: "ssh" },
    { clientId: "other" },
    { username: "bob" },
    { keepers: { n: 2 } },
    { keepers: undefined },
  ]) {
    it(`replaces the token, new before old, for ${JSON.stringify(Object.entries(change))}`, async () => {
      const { stack, calls, sandbox, works } = await created(options, { keepers: { n: 1 }, overlap: "7d" });
      assert.equal(await stack.set(change).up(), "replace");
      assert.deepEqual(calls(), ["login", "revoke"]);
      assert.equal(sandbox.liveGrants().length, 1);
      assert.ok(works());
    });
  }

  for (const change of [{ refreshWindow: "5d" }, { overlap: "1d" }, { timeout: "10s" }]) {
    it(`records ${JSON.stringify(change)} without a call`, async () => {
      const { stack, calls } = await created();
      assert.equal(await stack.set(change).up(), "update");
      assert.equal(await stack.up(), "same");
      assert.deepEqual(calls(), []);
    });
  }

  it("records a new trust bundle, which delete then uses", async () => {
    const { stack, sandbox, calls } = await created();
    assert.equal(await stack.set({ trustBundle: sandbox.certificates.issuingCa }).up(), "update");
    assert.equal(stack.outputs.connection.trustBundle, sandbox.certificates.issuingCa);
    await stack.destroy();
    assert.deepEqual(calls(), ["revoke"]);
  });

  it("changes nothing for a new password, state or login method, or keepers in another order", async () => {
    const { stack, sandbox, calls } = await created({}, { keepers: { a: 1, b: { c: 2, d: 3 } } });
    assert.equal(
      await stack.set({ password: "another", state: "x", keepers: { b: { d: 3, c: 2 }, a: 1, e: null } }).up(),
      "same",
    );
    assert.equal(await stack.set({ password: undefined, username: undefined, jwt: sandbox.issueJwt() }).up(), "same");
    assert.deepEqual(calls(), []);
  });

  it("remembers the server, the client, the scope, the user and the trust bundle when a run lacks them", async () => {
    const { stack, sandbox, clock, calls } = await created();
    stack.args = { password: sandbox.args.password };
    assert.equal(await stack.up(), "same");
    clock.goToDay(400);
    await stack.up();
    await stack.destroy();
    assert.deepEqual(calls(), ["login", "revoke", "refresh", "revoke"]);
  });

  it("goes back to the default window when refreshWindow is removed", async () => {
    const { stack, clock, calls } = await created({}, { refreshWindow: "80d" });
    assert.equal(await stack.set({ refreshWindow: undefined }).up(), "update");
    assert.equal(stack.outputs.refreshAt, clock.day(60));
    clock.goToDay(59);
    assert.deepEqual([await stack.up(), calls()], ["same", []]);
  });

  it("keeps a working token that only the removed window had made due", async () => {
    const { stack, clock, calls } = await created({}, { refreshWindow: "80d" });
    const { accessToken } = stack.outputs;
    clock.goToDay(20);
    await stack.set({ refreshWindow: undefined }).up();
    assert.deepEqual([stack.outputs.accessToken, calls()], [accessToken, ["verify"]]);
  });

  it("ends an overlap, and refreshes again, when overlap is removed", async () => {
    const { stack, clock, calls } = await created({}, { overlap: "7d" });
    clock.goToDay(61);
    await stack.up();
    await stack.set({ overlap: undefined }).up();
    clock.goToDay(122);
    await stack.up();
    assert.deepEqual(calls(), ["login", "revoke", "refresh"]);
  });

  it("goes back to the default timeout when timeout is removed", async () => {
    const { stack, sandbox } = await created({}, { timeout: "10s" });
    await stack.set({ timeout: undefined }).up();
    sandbox.inject({ reply: { status: 503, headers: { "Retry-After": "3600" } } });
    assert.match((await failure(stack.refresh())).message, /`timeout` of 120 seconds/);
  });

  for (const name of [
    "url",
    "clientId",
    "scope",
    "username",
    "password",
    "trustBundle",
    "initialRefreshToken",
    "p12CertData",
    "clientKey",
    "overlap",
  ]) {
    it(`previews an unknown ${name} as no error and never a replace`, async () => {
      const { stack, calls } = await setUp({}, { keepers: { a: "1" } });
      const known = stack.args;
      assert.equal(
        await stack
          .set({ [name]: UNKNOWN })
          .preview()
          .catch((error) => error.message),
        "create",
      );
      await stack.set({ [name]: known[name] }).up();
      calls();
      assert.equal(await stack.set({ [name]: UNKNOWN }).preview(), "update");
      assert.deepEqual(calls(), []);
    });
  }
});

describe("reading a token", () => {
  it("verifies it and changes nothing, even when it is due", async () => {
    const { stack, clock, calls } = await created();
    const before = stack.outputs;
    clock.goToDay(61);
    await stack.refresh();
    assert.deepEqual(calls(), ["verify"]);
    assert.deepEqual(stack.outputs, before);
  });

  it("notices a revocation from outside, which the next up heals", async () => {
    const { stack, sandbox, works } = await created();
    sandbox.revoke(stack.outputs.accessToken);
    assert.equal(await stack.up(), "same");
    await stack.refresh();
    assert.equal(await stack.up(), "update");
    assert.match(stack.printed, /rejected by the server/);
    assert.ok(works());
    assert.equal(await stack.up(), "same");
  });

  it("takes the mark back when the server accepts the token again", async () => {
    const { stack, sandbox } = await created();
    sandbox.inject({ reply: { status: 401, body: { error: "invalid_token" } } });
    await stack.refresh();
    assert.equal(await stack.preview(), "update");
    await stack.refresh();
    assert.equal(await stack.preview(), "same");
  });
});

describe("destroying a token", () => {
  for (const [when, days, expected] of [
    ["while it works", [1], ["revoke"]],
    ["after it has expired", [100], ["revoke", "refresh", "revoke"]],
    ["after the grant has ended", [400], ["revoke", "refresh"]],
    ["after the grant has ended but before the token's own expiry", [300, 370], ["revoke", "refresh"]],
  ] as const) {
    it(`leaves no live grant ${when}`, async () => {
      const { stack, clock, calls, sandbox } = await created();
      if (days.length > 1) {
        clock.goToDay(days[0]);
        await stack.up();
        calls();
      }
      clock.goToDay(days.at(-1));
      await stack.destroy();
      assert.deepEqual(calls(), expected);
      assert.deepEqual(sandbox.liveGrants(), []);
      assert.equal(stack.printed, "");
    });
  }
});

describe("the state", () => {
  it("holds no password, JWT or initial refresh token", async () => {
    const { stack, sandbox } = await setUp();
    const [jwt, { refreshToken }] = [sandbox.issueJwt(), sandbox.issueGrant()];
    await stack.set({ initialRefreshToken: refreshToken }).up();
    const first = JSON.stringify(stack.outputs);
    await stack.set({ password: undefined, jwt, timeout: "5s" }).up();
    for (const secret of [sandbox.args.password, jwt, refreshToken]) {
      assert.ok(!(first + JSON.stringify(stack.outputs)).includes(secret));
    }
  });

  for (const [what, change, code] of [
    ["from a newer release", (text) => text.replace('"version":1', '"version":2'), "state-too-new"],
    ["that is cut short", (text) => text.slice(0, -20), "state-unreadable"],
    ["that is missing", () => undefined, "state-unreadable"],
  ] as const) {
    it(`is refused by every command, without a call, when it is one ${what}`, async () => {
      const { stack, calls } = await created();
      stack.outputs.providerState = change(stack.outputs.providerState);
      for (const command of ["up", "refresh", "destroy"]) {
        const error = await failure(stack[command]());
        assert.equal(error.code, code);
        assert.ok(!error.message.includes(stack.outputs.accessToken));
      }
      assert.deepEqual(calls(), []);
    });
  }
});
