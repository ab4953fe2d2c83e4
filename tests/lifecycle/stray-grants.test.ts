import assert from "node:assert/strict";
import { HOSTS } from "../support/hosts";
import { createdUnder } from "../support/world";

for (const host of HOSTS) {
  /** A token whose refresh token a thief has spent, after the `up` that logs in again. */
  async function robbed(options = {}) {
    const world = await createdUnder(host, options);
    world.sandbox.spend(world.stack.outputs.refreshToken);
    await world.upOn(61);
    world.calls();
    return world;
  }

  describe(`under the ${host}, a grant that a thief holds`, () => {
    it("fails the health check and makes up warn, until the user clears the record", async () => {
      const { stack, clock, calls, abandoning, works } = await robbed();
      const [token, advice] = [stack.outputs.accessToken, `VENAFI_TOKEN_ABANDON=${stack.resource.id} `];
      assert.deepEqual([stack.outputs.strayGrantUntil, stack.printed.includes(advice)], [clock.day(365), true]);
      assert.deepEqual([await stack.up(), calls(), stack.printed.includes(advice)], ["same", [], true]);
      assert.deepEqual([await stack.refresh(), calls(), stack.printed.includes(advice)], [true, ["verify"], true]);

      assert.deepEqual([await abandoning("up"), calls(), stack.outputs.strayGrantUntil], ["update", [], undefined]);
      assert.deepEqual([await stack.refresh(), stack.outputs.accessToken, works()], [false, token, true]);
      assert.deepEqual([await abandoning("up"), stack.printed], ["same", ""]);
    });

    it("stays on record through renewals and a replace, until it ends", async () => {
      const { stack, clock, upOn } = await robbed();
      await upOn(300);
      assert.equal(await stack.set({ keepers: { leak: 1 } }).up(), "replace");
      assert.deepEqual([await stack.refresh(), stack.outputs.strayGrantUntil], [true, clock.day(365)]);
      await upOn(364);
      clock.goToDay(366);
      assert.deepEqual([await stack.up(), stack.printed], ["same", ""]);
      assert.deepEqual([await stack.refresh(), stack.outputs.strayGrantUntil], [false, undefined]);
    });

    it("is recorded by the latest end of two", async () => {
      const { stack, sandbox, clock, upOn } = await robbed();
      sandbox.spend(stack.outputs.refreshToken);
      await upOn(122);
      assert.equal(stack.outputs.strayGrantUntil, clock.day(61 + 365));
    });

    it("stays on record for good if the grant never ends", async () => {
      const { stack, upOn } = await robbed({ grantLife: Infinity });
      await upOn(800);
      assert.deepEqual([await stack.refresh(), stack.outputs.strayGrantUntil], [true, "9999-12-31T23:59:59Z"]);
      assert.match(stack.printed, /has no known end/);
    });

    it("is recorded even by a run that has VENAFI_TOKEN_ABANDON set, since the user has not seen it yet", async () => {
      const { stack, sandbox, clock, abandoning } = await createdUnder(host);
      sandbox.spend(stack.outputs.refreshToken);
      clock.goToDay(61);
      await abandoning("up");
      assert.equal(stack.outputs.strayGrantUntil, clock.day(365));
    });

    it("is recorded by such a run also if the thief has taken the previous grant of an overlap", async () => {
      const { stack, sandbox, clock, upOn, abandoning } = await createdUnder(host, {}, { overlap: "7d" });
      const { refreshToken } = stack.outputs;
      await upOn(61);
      sandbox.spend(refreshToken);
      clock.goToDay(69);
      await abandoning("up");
      assert.equal(stack.outputs.strayGrantUntil, clock.day(365));
    });

    it("is mentioned once more by the destroy that ends the record", async () => {
      const { stack, clock } = await robbed();
      await stack.destroy();
      assert.match(stack.printed, new RegExp(`warning: .*stray grant may live on until ${clock.day(365)}`));
    });
  });

  it(`under the ${host}, a grant that was revoked, or whose time is up, is not recorded as stray`, async () => {
    const { stack, sandbox, upOn } = await createdUnder(host);
    await upOn(340);
    assert.equal(stack.outputs.strayGrantUntil, undefined);
    sandbox.inject({ on: "revoke", times: Infinity, reply: { status: 500 } });
    await upOn(800);
    assert.deepEqual([await stack.refresh(), stack.outputs.strayGrantUntil], [false, undefined]);
  });
}
