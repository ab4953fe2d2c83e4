import assert from "node:assert/strict";
import { setEnv } from "../support/cleanup";
import { DAY } from "../support/clock";
import { created, failure, sandboxForTest } from "../support/driver";
import { IIS_403, OUTAGE } from "../support/faults";

describe("destroy under faults", () => {
  for (const [what, arrange] of Object.entries({
    "the reply to the revocation is lost": ({ sandbox }) => sandbox.inject({ afterActing: true, reply: "reset" }),
    "the server has no verify, and confirms in a sentence": ({ sandbox }) => {
      sandbox.configure({ revokeSaysMore: true });
      sandbox.inject({ on: "verify", times: Infinity, reply: { status: 404 } });
    },
    "the server answers 202": ({ sandbox }) => sandbox.inject({ reply: { status: 202 } }),
    "the token has expired only by the server's clock": ({ sandbox }) => sandbox.advance(100 * DAY),
    "the grant has ended only by the server's clock": ({ sandbox }) => sandbox.advance(400 * DAY),
    "the grant was revoked from outside": ({ sandbox, stack }) => sandbox.revoke(stack.outputs.accessToken),
    "a gateway refuses the expired token with its own page": ({ sandbox, clock }) => {
      clock.goToDay(100);
      sandbox.inject({ on: "revoke", reply: IIS_403 });
    },
    "a gateway answers the expired token with its sign-in page": ({ sandbox, clock }) => {
      clock.goToDay(100);
      sandbox.inject({ times: 2, reply: { status: 200, body: "<title>Sign in</title>" } });
    },
    "a server with no verify refuses the expired token": ({ sandbox, clock }) => {
      clock.goToDay(100);
      sandbox.inject({ on: "revoke", reply: { status: 401, reasonPhrase: "expired_token" } });
      sandbox.inject({ on: "verify", times: Infinity, reply: { status: 404 } });
    },
    "the token has expired and the reply to the revocation is lost": ({ sandbox, clock }) => {
      clock.goToDay(100);
      sandbox.inject({ on: "revoke", reply: { status: 202 } });
      sandbox.inject({ on: "revoke", afterActing: true, reply: "reset" });
    },
  })) {
    it(`leaves no live grant when ${what}`, async () => {
      const world = await created();
      arrange(world);
      await world.stack.destroy();
      assert.deepEqual(world.sandbox.liveGrants(), []);
    });
  }

  it("warns of a grant that somebody else has refreshed", async () => {
    const { stack, sandbox, clock } = await created();
    sandbox.spend(stack.outputs.refreshToken);
    await stack.destroy();
    assert.match(stack.printed, new RegExp(`warning: .* svc-pulumi.* may live on until ${clock.day(365)}`));
  });

  for (const [what, arrange, words] of [
    ["refuses the revocation", (sandbox) => sandbox.configure({ revokeNeedsScope: true }), /403.*required scope/],
    [
      "is old and refuses it with a 401",
      (sandbox) => sandbox.configure({ revokeNeedsScope: true, legacy: true }),
      /401.*required scope/,
    ],
    ["has vanished", (sandbox) => sandbox.stop(), /ECONNREFUSED/],
    [
      "is behind a login page",
      (sandbox) => sandbox.inject({ times: 9, reply: { status: 200, body: "<html>" } }),
      /HTML/,
    ],
  ] as const) {
    it(`fails when the server ${what}, and names a way out that works for that resource alone`, async () => {
      const { stack, sandbox, works } = await created();
      await arrange(sandbox);
      setEnv({ VENAFI_TOKEN_ABANDON: "ci-another" });
      const error = await failure(stack.destroy());
      assert.match(error.message, words);
      assert.ok(works());
      setEnv({ VENAFI_TOKEN_ABANDON: /VENAFI_TOKEN_ABANDON=(\S+)/.exec(error.message)[1] });
      await stack.destroy();
      assert.match(stack.printed, /warning: .* Abandoned .* may live on until/);
    });
  }

  it("warns of the grant that it refreshed and then could not revoke", async () => {
    const { stack, sandbox } = await created();
    sandbox.inject({ on: "revoke", times: Infinity, reply: { status: 202 } });
    assert.equal((await failure(stack.destroy())).code, "revocation-failed");
    assert.match(stack.printed, /refreshed in order to revoke it.*may live on/);
  });

  for (const refresh of [true, false]) {
    for (const reply of [
      { status: 202 },
      { status: 400, body: { error: "invalid_request", error_description: "No header" } },
    ]) {
      it(`does not take a ${reply.status} for the death of a token that works, with refresh ${refresh}`, async () => {
        const { stack, sandbox } = await created({ refresh });
        sandbox.inject({ on: "revoke", times: Infinity, reply });
        assert.equal((await failure(stack.destroy())).code, "revocation-failed");
      });
    }
  }

  it("says that it uses the recorded trust bundle, as does refresh, and works once up has recorded the new one", async () => {
    const { stack, sandbox } = await created();
    await stack.set({ trustBundle: (await sandboxForTest()).trustBundle }).up();
    stack.set({ trustBundle: sandbox.trustBundle });
    for (const command of ["refresh", "destroy"]) {
      assert.match((await failure(stack[command]())).message, /not trusted.*in the state.*`pulumi up --refresh=false`/);
    }
    await stack.up();
    await stack.destroy();
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("names the grant's own user in a warning, not an earlier one", async () => {
    const { stack, sandbox, clock } = await created();
    clock.goToDay(400);
    await stack.set({ password: undefined, username: undefined, jwt: sandbox.issueJwt("job") }).up();
    const { identity } = sandbox.spend(stack.outputs.refreshToken);
    await stack.destroy();
    assert.ok(stack.printed.includes(`A grant of ${identity} for`));
  });

  it("still revokes a grant that it was told it may abandon", async () => {
    const { stack, sandbox } = await created();
    setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
    await stack.destroy();
    assert.deepEqual(sandbox.liveGrants(), []);
  });
});

describe("a step in which a later call fails", () => {
  it("keeps the new grant and the old, and the next up revokes the old", async () => {
    const { stack, sandbox, clock, calls, works } = await created({ refresh: false });
    clock.goToDay(340);
    sandbox.inject({ on: "revoke", ...OUTAGE });
    await stack.up();
    assert.ok(works());
    assert.match(stack.printed, /warning: .* not revoked yet/);
    sandbox.clearFaults();
    calls();
    await stack.set({ overlap: "7d" }).up();
    assert.deepEqual(calls(), ["revoke"]);
    assert.equal(sandbox.liveGrants().length, 1);
    assert.equal(await stack.up(), "same");
  });

  it("keeps the tokens that it refreshed in order to revoke", async () => {
    const { stack, sandbox, clock, calls } = await created();
    clock.goToDay(340);
    for (const reply of [{ status: 202 }, IIS_403]) sandbox.inject({ on: "revoke", reply });
    await stack.up();
    await stack.up();
    assert.deepEqual(calls(), ["login", "revoke", "refresh", "revoke", "revoke"]);
    assert.equal(sandbox.liveGrants().length, 1);
  });

  it("keeps the old token when the login fails", async () => {
    const { stack, clock, calls, works } = await created({ refresh: false });
    clock.goToDay(340);
    await failure(stack.set({ password: "wrong" }).up());
    assert.deepEqual(calls(), ["login"]);
    assert.ok(works());
  });
});
