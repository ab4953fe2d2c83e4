import assert from "node:assert/strict";
import { setEnv } from "../support/cleanup";
import { created } from "../support/driver";
import { IIS_403 } from "../support/faults";

describe("eight previous grants that are due for revocation", () => {
  async function withEightPrevious() {
    const world = await created({}, { overlap: "80d", refreshWindow: "90%" });
    for (let day = 9; day <= 72; day += 9) {
      world.clock.goToDay(day);
      await world.stack.up();
    }
    world.calls();
    assert.equal(world.sandbox.liveGrants().length, 9);
    world.stack.set({ overlap: undefined });
    return { ...world, live: () => world.sandbox.liveGrants().length };
  }

  it("wait for the next up once a revocation has met an outage, and the warning says so", async () => {
    const { stack, sandbox, calls, live } = await withEightPrevious();
    sandbox.inject({ on: "revoke", times: Infinity, reply: { status: 500 } });
    await stack.up();
    assert.deepEqual(calls(), Array(5).fill("revoke"));
    assert.match(stack.printed, /7 other previous grants are not revoked yet. They stay in the state for the next/);
    sandbox.clearFaults();
    assert.deepEqual([await stack.up(), live(), await stack.up()], ["update", 1, "same"]);
  });

  it("are not held up for ever by one that always fails", async () => {
    const { stack, sandbox } = await withEightPrevious();
    const firstTried = [];
    for (let runs = 0; runs < 2; runs++) {
      sandbox.inject({ on: "revoke", times: 5, reply: { status: 500 } });
      await stack.up();
      firstTried.push(sandbox.takeCalls()[0].accessToken);
    }
    assert.notEqual(firstTried[0], firstTried[1]);
  });

  it("are all tried when one is merely refused", async () => {
    const { stack, sandbox, live } = await withEightPrevious();
    sandbox.inject({ on: "revoke", reply: IIS_403 });
    await stack.up();
    assert.equal(live(), 2);
  });

  it("get one try each after the first when a destroy abandons them in an outage", async () => {
    const { stack, sandbox, calls } = await withEightPrevious();
    setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
    sandbox.inject({ on: "revoke", times: Infinity, reply: { status: 500 } });
    await stack.destroy();
    assert.equal(calls().length, 5 + 8);
  });
});
