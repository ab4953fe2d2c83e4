import assert from "node:assert/strict";
import { DAY, onClock } from "../support/clock";
import { created, Driver, failure, oneRun, setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { createdUnder } from "../support/world";

const ON = { verifyOnUp: true };

describe("verifyOnUp", () => {
  it("costs one verify in a no-op up and in a preview, and nothing once it is removed", async () => {
    const { stack, calls } = await created({}, ON);
    assert.deepEqual([await stack.up(), calls()], ["same", ["verify"]]);
    assert.deepEqual([await stack.preview(), calls()], ["same", ["verify"]]);
    assert.deepEqual([await stack.set({ verifyOnUp: undefined }).up(), calls()], ["same", []]);
  });

  it("shows a token revoked from outside in a preview, which changes nothing, and heals it in one up", async () => {
    const { stack, sandbox, calls, works } = await created({}, ON);
    sandbox.revoke(stack.outputs.accessToken);
    assert.deepEqual([await stack.preview(), calls()], ["update", ["verify"]]);
    assert.match(stack.printed, /rejected by the server/);
    await stack.up();
    assert.deepEqual([calls().filter((name) => name === "verify").length, works()], [1, true]);
  });

  it("fails a run that finds the token dead and cannot log in", async () => {
    const { stack, sandbox } = await created({}, ON);
    sandbox.revoke(stack.outputs.accessToken);
    assert.equal((await failure(stack.set({ password: undefined }).up())).code, "login-needed");
  });

  it("adds nothing to the verify of pulumi refresh", async () => {
    const { stack, calls } = await created({}, ON);
    await stack.refresh();
    assert.deepEqual(calls(), ["verify"]);
  });

  for (const reply of [{ status: 503 }, { status: 403, body: "<title>Forbidden</title>" }, "reset"] as const) {
    it(`warns of ${JSON.stringify(reply)}, and changes nothing`, async () => {
      const { stack, sandbox } = await created({}, ON);
      sandbox.inject({ times: Infinity, reply });
      assert.equal(await stack.up(), "same");
      assert.match(stack.printed, /^warning: .*`verifyOnUp` could not ask the server/);
    });
  }

  it("does not wait for a silent server once for each token", async () => {
    const { sandbox, calls } = await setUp();
    const args = { ...sandbox.args, ...ON, timeout: "1s" };
    const stacks = ["a", "b", "c"].map((name) => Object.assign(new Driver(args), { name }));
    for (const stack of stacks) await stack.up();
    calls();
    sandbox.inject({ times: Infinity, reply: "hang" });
    const host = oneRun();
    for (const stack of stacks) await Object.assign(stack, { host }).preview();
    assert.deepEqual(
      [calls(), stacks.map(({ printed }) => /could not ask/.test(printed))],
      [["verify"], [true, true, true]],
    );
  });

  it("must be true or false", async () => {
    const { stack } = await setUp({}, { verifyOnUp: "yes" });
    assert.match((await failure(stack.preview())).message, /^`verifyOnUp` must be true or false/);
  });
});

for (const host of HOSTS) {
  describe(`under the ${host}, two runners whose clocks differ`, () => {
    for (const [tokenLife, seconds, step] of [
      [90 * DAY, 20, "same"],
      [90 * DAY, -290, "same"],
      [90 * DAY, 310, "update"],
      [900, 20, "update"],
    ] as const) {
      it(`by ${seconds} seconds give "${step}" for a token that lasts ${tokenLife}`, async () => {
        const { stack, sandbox, clock } = await createdUnder(host, { tokenLife }, { verifyOnUp: true });
        clock.pass(400);
        const steps = [await onClock(seconds, clock, [sandbox], () => stack.up()), await stack.up()];
        assert.deepEqual(steps, [step, step]);
      });
    }
  });
}
