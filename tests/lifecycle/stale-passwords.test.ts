import assert from "node:assert/strict";
import timers from "node:timers/promises";
import { replace } from "../support/cleanup";
import { DAY, MINUTE, onClock } from "../support/clock";
import { Driver, failure, oneRun, sandboxForTest, setUp } from "../support/driver";
import { IIS_403 } from "../support/faults";
import { HOSTS } from "../support/hosts";
import { driverUnder } from "../support/plugin-host";

describe("twenty tokens that share a password", () => {
  async function start(args = {}) {
    const world = await setUp({}, args);
    const run = oneRun();
    const create = (name) => Object.assign(new Driver(world.stack.args, run), { name }).up();
    const createAll = async () =>
      (await Promise.allSettled(Array.from({ length: 20 }, (_, index) => create(`t${index}`)))).map((it) => it.status);
    return { ...world, create, createAll };
  }

  /** Makes every call get `reply` until the client's pauses add up to `ms`. */
  function outageFor({ sandbox }, reply, ms) {
    sandbox.inject({ times: Infinity, reply });
    const pause = timers.setTimeout;
    replace(timers, "setTimeout", (length) => ((ms -= length) <= 0 && sandbox.clearFaults(), pause(length)));
  }

  for (const reply of [{ status: 302, headers: { Location: "/sign-in" } }, IIS_403, { status: 404 }]) {
    it(`send a wrong one once when a front end turns the 401 into a ${reply.status}`, async () => {
      const { sandbox, createAll, calls } = await start({ password: "wrong" });
      sandbox.inject({ times: Infinity, afterActing: true, reply });
      assert.deepEqual([await createAll(), calls()], [Array(20).fill("rejected"), ["login"]]);
    });
  }

  for (const reply of [{ status: 502 }, { status: 504 }, "reset"]) {
    it(`ride out 1.5 seconds of ${JSON.stringify(reply)} at the first login, with two tries`, async () => {
      const world = await start();
      outageFor(world, reply, 1500);
      assert.deepEqual(await world.createAll(), Array(20).fill("fulfilled"));
      assert.equal(world.sandbox.calls.filter(({ outcome }) => outcome !== 200).length, 1);
    });
  }

  it("try it on a second server after the first has refused it", async () => {
    const { stack } = await start();
    const [run, other] = [oneRun(), await sandboxForTest()];
    await failure(new Driver({ ...other.args, password: stack.args.password }, run).up());
    assert.equal(await new Driver(stack.args, run).up(), "create");
  });

  it("make the second try in time when the timeout is shorter than the usual wait", async () => {
    const { sandbox, create, calls } = await start({ timeout: "1.5s" });
    sandbox.inject({ reply: { status: 502 } });
    assert.deepEqual([await create("ci"), calls()], ["create", ["login", "login"]]);
  });

  it("count a 503 as half a try, and a 429 as none", async () => {
    const { sandbox, create, calls } = await start();
    for (const status of [503, 429, 503, 429]) sandbox.inject({ reply: { status } });
    assert.deepEqual([await create("ci"), calls().length], ["create", 5]);
  });

  it("get five tries, like any other call, once it has worked", async () => {
    const { sandbox, create, calls } = await start();
    await create("first");
    sandbox.inject({ times: 4, reply: { status: 502 } });
    assert.deepEqual([await create("second"), calls().length], ["create", 6]);
  });
});

