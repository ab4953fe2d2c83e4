import assert from "node:assert/strict";
import { failure, setUp } from "../support/driver";
import { due } from "../support/faults";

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
      assert.match(error.message, /refresh token is invalid.*`password` is missing/);
      assert.equal(/reply to a refresh was lost/.test(world.stack.printed), !way.includes("elsewhere"));
      await world.stack.set({ password: world.sandbox.args.password }).up();
      assert.ok(world.works());
      assert.match(world.stack.printed, /may live on/);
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
