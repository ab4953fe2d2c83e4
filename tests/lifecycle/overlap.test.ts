import assert from "node:assert/strict";
import { created } from "../support/driver";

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
    assert.deepEqual(calls(), ["login", "refresh", "revoke"]);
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
