import assert from "node:assert/strict";
import { DAY } from "../support/clock";
import { created, setUp } from "../support/driver";
import { OUTAGE } from "../support/faults";
import { HOSTS } from "../support/hosts";
import { driverUnder } from "../support/plugin-host";

async function renewed(overlap) {
  const world = await created({}, { overlap });
  const previous = world.stack.outputs.accessToken;
  world.clock.goToDay(61);
  await world.stack.up();
  return { ...world, previousWorks: () => world.sandbox.accepts(previous) };
}

describe("overlap", () => {
  it("renews by login, and revokes the previous token at the first up after it", async () => {
    const { stack, clock, calls, works, previousWorks, sandbox } = await renewed("7d");
    assert.deepEqual(calls(), ["login"]);
    clock.goToDay(67.9);
    assert.equal(await stack.up(), "same");
    assert.ok(previousWorks() && works());
    clock.goToDay(68);
    assert.equal(await stack.up(), "update");
    assert.deepEqual(calls(), ["revoke"]);
    assert.ok(!previousWorks() && works());
    assert.equal(sandbox.liveGrants().length, 1);
    assert.equal(await stack.up(), "same");
  });

  it("ends when the previous token expires, and still revokes its grant", async () => {
    const { stack, clock, calls, sandbox } = await renewed("50d");
    clock.goToDay(91);
    await stack.up();
    assert.deepEqual(calls(), ["login", "revoke", "refresh", "revoke"]);
    assert.equal(sandbox.liveGrants().length, 1);
  });

  it("can be cut short", async () => {
    const { stack, previousWorks } = await renewed("7d");
    await stack.set({ overlap: "0s" }).up();
    assert.ok(!previousWorks());
  });

  it("is ended by destroy", async () => {
    const { stack, sandbox } = await renewed("7d");
    await stack.destroy();
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("holds several previous tokens when renewals come faster than it ends", async () => {
    const { stack, clock, sandbox } = await created({}, { overlap: "30d", refreshWindow: "90%" });
    for (const day of [10, 20, 30, 40]) {
      clock.goToDay(day);
      await stack.up();
    }
    assert.equal(sandbox.liveGrants().length, 4);
  });

  it("refreshes a token that is already dead, since nobody can be using it", async () => {
    const { stack, clock, calls } = await created({}, { overlap: "7d" });
    clock.goToDay(91);
    await stack.up();
    assert.deepEqual(calls(), ["refresh"]);
  });

  it("never kills a working token for lack of a login, and warns with the date", async () => {
    const { stack, clock, calls } = await created({}, { overlap: "7d" });
    clock.goToDay(61);
    assert.equal(await stack.set({ password: undefined }).up(), "same");
    assert.match(
      stack.printed,
      new RegExp(`warning: .* stops working on ${clock.day(90)}, .*\`overlap\` needs a login`),
    );
    assert.deepEqual(calls(), []);
  });
});

for (const host of HOSTS) {
  describe(`under the ${host}, an overlap`, () => {
    async function started(args) {
      const world = await setUp({}, args);
      const stack = await driverUnder(host, world);
      await stack.up();
      const upOn = (day) => (world.clock.goToDay(day), stack.up());
      return { ...world, stack, upOn };
    }

    it("shows in overlapUntil for as long as a previous token is held", async () => {
      const { stack, clock, upOn } = await started({ overlap: "7d" });
      assert.ok(!("overlapUntil" in stack.outputs));
      await upOn(61);
      assert.equal(stack.outputs.overlapUntil, clock.day(68));
      await stack.set({ overlap: "40d" }).up();
      assert.equal(stack.outputs.overlapUntil, clock.day(90), "the previous token expires then");
      await upOn(90);
      assert.ok(!("overlapUntil" in stack.outputs));
    });

    it("shows the last of several, and a time gone by for a revocation that is overdue", async () => {
      const { stack, sandbox, clock, upOn } = await started({ overlap: "30d", refreshWindow: "90%" });
      for (const day of [10, 20]) await upOn(day);
      assert.equal(stack.outputs.overlapUntil, clock.day(50));
      sandbox.inject({ on: "revoke", ...OUTAGE });
      await stack.set({ overlap: undefined }).up();
      assert.equal(stack.outputs.overlapUntil, clock.day(20));
    });

    for (const days of [-30, 30]) {
      it(`keeps its end when verify moves the end of the new grant by ${days} days`, async () => {
        const { stack, sandbox, clock, upOn } = await started({ overlap: "7d" });
        const previous = stack.outputs.accessToken;
        await upOn(61);
        const reply = (body) => ({ ...body, expires_unix_time: body.expires_unix_time + days * DAY });
        sandbox.inject({ on: "verify", times: Infinity, reply });
        clock.goToDay(62);
        await stack.refresh();
        const { refreshUntil, overlapUntil } = stack.outputs;
        assert.deepEqual([refreshUntil, overlapUntil], [clock.day(61 + 365 + days), clock.day(68)]);
        assert.deepEqual([await upOn(67), sandbox.accepts(previous)], ["same", true]);
      });
    }

    it("of an earlier release changes nothing at the upgrade, and shows after a refresh", async () => {
      const { stack, clock, calls, upOn } = await started({ overlap: "7d" });
      await upOn(61);
      calls();
      delete stack.outputs.overlapUntil;
      assert.deepEqual([await stack.up(), calls(), await stack.refresh()], ["same", [], false]);
      assert.equal(stack.outputs.overlapUntil, clock.day(68));
    });

    it("that is over is the reason that the health check and a preview give", async () => {
      const { stack, clock, upOn } = await started({ overlap: "7d" });
      await upOn(61);
      assert.deepEqual([await stack.refresh(), stack.printed], [false, ""]);
      clock.goToDay(68);
      assert.equal(await stack.refresh(), true);
      assert.match(stack.printed, /a previous token is waiting to be revoked/);
      await stack.preview();
      assert.match(stack.printed, /a previous token is waiting to be revoked/);
    });

    it("that is longer than the window gets one warning, from the up that sets either", async () => {
      const { stack, upOn } = await started({ overlap: "45d" });
      const warnings = () => stack.printed.match(/warning: .*`overlap` is cut short.* \d+ days/g) ?? [];
      assert.match(warnings().join("|"), /^[^|]* 30 days$/);
      for (const [change, count] of [
        [{}, 0],
        [{ timeout: "1m" }, 0],
        [{ overlap: "30d" }, 0],
        [{ refreshWindow: "10d" }, 1],
        [{ overlap: "11d" }, 1],
      ] as const) {
        await stack.set(change).preview();
        assert.deepEqual(warnings(), []);
        await stack.up();
        assert.equal(warnings().length, count, JSON.stringify(change));
      }
      assert.deepEqual([await upOn(81), warnings()], ["update", []]);
    });
  });
}
