import assert from "node:assert/strict";
import timers from "node:timers/promises";
import { TokenProvider } from "../../provider/dynamic/provider";
import { replace, setEnv } from "../support/cleanup";
import { DAY, MINUTE } from "../support/clock";
import { callsTo, created, Driver, failure, sandboxForTest, setUp } from "../support/driver";

const IIS_403 = { status: 403, body: "<html><head><title>403 - Forbidden: Access is denied.</title></head></html>" };
const OUTAGE = { times: Infinity, reply: { status: 503 } };

/** A token on day 61, when `up` refreshes it. */
async function due(options = {}, args = {}) {
  const world = await created(options, args);
  world.clock.goToDay(61);
  return world;
}

describe("an outage", () => {
  for (const reply of [
    { status: 429 },
    { status: 502 },
    { status: 503 },
    { status: 504 },
    "reset",
    "cut-off",
  ] as const) {
    it(`of ${JSON.stringify(reply)} is ridden out if it is short`, async () => {
      const { stack, sandbox, calls, works } = await due();
      sandbox.inject({ times: 2, reply });
      await stack.up();
      assert.deepEqual(calls(), ["refresh", "refresh", "refresh"]);
      assert.ok(works());
    });

    it(`of ${JSON.stringify(reply)} that lasts fails after a few tries with backoff and jitter, and loses nothing`, async () => {
      const { stack, sandbox, clock, calls, works } = await due();
      sandbox.inject({ times: Infinity, reply });
      const error = await failure(stack.up());
      assert.match(error.message, new RegExp(`${sandbox.url}/vedauth/authorize/token .*Tried 5 times`));
      assert.deepEqual(calls(), Array(5).fill("refresh"));
      const factors = clock.pauses.map((ms, retry) => ms / (250 * 2 ** retry));
      assert.ok(factors.every((factor) => factor >= 0.5 && factor <= 1.5));
      assert.equal(new Set(factors).size, 4);
      assert.ok(works());
      sandbox.clearFaults();
      await stack.up();
      assert.deepEqual(calls(), ["refresh"]);
    });
  }

  it("of refused connections fails in seconds of real time", async () => {
    const sandbox = await sandboxForTest();
    await sandbox.stop();
    const started = performance.now();
    const error = await failure(new Driver(sandbox.args).up());
    assert.match(error.message, /Could not reach .*ECONNREFUSED.*Tried 5 times/);
    assert.ok(performance.now() - started > 1800);
  });

  it("of refused connections is ridden out if the server comes back", async () => {
    const { stack, sandbox, works } = await due();
    await sandbox.stop();
    replace(timers, "setTimeout", () => sandbox.resume());
    await stack.up();
    assert.ok(works());
  });

  it("waits as long as Retry-After says, in seconds or as a date by the server's clock", async () => {
    const { stack, sandbox, clock } = await due();
    sandbox.advance(DAY);
    for (const value of ["7", new Date((sandbox.now() + 20) * 1000).toUTCString()]) {
      sandbox.inject({ reply: { status: 429, headers: { "Retry-After": value } } });
    }
    await stack.up();
    assert.deepEqual(
      clock.pauses.map((ms) => Math.floor(ms / 1000)),
      [7, 20],
    );
  });

  it("fails at once when Retry-After reaches past the timeout", async () => {
    const { stack, sandbox, clock } = await due();
    sandbox.inject({ reply: { status: 503, headers: { "Retry-After": "3600" } } });
    assert.match((await failure(stack.up())).message, /wait of 3600 seconds.*`timeout` of 120 seconds/);
    assert.deepEqual(clock.pauses, []);
  });

  for (const status of [408, 500]) {
    it(`of a ${status} is neither tried again nor taken for a refusal`, async () => {
      const { stack, sandbox, calls } = await due();
      sandbox.inject({ reply: { status } });
      assert.equal((await failure(stack.up())).status, status);
      assert.deepEqual(calls(), ["refresh"]);
    });
  }

  it("of silence fails at the timeout, and says so", async () => {
    const { stack, sandbox, works } = await due();
    sandbox.inject({ reply: "hang" });
    const error = await failure(stack.set({ timeout: "0.3s" }).up());
    assert.equal(error.code, "timeout");
    assert.match(error.message, /did not answer within the timeout of 0.3 seconds/);
    assert.ok(works());
  });
});

