import assert from "node:assert/strict";
import { replace } from "../support/cleanup";
import { DAY, HOUR, MINUTE, onClock, YEAR } from "../support/clock";
import { failure, setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { driverUnder } from "../support/plugin-host";

const SHORT = { tokenLife: 15 * MINUTE, grantLife: 2 * DAY };

for (const host of HOSTS) {
  /** A token whose login ran on a clock that was `ahead`. Later commands run on a right one, unless they say. */
  async function loggedIn(ahead, options = {}, args = {}) {
    const world = await setUp({ ...SHORT, ...options }, args);
    const stack = await driverUnder(host, world);
    const on = (seconds, command) => onClock(seconds, world.clock, [world.sandbox], () => stack[command]());
    await on(ahead, "up");
    world.calls();
    const secondsTo = (output) => Date.parse(stack.outputs[output]) / 1000 - world.clock.now;
    return { ...world, stack, on, secondsTo, works: () => world.sandbox.accepts(stack.outputs.accessToken) };
  }

  describe(`under the ${host}, a grant that has ended only by our clock`, () => {
    for (const [what, options, minutes, expected] of [
      ["its token works", {}, 1, ["revoke"]],
      ["its token has expired", {}, 60, ["revoke", "refresh", "revoke"]],
      ["an old server's token has expired", { legacy: true }, 60, ["revoke", "refresh", "revoke"]],
      ["it has no refresh token", { refresh: false }, 60, ["revoke"]],
      ["only its token has an end", { refresh: false, grantLife: Infinity }, 1, ["revoke"]],
    ] as const) {
      it(`is revoked by destroy when ${what}`, async () => {
        const { stack, sandbox, clock, calls } = await loggedIn(-3 * DAY, options);
        clock.pass(minutes * MINUTE);
        await stack.destroy();
        assert.deepEqual([calls(), sandbox.liveGrants(), stack.printed], [expected, [], ""]);
      });
    }

    for (const [step, change] of Object.entries({ update: {}, replace: { keepers: { n: 1 } } })) {
      it(`is revoked by the ${step} that takes another`, async () => {
        const { stack, sandbox, works } = await loggedIn(-3 * DAY);
        assert.equal(await stack.set(change).up(), step);
        assert.deepEqual([sandbox.liveGrants().length, works()], [1, true]);
      });
    }

    for (const reply of [{ status: 503 }, { status: 403, body: "<title>Forbidden</title>" }, "reset"] as const) {
      it(`gets one try at ${JSON.stringify(reply)}, which fails no step and is warned of`, async () => {
        for (const command of ["up", "destroy"]) {
          const { stack, sandbox, calls } = await loggedIn(-3 * DAY);
          sandbox.inject({ on: "revoke", times: Infinity, reply });
          await stack[command]();
          assert.deepEqual(calls(), command === "up" ? ["login", "revoke"] : ["revoke"]);
          assert.match(stack.printed, /warning: .*did not confirm.*may live on until the API integration's/);
        }
      });
    }

    it("is warned of when the server says that it does not know a token that works", async () => {
      const { stack, sandbox } = await loggedIn(-3 * DAY, { refresh: false });
      sandbox.inject({ on: "revoke", reply: { status: 202 } });
      await stack.destroy();
      assert.match(stack.printed, /did not revoke it.*may live on/);
    });

    it("does not wait long for a silent server @slow", async () => {
      const { stack, sandbox } = await loggedIn(-3 * DAY);
      sandbox.inject({ reply: "hang" });
      await stack.destroy();
      assert.match(stack.printed, /did not answer within the timeout of 5 seconds/);
    });

    it("stays in the state once a refresh has shown that it lives", async () => {
      const { stack, sandbox, clock } = await loggedIn(-3 * DAY);
      clock.pass(HOUR);
      sandbox.inject({ on: "revoke", reply: { status: 202 } });
      sandbox.inject({ on: "revoke", times: 5, reply: { status: 500 } });
      await stack.up();
      assert.match(stack.printed, /not revoked yet/);
      await stack.up();
      assert.equal(sandbox.liveGrants().length, 1);
    });

    for (const [minutes, expected] of [
      [1, ["verify"]],
      [60, ["verify", "refresh"]],
    ] as const) {
      it(`does not fail a run that cannot log in, ${minutes} minutes on`, async () => {
        const { stack, clock, calls, works } = await loggedIn(-3 * DAY);
        clock.pass(minutes * MINUTE);
        await stack.set({ password: undefined }).up();
        assert.deepEqual([calls(), works(), await stack.up()], [expected, true, "same"]);
      });
    }
  });

  describe(`under the ${host}, a token that has expired only by our clock`, () => {
    for (const reply of [{ status: 404 }, { status: 400, body: { error: "invalid_request" } }, { status: 500 }]) {
      it(`revokes its grant when a refresh gets ${reply.status}`, async () => {
        const { stack, sandbox, calls } = await loggedIn(-HOUR);
        sandbox.inject({ on: "refresh", reply });
        await stack.destroy();
        assert.deepEqual([calls(), sandbox.liveGrants()], [["revoke"], []]);
      });
    }
  });

  describe(`under the ${host}, a Date from a proxy whose clock is wrong`, () => {
    for (const off of [-YEAR, -3 * DAY, -HOUR, -2 * MINUTE, 12 * MINUTE, 3 * DAY]) {
      // A state from before 0.5.0 cannot tell a slightly slow Date from a wrong clock of ours. That case is below.
      for (const isOld of off === -2 * MINUTE ? [false] : [false, true]) {
        it(`by ${off} seconds moves no deadline${isOld ? " that an earlier release recorded" : ""}`, async () => {
          const { stack, clock, secondsTo } = await loggedIn(0, { dateSkew: off }, { verifyOnUp: true });
          assert.deepEqual(["expiresAt", "refreshUntil"].map(secondsTo), [900, 2 * DAY]);
          if (isOld) stack.outputs.providerState = stack.outputs.providerState.replace(/,"dateHolds":\w+/, "");
          const { outputs } = stack;
          clock.pass(9 * MINUTE);
          await stack.refresh();
          assert.deepEqual([await stack.up(), stack.outputs], ["same", outputs]);
        });
      }

      it(`by ${off} seconds gives way to verify on an old server, whose replies have no expires_in`, async () => {
        const { stack, clock, secondsTo } = await loggedIn(0, { dateSkew: off, legacy: true });
        for (const command of ["refresh", "up", "refresh"]) {
          if (command === "up") clock.pass(11 * MINUTE);
          await stack[command]();
          assert.deepEqual([secondsTo("expiresAt"), stack.outputs.refreshUntil], [900, clock.day(2)]);
        }
      });
    }

    it("makes a deadline from before 0.5.0 late only until the next renewal, and costs no token", async () => {
      const { stack, clock, secondsTo, works } = await loggedIn(0, { dateSkew: -2 * MINUTE }, { verifyOnUp: true });
      stack.outputs.providerState = stack.outputs.providerState.replace(/,"dateHolds":\w+/, "");
      clock.pass(9 * MINUTE);
      await stack.refresh();
      assert.deepEqual([secondsTo("expiresAt"), works()], [8 * MINUTE, true]);
      clock.pass(4 * MINUTE);
      await stack.up();
      clock.pass(3 * MINUTE);
      await stack.refresh();
      assert.deepEqual([secondsTo("expiresAt"), works()], [12 * MINUTE, true]);
    });

    it("stays known to be wrong through a renewal on an old server that cannot verify", async () => {
      const { stack, sandbox, clock, secondsTo } = await loggedIn(0, { legacy: true, dateSkew: -5 * MINUTE });
      clock.pass(11 * MINUTE);
      sandbox.inject({ on: "verify", times: 5, reply: { status: 503 } });
      await stack.up();
      assert.equal(secondsTo("expiresAt"), 900);
      clock.pass(9 * MINUTE);
      await stack.refresh();
      assert.equal(secondsTo("expiresAt"), 6 * MINUTE);
    });

    it("puts off no renewed token's deadline when it goes slow on an old server", async () => {
      const { stack, sandbox, clock, secondsTo } = await loggedIn(0, { legacy: true });
      sandbox.configure({ dateSkew: -3 * DAY });
      clock.pass(11 * MINUTE);
      await stack.up();
      assert.deepEqual([secondsTo("expiresAt"), stack.outputs.refreshUntil], [900, clock.day(2)]);
    });

    it("puts off no deadline when it falls behind the token's issue after the login", async () => {
      const { stack, sandbox, clock, secondsTo } = await loggedIn(0);
      sandbox.configure({ dateSkew: -3 * DAY });
      clock.pass(9 * MINUTE);
      await stack.refresh();
      assert.equal(secondsTo("expiresAt"), 6 * MINUTE);
    });
  });

  describe(`under the ${host}, a token that works only by our clock`, () => {
    it("is not taken for revoked because a page has answered 200", async () => {
      const { stack, sandbox, clock } = await loggedIn(HOUR);
      clock.pass(HOUR);
      sandbox.inject({ on: "revoke", reply: { status: 200, body: "<title>Sign in</title>" } });
      await stack.destroy();
      assert.deepEqual(sandbox.liveGrants(), []);
    });
  });

  describe(`under the ${host}, deadlines by a wrong clock`, () => {
    for (const ahead of [-5 * YEAR, -3 * DAY, -MINUTE, MINUTE, 13 * HOUR, 5 * YEAR]) {
      for (const legacy of [false, true]) {
        it(`that is ${ahead} seconds ahead are corrected by refresh${legacy ? " on an old server" : ""}`, async () => {
          const { stack, calls, secondsTo } = await loggedIn(ahead, { legacy });
          await stack.refresh();
          assert.deepEqual(["refreshAt", "expiresAt", "refreshUntil"].map(secondsTo), [600, 900, 2 * DAY]);
          assert.deepEqual([await stack.up(), calls()], ["same", ["verify"]]);
        });
      }
    }

    it("are corrected in a state of an earlier release too", async () => {
      const { stack, secondsTo } = await loggedIn(-MINUTE);
      stack.outputs.providerState = stack.outputs.providerState.replace(/,"dateHolds":\w+/, "");
      await stack.refresh();
      assert.ok(Math.abs(secondsTo("expiresAt") - 900) <= 1);
    });

    it("are corrected when neither the login nor its verify could show whose Date it was", async () => {
      const { stack, sandbox, on, secondsTo } = await loggedIn(0);
      sandbox.inject({ on: "login", reply: (body) => ({ ...body, expires: undefined }) });
      sandbox.inject({ on: "verify", reply: { status: 404 } });
      stack.set({ keepers: { n: 1 } });
      await on(-5 * MINUTE, "up");
      await stack.refresh();
      assert.equal(secondsTo("expiresAt"), 900);
    });

    it("do not seem to be so after a login that took a minute", async () => {
      const { stack, sandbox, clock } = await loggedIn(0, {}, { verifyOnUp: true });
      const { listener } = sandbox as any;
      const ask = listener.askForCertificate.bind(listener);
      replace(
        listener,
        "askForCertificate",
        (...args) => (clock.pass(MINUTE), (listener.askForCertificate = ask)(...args)),
      );
      assert.deepEqual([await stack.set({ keepers: { n: 1 } }).up(), await stack.up()], ["replace", "same"]);
    });

    it("stay as they are while the clocks differ by seconds", async () => {
      const { stack, on, calls } = await loggedIn(0);
      const { outputs } = stack;
      for (const ahead of [-4, 4]) await on(ahead, "refresh");
      assert.deepEqual([stack.outputs, await on(-4, "up"), calls()], [outputs, "same", ["verify", "verify"]]);
    });

    for (const legacy of [false, true]) {
      it(`follow the clock of a renewal${legacy ? " whose reply names no end of the grant" : ""}`, async () => {
        const { stack, clock, on, calls, secondsTo } = await loggedIn(0, { legacy });
        clock.pass(MINUTE);
        await on(13 * HOUR, "up");
        assert.deepEqual(calls(), ["refresh", "verify"]);
        assert.ok(Math.abs(secondsTo("refreshUntil") - (2 * DAY - MINUTE + 13 * HOUR)) <= 1);
        await stack.up();
        assert.equal(secondsTo("refreshUntil"), 2 * DAY - MINUTE);
      });
    }

    it("are corrected by verifyOnUp, which finds what no run can without asking", async () => {
      const { stack, clock, calls, works } = await loggedIn(HOUR);
      clock.pass(HOUR + MINUTE);
      assert.deepEqual([await stack.up(), calls(), works()], ["same", [], false]);
      await stack.set({ verifyOnUp: true }).up();
      assert.deepEqual([calls(), works()], [["verify", "refresh"], true]);
    });

    it("renew nothing early under verifyOnUp", async () => {
      const { stack, calls, secondsTo } = await loggedIn(-3 * DAY, {}, { verifyOnUp: true });
      assert.deepEqual([await stack.up(), calls(), secondsTo("expiresAt")], ["update", ["verify"], 900]);
      assert.equal(await stack.up(), "same");
    });

    it("take the start of an overlap with them when they are corrected", async () => {
      const options = { tokenLife: 90 * DAY, grantLife: YEAR };
      const { stack, sandbox, clock, on } = await loggedIn(0, options, { overlap: "7d" });
      await on(70 * DAY, "up");
      await stack.up();
      assert.equal(sandbox.liveGrants().length, 2);
      clock.goToDay(8);
      await stack.up();
      assert.equal(sandbox.liveGrants().length, 1);
    });
  });

  describe(`under the ${host}, a token whose issue time is later than our clock`, () => {
    for (const [minutes, expected] of [
      [1, ["verify"]],
      [12, ["verify", "refresh"]],
      [60, ["verify", "refresh"]],
      [3 * 24 * 60, ["verify", "refresh", "login", "revoke", "refresh"]],
    ] as const) {
      it(`works after an up ${minutes} minutes on, which asks the server once`, async () => {
        const { stack, clock, calls, works } = await loggedIn(minutes > 60 ? YEAR : 13 * HOUR);
        clock.pass(minutes * MINUTE);
        assert.deepEqual([await stack.preview(), calls()], ["update", []]);
        assert.match(stack.printed, /warning: .*issue time is later than this machine's clock/);
        await stack.up();
        assert.deepEqual([calls(), works()], [expected, true]);
        assert.deepEqual([await stack.up(), calls()], ["same", []]);
      });
    }

    it("is asked about only once when verify names no time", async () => {
      const { stack, sandbox, calls } = await loggedIn(13 * HOUR);
      sandbox.inject({ on: "verify", reply: ({ identity }) => ({ identity }) });
      assert.deepEqual([await stack.up(), await stack.up(), calls()], ["update", "same", ["verify"]]);
    });

    it("fails an up that cannot ask", async () => {
      const { stack, sandbox } = await loggedIn(13 * HOUR);
      sandbox.inject({ times: Infinity, reply: { status: 500 } });
      assert.equal((await failure(stack.up())).code, "unavailable");
    });
  });
}
