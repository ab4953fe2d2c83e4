import assert from "node:assert/strict";
import { setEnv } from "../support/cleanup";
import { callsTo, Driver, failure, oneRun, sandboxForTest, setUp, UNKNOWN } from "../support/driver";
import { IIS_403 } from "../support/faults";
import { HOSTS } from "../support/hosts";
import { hostFor } from "../support/plugin-host";

/** Makes the state like one from before 0.7.0, which does not say which resource it belongs to. */
function forgetKey({ outputs }) {
  outputs.providerState = JSON.stringify({ ...JSON.parse(outputs.providerState), resourceKey: undefined });
}

for (const host of HOSTS) {
  /** A token whose server has left `previousUrl` for `url`. The program does not know yet. */
  async function moved(args = {}, before = async (world): Promise<unknown> => world) {
    const world = await setUp({}, args);
    const { stack, sandbox } = world;
    stack.host = await hostFor(host);
    await stack.up();
    await before(world);
    const previousUrl = sandbox.url;
    sandbox.configure({ pathPrefix: "/new" });
    world.calls();
    return { ...world, previousUrl, url: sandbox.url, token: stack.outputs.accessToken };
  }

  describe(`under the ${host}, a new url with the old one in previousUrl`, () => {
    it("is an update with one verify and no credentials, after which previousUrl may stay or go", async () => {
      const { stack, sandbox, calls, url, previousUrl, token } = await moved();
      stack.set({ url, previousUrl: `${previousUrl.replace("https://", "")}/vedsdk/`, password: undefined });
      assert.deepEqual([await stack.preview(), calls()], ["update", []]);
      assert.deepEqual([await stack.up(), calls()], ["update", ["verify"]]);
      assert.deepEqual([stack.outputs.accessToken, stack.outputs.connection.url], [token, url]);
      assert.deepEqual([await stack.up(), await stack.set({ previousUrl: undefined }).up()], ["same", "same"]);
      assert.equal(await stack.refresh(), false);
      await stack.destroy();
      assert.deepEqual(sandbox.liveGrants(), []);
    });

    for (const reply of ["reset", { status: 404 }, { status: 200, body: "<html>" }] as const) {
      it(`fails and keeps the old address when the new one answers ${JSON.stringify(reply)}`, async () => {
        const { stack, sandbox, url, previousUrl } = await moved();
        sandbox.inject({ times: Infinity, reply });
        await failure(stack.set({ url, previousUrl }).up());
        assert.equal(stack.outputs.connection.url, previousUrl);
        sandbox.clearFaults();
        assert.equal(await stack.up(), "update");
      });
    }

    it("renews a token that is due, or has expired, or whose grant has ended, at the new address", async () => {
      for (const day of [61, 100, 340, 400]) {
        const { stack, sandbox, clock, url, previousUrl, token, works } = await moved();
        clock.goToDay(day);
        assert.deepEqual([await stack.set({ url, previousUrl }).up(), works()], ["update", true]);
        assert.deepEqual([stack.outputs.accessToken === token, sandbox.liveGrants().length], [false, 1]);
        assert.deepEqual([await stack.up(), await stack.refresh()], ["same", false]);
      }
    });

    for (const status of [200, 302, 401, 403, 404]) {
      it(`is proved by an expired token's refresh token when a front end answers verify with a ${status} page`, async () => {
        const { stack, sandbox, clock, calls, url, previousUrl, works } = await moved({ overlap: "7d" });
        clock.goToDay(100);
        sandbox.inject({ on: "verify", times: Infinity, reply: { status, body: "<html>Sign in</html>" } });
        await stack.set({ url, previousUrl, password: undefined }).up();
        assert.deepEqual([calls(), works(), stack.outputs.connection.url], [["verify", "refresh"], true, url]);
      });
    }

    it("does not refresh a working token because a front end refuses verify", async () => {
      const { stack, sandbox, calls, url, previousUrl, works } = await moved();
      sandbox.inject({ on: "verify", reply: IIS_403 });
      assert.match((await failure(stack.set({ url, previousUrl }).up())).message, /403.*`previousUrl`/);
      assert.deepEqual([calls(), works()], [["verify"], true]);
    });

    it("does not refresh it when the Authorization header is dropped, even with VENAFI_TOKEN_ABANDON", async () => {
      const { stack, sandbox, url, previousUrl, works } = await moved();
      const body = { error: "invalid_token", error_description: "Authorization:Bearer parameter is missing or empty." };
      sandbox.inject({ on: "verify", reply: { status: 401, body } });
      setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
      const { code } = await failure(stack.set({ url, previousUrl }).up());
      assert.deepEqual([code, works()], ["authorization-dropped", true]);
    });

    it("needs VENAFI_TOKEN_ABANDON to log in at a server that was restored without the grant", async () => {
      const { stack, sandbox, url, previousUrl, token, works } = await moved();
      sandbox.revoke(token);
      const { message } = await failure(stack.set({ url, previousUrl }).up());
      assert.ok(message.includes(`VENAFI_TOKEN_ABANDON=${stack.resource.id} `), message);
      assert.deepEqual(sandbox.liveGrants(), []);
      setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
      assert.deepEqual([await stack.up(), works(), stack.outputs.connection.url], ["update", true, url]);
      assert.match(stack.printed, /may live on/);
      assert.equal(await stack.refresh(), false);
    });

    it("lets a replace go on after one grant was revoked at the new address and the other was not yet", async () => {
      const renew = ({ stack, clock }) => (clock.goToDay(61), stack.up());
      const { stack, sandbox, url, previousUrl } = await moved({ overlap: "7d" }, renew);
      sandbox.inject({ on: "revoke", afterActing: true, reply: { status: 200 } });
      sandbox.inject({ on: "revoke", reply: IIS_403 });
      await failure(stack.set({ url, previousUrl, scope: "ssh" }).up());
      assert.deepEqual([await stack.up(), sandbox.liveGrants().length], ["same", 1]);
    });

    it("takes the previous grants along", async () => {
      const renew = ({ stack, clock }) => (clock.goToDay(61), stack.up());
      const { stack, sandbox, clock, url, previousUrl } = await moved({ overlap: "7d" }, renew);
      await stack.set({ url, previousUrl }).up();
      assert.equal(sandbox.liveGrants().length, 2);
      clock.goToDay(69);
      assert.deepEqual([await stack.up(), sandbox.liveGrants().length], ["update", 1]);
    });

    it("revokes the old grant at the new address when the scope changes too", async () => {
      const { stack, sandbox, url, previousUrl } = await moved();
      assert.equal(await stack.set({ url, previousUrl, scope: "ssh" }).up(), "replace");
      assert.deepEqual([sandbox.liveGrants().map(({ scope }) => scope), stack.printed], [["ssh"], ""]);
    });

    it("is verified in a preview only under verifyOnUp, and never while previousUrl is unknown", async () => {
      const { stack, calls, url, previousUrl } = await moved({ verifyOnUp: true });
      assert.deepEqual([await stack.set({ url, previousUrl: UNKNOWN }).preview(), calls()], ["update", []]);
      assert.deepEqual([await stack.set({ previousUrl }).preview(), calls()], ["update", ["verify"]]);
    });
  });

  describe(`under the ${host}, a new url without the old one in previousUrl`, () => {
    for (const previousUrl of [undefined, "https://another.example.com"]) {
      it(`is a replace that sends the old token nowhere new, when previousUrl is ${previousUrl}`, async () => {
        const { stack, sandbox } = await setUp();
        stack.host = await hostFor(host);
        await stack.up();
        const other = await sandboxForTest();
        assert.equal(await stack.set({ ...other.args, previousUrl }).preview(), "replace");
        assert.match(stack.printed, /set `previousUrl`/);
        await stack.up();
        assert.deepEqual([other.calls.map(({ name }) => name), sandbox.liveGrants()], [["login"], []]);
      });
    }

    it("names previousUrl on each up that cannot revoke at the old address, and then revokes at the new", async () => {
      const { stack, sandbox, url, previousUrl } = await moved();
      for (let runs = 0; runs < 2; runs++) {
        const { code, message } = await failure(stack.set({ url }).up());
        assert.match(message, /its old one in `previousUrl`/);
        assert.doesNotMatch(message, /Check (that )?`url`/);
        assert.deepEqual([code, sandbox.liveGrants().length], ["revocation-failed", 2]);
      }
      assert.deepEqual([await stack.set({ previousUrl }).up(), sandbox.liveGrants().length], ["same", 1]);
    });

    it("does the same for a token from before 0.7.0, even after a second replace", async () => {
      const { stack, sandbox, url, previousUrl } = await moved();
      forgetKey(stack);
      await failure(stack.set({ url }).up());
      await failure(stack.set({ scope: "ssh" }).up());
      await stack.set({ previousUrl }).up();
      assert.deepEqual([stack.pendingDeletes, sandbox.liveGrants().length], [[], 1]);
    });

    it("makes refresh and destroy name previousUrl", async () => {
      const { stack } = await moved();
      for (const command of ["refresh", "destroy"])
        assert.match((await failure(stack[command]())).message, /previousUrl/);
    });
  });

  describe(`under the ${host}, a previousUrl that also reaches the token of an unrelated server`, () => {
    /** A run in which that other token has been seen already. */
    async function runBeside(stack, other, previousUrl) {
      const run = oneRun(await hostFor(host));
      await Object.assign(new Driver({ ...other.args, previousUrl }, run), { name: "unrelated" }).up();
      other.takeCalls();
      return Object.assign(stack, { host: run });
    }

    it("sends a token that is being replaced only to its own new address", async () => {
      const { stack, sandbox, url, previousUrl } = await moved();
      const other = await sandboxForTest();
      await (await runBeside(stack, other, previousUrl)).set({ url, previousUrl, scope: "ssh" }).up();
      assert.deepEqual([other.calls, sandbox.liveGrants().length], [[], 1]);
    });

    it("does the same for a token that an earlier run replaced", async () => {
      const { stack, sandbox, url, previousUrl } = await moved();
      const other = await sandboxForTest();
      await failure(stack.set({ url }).up());
      await (await runBeside(stack, other, previousUrl)).set({ previousUrl }).up();
      assert.deepEqual([other.calls, sandbox.liveGrants().length], [[], 1]);
    });

    it("revokes a removed token at its saved address, and shows it to no other server", async () => {
      const { stack, sandbox } = await setUp();
      stack.host = await hostFor(host);
      await stack.up();
      const other = await sandboxForTest();
      await (await runBeside(stack, other, sandbox.url)).destroy();
      assert.deepEqual([other.calls, sandbox.liveGrants()], [[], []]);
    });

    it("does so even if the other token's name makes the same label", async () => {
      const { stack, sandbox } = await setUp();
      await Object.assign(stack, { host: await hostFor(host), name: "a/b" }).up();
      const [other, run] = [await sandboxForTest(), oneRun(stack.host)];
      await Object.assign(new Driver({ ...other.args, previousUrl: sandbox.url }, run), { name: "a b" }).up();
      await Object.assign(stack, { host: run }).destroy();
      assert.deepEqual([callsTo(other), sandbox.liveGrants()], [["login"], []]);
    });

    it("does so even if the state is from before 0.7.0, and the other token has the same name", async () => {
      const { stack, sandbox } = await setUp();
      await Object.assign(stack, { host: await hostFor(host), name: "a/b" }).up();
      forgetKey(stack);
      const [other, run] = [await sandboxForTest(), oneRun(stack.host)];
      await Object.assign(new Driver({ ...other.args, previousUrl: sandbox.url }, run), { name: "a b" }).up();
      await Object.assign(stack, { host: run }).destroy();
      assert.deepEqual([callsTo(other), sandbox.liveGrants()], [["login"], []]);
    });

    it("does not guess a removed token's new address from its neighbours, and says to move it first", async () => {
      const { stack, sandbox, url, previousUrl } = await moved();
      const run = oneRun(stack.host);
      await Object.assign(new Driver({ ...stack.args, url, previousUrl }, run), { name: "sibling" }).up();
      const { message } = await failure(Object.assign(stack, { host: run }).destroy());
      assert.match(message, /`previousUrl`\. The token has to be in the program/);
      assert.equal(sandbox.liveGrants().length, 2);
    });
  });

  describe(`under the ${host}, a url that names another server by mistake, with the old one in previousUrl`, () => {
    async function mistaken(args = {}) {
      const world = await setUp({}, args);
      world.stack.host = await hostFor(host);
      await world.stack.up();
      const other = await sandboxForTest();
      world.stack.set({ ...other.args, previousUrl: world.sandbox.url });
      return { ...world, other };
    }

    for (const [day, args] of [
      [1, {}],
      [1, { verifyOnUp: true }],
      [61, { overlap: "7d" }],
      [100, {}],
      [340, {}],
    ] as const) {
      it(`fails and records nothing on day ${day} with ${JSON.stringify(args)}`, async () => {
        const { stack, sandbox, other, clock, works } = await mistaken(args);
        const before = stack.outputs;
        clock.goToDay(day);
        const { code, message } = await failure(stack.up());
        assert.deepEqual([code, stack.outputs, other.liveGrants()], ["move-unconfirmed", before, []]);
        assert.match(message, /`previousUrl`/);
        await stack.set(sandbox.args).up();
        assert.ok(works());
        await stack.destroy();
        assert.deepEqual(sandbox.liveGrants(), []);
      });
    }

    it("warns of a grant that it leaves behind without proof, even one with no refresh token", async () => {
      const { stack, sandbox, clock } = await setUp({ refresh: false });
      stack.host = await hostFor(host);
      await stack.up();
      setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
      await stack.set({ ...(await sandboxForTest()).args, previousUrl: sandbox.url }).up();
      assert.match(stack.printed, new RegExp(`warning: .*may live on until ${clock.day(365)} at the old address`));
    });

    for (const refresh of [true, false]) {
      it(`keeps the old grant of a replace until url is put back, with refresh ${refresh ? "on" : "off"}`, async () => {
        const { stack, sandbox } = await setUp({ refresh });
        stack.host = await hostFor(host);
        await stack.up();
        const other = await sandboxForTest();
        const { code, message } = await failure(
          stack.set({ ...other.args, previousUrl: sandbox.url, scope: "ssh" }).up(),
        );
        assert.deepEqual([code, stack.pendingDeletes.length], ["revocation-failed", 1]);
        assert.match(message, /`previousUrl`/);
        await stack.set({ ...sandbox.args, scope: "ssh" }).up();
        assert.deepEqual([sandbox.liveGrants().map(({ scope }) => scope), other.liveGrants()], [["ssh"], []]);
      });
    }
  });

  it(`under the ${host}, one token's previousUrl does not redirect the replace of another that stays`, async () => {
    const { stack, sandbox } = await setUp();
    stack.host = await hostFor(host);
    await stack.up();
    const [other, run] = [await sandboxForTest(), oneRun(stack.host)];
    await Object.assign(new Driver({ ...other.args, previousUrl: sandbox.url }, run), { name: "other" }).up();
    await Object.assign(stack, { host: run }).set({ scope: "ssh" }).up();
    assert.deepEqual([other.calls.length, sandbox.liveGrants().length], [1, 1]);
  });
}