describe("a refresh token that is gone", () => {
  const ways = {
    "its reply was lost": ({ sandbox }) => sandbox.inject({ on: "refresh", afterActing: true, reply: "reset" }),
    "a gateway timed out on its reply": ({ sandbox }) => sandbox.inject({ afterActing: true, reply: { status: 504 } }),
    "it was spent elsewhere": ({ sandbox, stack }) => sandbox.spend(stack.outputs.refreshToken),
  };
  for (const [way, lose] of Object.entries(ways)) {
    it(`because ${way} is followed by a login in the same up, and a warning of the stray grant`, async () => {
      const world = await due();
      lose(world);
      await world.stack.up();
      assert.ok(world.works());
      assert.match(
        world.stack.printed,
        new RegExp(`warning: .* grant of svc-pulumi, local:.* until ${world.clock.day(365)}`),
      );
      assert.equal(await world.stack.up(), "same");
    });

    it(`because ${way} fails a run with no credentials, in a way that works as it says`, async () => {
      const world = await due();
      lose(world);
      const error = await failure(world.stack.set({ password: undefined }).up());
      assert.match(error.message, /refresh token is invalid.*no way to log in.*new `initialRefreshToken`/);
      assert.match(world.stack.printed, /reply to a refresh was lost|spent elsewhere/);
      await world.stack.set({ initialRefreshToken: world.sandbox.issueGrant().refreshToken }).up();
      assert.ok(world.works());
    });
  }
});

describe("a lost reply to a refresh", () => {
  it("is mended by the next up even if the window has been narrowed since", async () => {
    const { stack, sandbox, works } = await due();
    sandbox.inject({ times: 5, afterActing: true, reply: "reset" });
    await failure(stack.up());
    await stack.set({ refreshWindow: "1d" }).up();
    assert.ok(works());
  });
});

describe("a lost reply to a login", () => {
  it("is retried, with a warning of the stray grant", async () => {
    const { stack, sandbox, clock, works } = await setUp();
    sandbox.inject({ afterActing: true, reply: "cut-off" });
    await stack.up();
    assert.ok(works());
    assert.match(
      stack.printed,
      new RegExp(`reply to a login was lost. A grant of svc-pulumi.* until ${clock.day(365)}`),
    );
  });
});

describe("a password login whose replies keep getting lost", () => {
  it("is sent twice at most, so that a wrong password cannot lock the account", async () => {
    const { stack, sandbox, calls, works } = await setUp();
    sandbox.inject({ times: Infinity, afterActing: true, reply: { status: 504 } });
    await failure(stack.set({ password: "wrong" }).up());
    assert.deepEqual(calls(), ["login", "login"]);
    sandbox.clearFaults();
    await stack.set(sandbox.args).up();
    assert.ok(works());
  });
});

