import assert from "node:assert/strict";
import { Driver, failure, oneRun, sandboxForTest, setUp, UNKNOWN } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { hostFor } from "../support/plugin-host";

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

    it("renews a token that is due, or that the server rejects, at the new address", async () => {
      for (const change of [({ clock }) => clock.goToDay(61), ({ sandbox, token }) => sandbox.revoke(token)]) {
        const world = await moved();
        const { stack, sandbox, url, previousUrl, token, works } = world;
        change(world);
        assert.deepEqual([await stack.set({ url, previousUrl }).up(), works()], ["update", true]);
        assert.deepEqual([stack.outputs.accessToken === token, sandbox.liveGrants().length], [false, 1]);
      }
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

    for (const isAmbiguous of [false, true]) {
      it(`sends a removed token ${isAmbiguous ? "nowhere new" : "to the new address when it does not"}`, async () => {
        const { stack, sandbox, url, previousUrl } = await moved();
        const other = await sandboxForTest();
        await runBeside(stack, other, isAmbiguous ? previousUrl : undefined);
        await Object.assign(new Driver({ ...stack.args, url, previousUrl }, stack.host), { name: "sibling" }).up();
        const error = await stack.destroy().catch(({ code }) => code);
        const expected = isAmbiguous ? ["revocation-failed", 2] : [undefined, 1];
        assert.deepEqual([other.calls, error, sandbox.liveGrants().length], [[], ...expected]);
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
