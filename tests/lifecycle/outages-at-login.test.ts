import assert from "node:assert/strict";
import { issue } from "../../sandbox/authority";
import { setEnv } from "../support/cleanup";
import { callsTo, Driver, failure, oneRun, sandboxForTest } from "../support/driver";
import { scratchFile } from "../support/files";
import { HOSTS } from "../support/hosts";
import { pemOf } from "../support/servers";
import { createdUnder, setUpUnder } from "../support/world";

const envoy = (reason) => ({
  status: 503,
  body: `upstream connect error or disconnect/reset before headers. reset reason: ${reason}`,
});
const afterActing = (reply, times = Infinity) => ({ times, afterActing: true, reply });

for (const host of HOSTS) {
  describe(`under the ${host}, a login in the last month of a grant`, () => {
    /** A token that works until day 340, in a grant that ends on day 365. */
    async function late() {
      const world = await createdUnder(host);
      await world.upOn(250);
      world.clock.goToDay(338);
      world.calls();
      return world;
    }

    for (const reply of [{ status: 504 }, { status: 503 }, { status: 500 }, { status: 200, body: "<html>" }, "reset"]) {
      it(`that meets ${JSON.stringify(reply)} fails the update, and leaves the working token alone`, async () => {
        const { stack, sandbox, calls, works } = await late();
        sandbox.inject(afterActing(reply));
        await failure(stack.up());
        assert.deepEqual([new Set(calls()), works()], [new Set(["login"]), true]);
      });
    }

    for (const status of [302, 403, 404]) {
      it(`that gets a ${status} page gives way to a refresh only if other replies get through`, async () => {
        const { stack, sandbox, calls, works } = await late();
        const page = { status, body: "<html>Sorry</html>" };
        sandbox.inject(afterActing(page));
        await failure(stack.up());
        assert.deepEqual([calls(), works()], [["login", "verify"], true]);

        sandbox.clearFaults();
        sandbox.inject({ ...afterActing(page), on: "login" });
        await stack.set({ password: "stale" }).up();
        assert.deepEqual([calls(), works()], [["login", "verify", "refresh"], true]);
      });
    }

    it("that is refused only after an outage does the same", async () => {
      const { stack, sandbox, calls, works } = await late();
      sandbox.inject({ reply: { status: 502 } });
      assert.equal((await failure(stack.set({ password: "stale" }).up())).code, "credentials-refused");
      assert.deepEqual([calls(), works()], [["login", "login"], true]);
    });

    it("that is not tried, because the password was refused for another token, still gives way to a refresh", async () => {
      const { stack, calls, works } = await late();
      stack.set({ password: "stale" }).host = oneRun(stack.host);
      await failure(Object.assign(new Driver(stack.args, stack.host), { name: "other" }).up());
      assert.deepEqual([await stack.up(), calls(), works()], ["update", ["login", "refresh"], true]);
    });
  });

  describe(`under the ${host}, a password that has not worked yet`, () => {
    for (const reply of [{ status: 502 }, { status: 401, body: { error: "invalid_grant" } }]) {
      it(`gets its own tries and messages at each server when one answers ${reply.status}`, async () => {
        const { stack, sandbox } = await setUpUnder(host);
        const { username, password } = sandbox.args;
        const other = await sandboxForTest({ users: { [username]: password } });
        const run = oneRun(stack.host);
        const create = (name, args) => Object.assign(new Driver(args, run), { name }).up();
        sandbox.inject({ times: Infinity, reply });
        await failure(create("a", sandbox.args));
        const { message } = await failure(create("b", { ...other.args, scope: "zorp" }));
        assert.deepEqual([message.includes(other.url), message.includes(sandbox.url)], [true, false]);
        assert.deepEqual([await create("c", other.args), callsTo(other)], ["create", ["login", "login"]]);
      });
    }

    for (const [reply, most] of [
      [{ status: 503 }, 3],
      [envoy("overflow"), 3],
      [envoy("connection termination"), 2],
      [envoy("remote reset"), 2],
      [envoy("protocol error"), 2],
    ] as const) {
      it(`arrives ${most} times for five tokens when its 401 becomes ${JSON.stringify(reply)}`, async () => {
        const { stack, sandbox, calls } = await setUpUnder(host, {}, { password: "wrong" });
        sandbox.inject(afterActing(reply));
        stack.host = oneRun(stack.host);
        for (let count = 0; count < 5; count++) await failure(stack.up());
        assert.equal(calls().length, most);
      });
    }

    it("outlasts a restart, by waiting for several seconds before its last try", async () => {
      const { stack, sandbox, clock } = await setUpUnder(host);
      sandbox.inject({ times: 2, reply: { status: 503 } });
      assert.deepEqual([await stack.up(), stack.printed], ["create", ""]);
      assert.ok(clock.waited >= 1875, String(clock.pauses));
    });

    it("warns of a second grant when Envoy answers 503 after the server has acted", async () => {
      const { stack, sandbox } = await setUpUnder(host);
      sandbox.inject(afterActing(envoy("connection termination"), 1));
      await stack.up();
      assert.equal(sandbox.liveGrants().length, 2);
      assert.match(stack.printed, /reply to a login was lost.*may live on/);
    });

    for (const status of [200, 302, 401, 403, 404, 503]) {
      it(`is said to be possibly wrong, with the risk of a lockout, behind a ${status} page`, async () => {
        const { stack, sandbox } = await setUpUnder(host, {}, { password: "wrong" });
        sandbox.inject(afterActing({ status, body: "<html>Sorry</html>" }));
        assert.match(
          (await failure(stack.up())).message,
          /password may be wrong, and more attempts may lock the account/,
        );
      });
    }
  });

  it(`under the ${host}, a replace that drops trustBundle revokes the old grant through the machine's CAs`, async () => {
    const { stack, sandbox } = await createdUnder(host);
    // The state is given a CA that the server no longer uses.
    await stack.set({ trustBundle: pemOf(issue({ commonName: "Old CA", isCa: true })) }).up();
    setEnv({ SSL_CERT_FILE: scratchFile(sandbox.trustBundle) });
    assert.equal(await stack.set({ trustBundle: undefined, keepers: { ca: 2 } }).up(), "replace");
    assert.deepEqual([sandbox.liveGrants().length, stack.printed], [1, ""]);
  });
}