describe("destroy under faults", () => {
  for (const [what, arrange] of Object.entries({
    "the reply to the revocation is lost": ({ sandbox }) => sandbox.inject({ afterActing: true, reply: "reset" }),
    "the server answers 202": ({ sandbox }) => sandbox.inject({ reply: { status: 202 } }),
    "the token has expired only by the server's clock": ({ sandbox }) => sandbox.advance(100 * DAY),
    "the grant has ended only by the server's clock": ({ sandbox }) => sandbox.advance(400 * DAY),
    "the grant was revoked from outside": ({ sandbox, stack }) => sandbox.revoke(stack.outputs.accessToken),
    "the token has expired and the reply to the revocation is lost": ({ sandbox, clock }) => {
      clock.goToDay(100);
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
      assert.match((await failure(stack[command]())).message, /not trusted.*in the state; a `pulumi up`/);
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

describe("a refusal that is not VEDauth's", () => {
  for (const reply of [
    IIS_403,
    { ...IIS_403, status: 401 },
    { status: 400, body: "<h2>Bad Request - Invalid Hostname</h2>" },
    { status: 401 },
    { status: 403, body: { error: "Forbidden" } },
    { status: 403, reasonPhrase: "Blocked by policy", body: "Your session has expired" },
  ]) {
    it(`fails every command and never means a dead token: ${JSON.stringify(reply).slice(0, 60)}`, async () => {
      const { stack, sandbox, calls, works } = await due();
      const before = stack.outputs;
      sandbox.inject({ times: Infinity, reply });
      for (const command of ["refresh", "up", "destroy"]) {
        assert.match((await failure(stack[command]())).message, /says nothing about the token/);
      }
      assert.deepEqual(calls(), ["verify", "refresh", "login", "revoke"]);
      assert.deepEqual(stack.outputs, before);
      assert.ok(works());
    });
  }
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
    sandbox.inject({ on: "revoke", reply: IIS_403 });
    await stack.up();
    await stack.up();
    assert.deepEqual(calls(), ["login", "refresh", "revoke", "revoke"]);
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

describe("a server whose clock is a day off", () => {
  for (const legacy of [false, true]) {
    for (const skew of [DAY, -DAY]) {
      it(`by ${skew} seconds still has its tokens renewed on time${legacy ? ", by its Date header" : ""}`, async () => {
        const { stack, sandbox, clock, works } = await setUp({ legacy, tokenLife: 15 * MINUTE, grantLife: 2 * DAY });
        sandbox.advance(skew);
        await stack.up();
        assert.equal(stack.outputs.expires, sandbox.now() + 15 * MINUTE);
        assert.ok(Math.abs(Date.parse(stack.outputs.refreshUntil) - Date.parse(clock.day(2))) <= 1000);
        clock.pass(10 * MINUTE - 2);
        assert.equal(await stack.up(), "same");
        clock.pass(2);
        assert.ok(works());
        assert.equal(await stack.up(), "update");
      });
    }
  }
});

describe("an odd token reply", () => {
  const only = ({ access_token, refresh_token }) => ({ access_token, refresh_token });
  const rewrites = {
    "nothing but the tokens": only,
    "added fields": (body) => ({ ...body, id_token: "x", nested: { a: [null] } }),
    "numbers as strings": (body) => ({ ...body, expires: String(body.expires), expires_in: String(body.expires_in) }),
    nulls: (body) => ({
      ...only(body),
      expires: null,
      expires_in: null,
      refresh_until: null,
      scope: null,
      token_type: null,
    }),
    "wrong types": (body) => ({
      ...only(body),
      expires: "soon",
      expires_in: true,
      refresh_until: {},
      scope: [],
      identity: {},
    }),
    milliseconds: (body) => ({ ...body, expires: body.expires * 1000, refresh_until: body.refresh_until * 1000 }),
    "expires_in in milliseconds": (body) => ({ ...body, expires_in: body.expires_in * 1000 }),
    "an expires_in of another token": (body) => ({ ...body, expires_in: 3600 }),
    "deadlines in the past": (body) => ({ ...only(body), expires: 1e9, expires_in: -5, refresh_until: 1e9 }),
    "huge numbers": (body) => ({ ...only(body), expires: 1e300, expires_in: 1e300, refresh_until: 1e300 }),
    "a secret in a plain field": (body) => ({ ...body, identity: `x${body.access_token}`, scope: "\x1b[31m<{%red%}>" }),
  };
  for (const [what, reply] of Object.entries(rewrites)) {
    it(`with ${what} keeps the tokens, and the right deadlines`, async () => {
      const { stack, sandbox, clock } = await setUp();
      for (const [on, day] of [
        ["login", 0],
        ["refresh", 61],
      ] as const) {
        clock.goToDay(day);
        sandbox.inject({ on, reply });
        await stack.up();
        const [grant] = sandbox.liveGrants();
        const { accessToken, refreshToken, expiresAt, refreshUntil, identity = "", grantedScope = "" } = stack.outputs;
        assert.deepEqual(
          [accessToken, refreshToken, refreshUntil],
          [grant.accessToken, grant.refreshToken, clock.day(365)],
        );
        assert.ok(Math.abs(Date.parse(expiresAt) - Date.parse(clock.day(day + 90))) <= 1000);
        assert.ok(!identity.includes(accessToken) && !grantedScope.includes("red"));
        assert.equal(await stack.up(), "same");
      }
    });
  }

  it("that starts with a BOM is read", async () => {
    const { stack, sandbox } = await setUp();
    const { accessToken } = sandbox.issueGrant();
    sandbox.inject({ reply: { status: 200, body: `\uFEFF${JSON.stringify({ access_token: accessToken })}` } });
    await stack.up();
    assert.equal(stack.outputs.accessToken, accessToken);
  });

  async function withNoDeadline() {
    const world = await setUp();
    world.sandbox.inject({ on: "login", reply: ({ access_token }) => ({ access_token }) });
    world.sandbox.inject({ on: "verify", reply: IIS_403 });
    await world.stack.up();
    return world;
  }

  it("keeps the token when verify fails too, assumes the shortest life, and learns the truth at a refresh", async () => {
    const { stack, clock, works } = await withNoDeadline();
    assert.ok(works());
    assert.match(stack.printed, /did not say when the token ends[^]*taken to last 15 minutes/);
    assert.equal(stack.outputs.expiresAt, clock.day(15 / 1440));
    await stack.refresh();
    assert.equal(stack.outputs.expiresAt, clock.day(90));
  });

  it("does not skip the revocation because of an expiry that it only assumed", async () => {
    const { stack, clock, sandbox } = await withNoDeadline();
    clock.goToDay(1);
    await stack.destroy();
    assert.deepEqual(sandbox.liveGrants(), []);
  });
});

describe("many tokens in one run", () => {
  async function createAll(sandbox, argsOf, count = 20) {
    const provider = new TokenProvider(() => undefined);
    const creations = Array.from({ length: count }, (_, index) =>
      provider.create({ ...sandbox.args, ...argsOf(index) }),
    );
    const results = await Promise.allSettled(creations);
    return { provider, errors: results.flatMap((result) => (result.status === "rejected" ? [result.reason] : [])) };
  }

  for (const legacy of [false, true]) {
    it(`try a wrong password exactly once${legacy ? " on an old server" : ""}`, async () => {
      const { sandbox, calls } = await setUp({ legacy });
      const { provider, errors } = await createAll(sandbox, () => ({ password: "wrong" }));
      errors.push(await failure(provider.create({ ...sandbox.args, password: "wrong" })));
      assert.deepEqual(calls(), ["login"]);
      assert.equal(errors.filter(({ message }) => /Username\/password combination not valid/.test(message)).length, 21);
      assert.ok(errors.every(({ message }) => message.split("[credentials-refused]").length === 2));
      await provider.create(sandbox.args);
    });
  }

  it("try it once when the account is spelt in several ways, or the refusal is vague", async () => {
    const { sandbox, calls } = await setUp();
    sandbox.inject({
      times: Infinity,
      reply: { status: 401, reasonPhrase: "Failed to issue grant: Authentication failed" },
    });
    await createAll(sandbox, (index) => ({ username: ["ann", "CORP\\Ann", "ann@corp.example"][index % 3] }));
    assert.deepEqual(calls(), ["login"]);
  });

  for (const [what, argsOf, tries] of [
    ["once", () => ({}), 1],
    ["twice at most when each asks for another scope", (index) => ({ scope: `scope${index}` }), 2],
  ] as const) {
    it(`try it ${what}, though the refusal seems to blame the scope`, async () => {
      const { sandbox } = await setUp();
      sandbox.inject({ times: Infinity, reply: { status: 401, reasonPhrase: "User is out of scope" } });
      await createAll(sandbox, argsOf);
      assert.equal(sandbox.calls.length, tries);
    });
  }

  it("try it once for an account, though a namesake in another directory has logged in with it", async () => {
    const { sandbox, calls } = await setUp({ users: { "local:svc": "shared-password" } });
    await createAll(sandbox, (index) => ({ username: index === 0 ? "local:svc" : "AD+corp:svc" }));
    assert.deepEqual(calls(), ["login", "login"]);
  });

  it("do not fail for one token's wrong scope", async () => {
    const { sandbox } = await setUp();
    const { errors } = await createAll(sandbox, (index) => (index === 0 ? { scope: "nonsense" } : {}));
    assert.deepEqual(
      errors.map(({ code }) => code),
      ["grant-refused"],
    );
    assert.equal(sandbox.liveGrants().length, 19);
  });

  it("share one timeout when the server is silent", async () => {
    const { sandbox } = await setUp();
    sandbox.inject({ times: Infinity, reply: "hang" });
    const { errors } = await createAll(sandbox, () => ({ timeout: "0.5s" }));
    assert.deepEqual(
      errors.map(({ code }) => code),
      Array(20).fill("timeout"),
    );
    assert.deepEqual(callsTo(sandbox), ["login"]);
  });

  it("share at most 16 connections, and lose no chunked reply when they queue for one", async () => {
    const { sandbox } = await setUp();
    const { errors } = await createAll(sandbox, () => ({}), 200);
    assert.deepEqual([errors, sandbox.calls.length, sandbox.connections.accepted], [[], 200, 16]);
  });
});
