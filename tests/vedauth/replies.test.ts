import assert from "node:assert/strict";
import { DAY, MINUTE } from "../support/clock";
import { setUp } from "../support/driver";
import { IIS_403 } from "../support/faults";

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
    "an expires_in that is a day too long": (body) => ({ ...body, expires_in: body.expires_in + DAY }),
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