for (const host of HOSTS) {
  describe(`under the ${host}, a renewal whose password has gone stale`, () => {
    /** A token that expires on day 340, in a grant that ends on day 365. */
    async function stale(args = {}) {
      const world = await setUp({}, args);
      const stack = await driverUnder(host, world);
      await stack.up();
      world.clock.goToDay(250);
      await stack.up();
      stack.set({ password: "stale" });
      world.calls();
      return { ...world, stack, works: () => world.sandbox.accepts(stack.outputs.accessToken) };
    }

    it("refreshes instead and warns, and the health check fails until a login works", async () => {
      const { stack, sandbox, clock, calls, works } = await stale();
      clock.goToDay(338);
      assert.deepEqual([await stack.up(), calls()], ["update", ["login", "refresh"]]);
      assert.match(stack.printed, /warning: .*A login failed, so the token was refreshed.*combination not valid/);
      clock.goToDay(341);
      assert.deepEqual([works(), stack.outputs.expiresAt, await stack.refresh()], [true, clock.day(365), true]);
      assert.deepEqual([(await failure(stack.up())).code, works()], ["credentials-refused", true]);
      await stack.set({ password: sandbox.args.password }).up();
      assert.deepEqual([await stack.refresh(), sandbox.liveGrants().length], [false, 1]);
    });

    it("keeps the health check failing when the server ends the refreshed token with its grant", async () => {
      const { stack, sandbox, clock, calls, works } = await stale();
      clock.goToDay(338);
      sandbox.configure({ tokenLife: 27 * DAY });
      assert.deepEqual([await stack.up(), stack.outputs.expiresAt], ["update", clock.day(365)]);
      assert.deepEqual([await stack.refresh(), await stack.refresh()], [true, true]);
      calls();
      assert.deepEqual([(await failure(stack.up())).code, calls(), works()], ["credentials-refused", ["login"], true]);
      await stack.set({ password: sandbox.args.password }).up();
      assert.deepEqual([await stack.refresh(), stack.outputs.refreshAt], [false, clock.day(356)]);
    });

    it("does the same when the login fails for another reason", async () => {
      const { stack, sandbox, clock, works } = await stale();
      sandbox.inject({ on: "login", times: Infinity, reply: { status: 503 } });
      clock.goToDay(345);
      assert.deepEqual([await stack.up(), works()], ["update", true]);
    });

    it("does not refresh a working token that has overlap, but does refresh an expired one", async () => {
      const { stack, clock, calls, works } = await stale({ overlap: "7d" });
      clock.goToDay(338);
      assert.deepEqual([(await failure(stack.up())).code, calls(), works()], ["credentials-refused", ["login"], true]);
      clock.goToDay(341);
      assert.deepEqual([await stack.up(), works()], ["update", true]);
    });

    it("does not try the password for an expired token that has overlap, while its grant has time left", async () => {
      const world = await setUp({}, { overlap: "7d" });
      const { clock, calls, sandbox } = world;
      const stack = await driverUnder(host, world);
      await stack.up();
      stack.set({ password: "stale" });
      clock.goToDay(89);
      assert.equal((await failure(stack.up())).code, "credentials-refused");
      calls();
      clock.goToDay(91);
      assert.deepEqual([await stack.up(), calls()], ["update", ["refresh"]]);
      assert.deepEqual([sandbox.accepts(stack.outputs.accessToken), await stack.refresh()], [true, false]);
    });

    for (const [what, day, fault] of [
      ["the refresh is refused", 338, { on: "refresh", reply: IIS_403 }],
      ["the refresh meets an outage", 338, { on: "refresh", times: Infinity, reply: { status: 503 } }],
      ["the grant has ended", 366, undefined],
    ] as const) {
      it(`fails with the login's error when ${what}`, async () => {
        const { stack, sandbox, clock } = await stale();
        if (fault) sandbox.inject(fault);
        clock.goToDay(day);
        assert.equal((await failure(stack.up())).code, "credentials-refused");
        assert.match(stack.printed, /could not be renewed without a login either/);
      });
    }

    for (const minutes of [1, 60]) {
      it(`keeps a token ${minutes} minutes old whose grant has ended only by a wrong clock`, async () => {
        const { clock, sandbox, ...world } = await setUp({ tokenLife: 15 * MINUTE, grantLife: 2 * DAY });
        const stack = await driverUnder(host, world);
        await onClock(-3 * DAY, clock, [sandbox], () => stack.up());
        clock.pass(minutes * MINUTE);
        await stack.set({ password: "stale" }).up();
        assert.match(stack.printed, /warning: .*A login failed/);
        assert.deepEqual([sandbox.accepts(stack.outputs.accessToken), await stack.up()], [true, "same"]);
      });
    }
  });
}
