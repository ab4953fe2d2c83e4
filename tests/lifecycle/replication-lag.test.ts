import assert from "node:assert/strict";
import { setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { driverUnder } from "../support/plugin-host";

/** The first revocation, with the expired token, gets its usual 202. The one after the refresh gets `reply`. */
function onRevokeWithNewToken(sandbox, reply) {
  for (const each of [{ status: 202 }, reply]) sandbox.inject({ on: "revoke", reply: each });
}

for (const host of HOSTS) {
  /** A token on day `day`. From then on, the server knows each new token only `nodeLag` seconds late. */
  async function onDay(day, nodeLag, options = {}) {
    const world = await setUp(options);
    const stack = await driverUnder(host, world);
    await stack.up();
    world.clock.goToDay(day);
    world.clock.waited += 60_000;
    world.sandbox.configure({ nodeLag });
    world.calls();
    return { ...world, stack, live: () => world.sandbox.liveGrants().length };
  }

  describe(`under the ${host}, the destroy of an expired token`, () => {
    for (const options of [{}, { revokeSaysMore: true }, { legacy: true }]) {
      it(`makes three calls and no pause on a server that answers at once: ${JSON.stringify(options)}`, async () => {
        const { stack, clock, calls, live } = await onDay(100, 0, options);
        await stack.destroy();
        const verify = options.revokeSaysMore ? ["verify"] : [];
        assert.deepEqual([calls(), clock.pauses, live()], [["revoke", "refresh", "revoke", ...verify], [], 0]);
      });
    }

    for (const lag of [0.5, 3]) {
      for (const reply of [
        undefined,
        "reset",
        { status: 500 },
        { status: 200, body: "<html>" },
        { status: 401, body: { error: "session_error" } },
      ] as const) {
        it(`ends the grant on a node that is ${lag} seconds late${reply ? `, after ${JSON.stringify(reply)}` : ""}`, async () => {
          const { stack, sandbox, live } = await onDay(100, lag);
          if (reply) onRevokeWithNewToken(sandbox, reply);
          const failed = await stack.destroy().catch((error) => error);
          assert.deepEqual([failed, live(), stack.printed], [undefined, 0, ""]);
        });
      }
    }

    it("says whose grant it is when the node stays late, after a few seconds in all", async () => {
      const { stack, clock, live } = await onDay(100, 30);
      await stack.destroy();
      assert.match(stack.printed, /warning: .*without a revocation.*just issued.*grant of svc-pulumi.*may live on/);
      assert.deepEqual([live(), clock.pauses.reduce((sum, ms) => sum + ms)], [1, 3750]);
    });

    it("tries a revocation again after a 500", async () => {
      const { stack, sandbox, calls, live } = await onDay(100, 0);
      onRevokeWithNewToken(sandbox, { status: 500 });
      await stack.destroy();
      assert.deepEqual([calls(), live(), stack.printed], [["revoke", "refresh", "revoke", "revoke"], 0, ""]);
    });
  });

  describe(`under the ${host}, on a server with a node that lags,`, () => {
    it("an up keeps the tokens that it refreshed in order to revoke, and the next one ends their grant", async () => {
      const { stack, clock, live } = await onDay(340, 30);
      await stack.up();
      assert.match(stack.printed, /not revoked yet.*just issued/);
      clock.waited += 60_000;
      assert.deepEqual([live(), await stack.up(), live()], [2, "update", 1]);
    });

    it("a missing refresh_until is asked for until the node knows the token", async () => {
      const { stack, clock } = await onDay(0, 0.5, { legacy: true });
      await stack.set({ keepers: { n: 1 } }).up();
      assert.deepEqual([stack.outputs.refreshUntil, stack.printed], [clock.day(365), ""]);
    });

    it("a new token that verify goes on rejecting is saved, with a warning", async () => {
      const { stack, sandbox } = await onDay(0, 30, { legacy: true });
      await stack.set({ keepers: { n: 1 } }).up();
      assert.match(stack.printed, /warning: .*rejecting the token that it had just issued.*`pulumi refresh`/);
      assert.ok(sandbox.accepts(stack.outputs.accessToken));
    });
  });

  it(`under the ${host}, verify is tried again after a 500, and a login is not`, async () => {
    const { stack, sandbox, calls } = await onDay(0, 0);
    sandbox.inject({ reply: { status: 500 } });
    await stack.refresh();
    sandbox.inject({ reply: { status: 500 } });
    await assert.rejects(stack.set({ scope: "ssh" }).up(), { code: "unavailable" });
    assert.deepEqual(calls(), ["verify", "verify", "login"]);
  });
}
