import assert from "node:assert/strict";
import { DAY } from "../support/clock";
import { Driver, oneRun, sandboxForTest } from "../support/driver";
import { replace } from "../support/cleanup";
import { HOSTS } from "../support/hosts";
import { hostFor } from "../support/plugin-host";

const slow = (delay, on = "refresh") => ({ on, delay, times: Infinity, reply: (body) => body }) as any;

for (const name of HOSTS) {
  describe(`under the ${name}, in real time and with no password,`, function () {
    this.timeout(60_000);

    /** Tokens that are due. Each step of one may start while the others' are under way. */
    async function due(count, timeout, day = 61) {
      const sandbox = await sandboxForTest();
      const host = await hostFor(name);
      const stacks = Array.from({ length: count }, () => new Driver({ ...sandbox.args, timeout: "1m" }, host));
      for (const stack of stacks) await stack.up();
      for (const stack of stacks) await stack.set({ timeout, password: undefined }).up();
      const { now } = Date;
      replace(Date, "now", () => now() + day * DAY * 1000);
      sandbox.takeCalls();
      const run = oneRun(host);
      for (const stack of stacks) stack.host = run;
      const all = (command) => Promise.allSettled(stacks.map((stack) => stack[command]()));
      return {
        sandbox,
        stacks,
        all,
        lost: () => stacks.filter(({ outputs }) => !sandbox.accepts(outputs.accessToken)),
      };
    }

    it("a refresh that follows a long Retry-After gets a whole timeout", async () => {
      const { sandbox, stacks, lost } = await due(1, "3s");
      sandbox.inject({ reply: { status: 503, headers: { "Retry-After": "2" } } });
      sandbox.inject(slow(1.2));
      assert.deepEqual([await stacks[0].up(), sandbox.calls.length, lost()], ["update", 2, []]);
    });

    it("no token is lost to the time that it spent in our queue", async () => {
      const { sandbox, all, lost } = await due(40, "5s");
      sandbox.inject(slow(3));
      const results = await all("up");
      assert.deepEqual(lost(), []);
      assert.ok(results.filter(({ status }) => status === "fulfilled").length > 16);
      for (const result of results)
        if (result.status === "rejected") assert.match(result.reason.message, /nothing was sent/);
    });

    it("a reply is read though the process was blocked past the timeout", async () => {
      const { sandbox, stacks, lost } = await due(1, "1s");
      const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1700);
      sandbox.inject({ delay: 0.2, reply: (body) => (setImmediate(block), body) });
      assert.deepEqual([await stacks[0].up(), lost()], ["update", []]);
    });

    it("a block that ends just before the timeout is not taken from a server that was waiting for us", async () => {
      const { sandbox, stacks, lost } = await due(1, "2s");
      const { listener } = sandbox as any;
      listener.askForCertificate = async () => (
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1900),
        true
      );
      sandbox.inject(slow(0.5));
      assert.deepEqual([await stacks[0].up(), lost()], ["update", []]);
    });

    for (const [command, day] of [
      ["up", 61],
      ["destroy", 100],
    ] as const) {
      it(`the ${command} of 100 tokens fails within three timeouts when the server never answers`, async () => {
        const { sandbox, all } = await due(100, "2s", day);
        sandbox.inject({ times: Infinity, reply: "hang" });
        const ending = all(command);
        // The time that Pulumi's side takes to start 100 steps is not the call's.
        while (sandbox.calls.length < 16) await new Promise((resolve) => setTimeout(resolve, 5));
        const started = performance.now();
        assert.ok((await ending).every(({ status }) => status === "rejected"));
        assert.ok(performance.now() - started < 3 * 2000, `${performance.now() - started} ms`);
      });
    }
  });
}
