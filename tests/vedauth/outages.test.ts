import assert from "node:assert/strict";
import timers from "node:timers/promises";
import { replace } from "../support/cleanup";
import { DAY } from "../support/clock";
import { Driver, failure, sandboxForTest } from "../support/driver";
import { due, IIS_403 } from "../support/faults";

describe("an outage", () => {
  for (const reply of [
    { status: 429 },
    { status: 502 },
    { status: 503 },
    { status: 504 },
    "reset",
    "cut-off",
  ] as const) {
    it(`of ${JSON.stringify(reply)} is ridden out if it is short`, async () => {
      const { stack, sandbox, calls, works } = await due();
      sandbox.inject({ times: 2, reply });
      await stack.up();
      assert.deepEqual(calls(), ["refresh", "refresh", "refresh"]);
      assert.ok(works());
    });

    it(`of ${JSON.stringify(reply)} that lasts fails after a few tries with backoff and jitter, and loses nothing`, async () => {
      const { stack, sandbox, clock, calls, works } = await due();
      sandbox.inject({ times: Infinity, reply });
      const error = await failure(stack.up());
      assert.match(error.message, new RegExp(`${sandbox.url}/vedauth/authorize/token .*Tried 5 times`));
      assert.deepEqual(calls(), Array(5).fill("refresh"));
      const factors = clock.pauses.map((ms, retry) => ms / (250 * 2 ** retry));
      assert.ok(factors.every((factor) => factor >= 0.5 && factor <= 1.5));
      assert.equal(new Set(factors).size, 4);
      assert.ok(works());
      sandbox.clearFaults();
      await stack.up();
      assert.deepEqual(calls(), ["refresh"]);
    });
  }

  it("of refused connections fails in seconds of real time", async () => {
    const sandbox = await sandboxForTest();
    await sandbox.stop();
    const started = performance.now();
    const error = await failure(new Driver(sandbox.args).up());
    assert.match(error.message, /Could not reach .*ECONNREFUSED.*Tried 5 times/);
    assert.ok(performance.now() - started > 1800);
  });

  it("of refused connections is ridden out if the server comes back", async () => {
    const { stack, sandbox, works } = await due();
    await sandbox.stop();
    replace(timers, "setTimeout", () => sandbox.resume());
    await stack.up();
    assert.ok(works());
  });

  it("waits as long as Retry-After says, in seconds or as a date by the server's clock", async () => {
    const { stack, sandbox, clock } = await due();
    sandbox.advance(DAY);
    for (const value of ["7", new Date((sandbox.now() + 20) * 1000).toUTCString()]) {
      sandbox.inject({ reply: { status: 429, headers: { "Retry-After": value } } });
    }
    await stack.up();
    assert.deepEqual(
      clock.pauses.map((ms) => Math.floor(ms / 1000)),
      [7, 20],
    );
  });

  it("fails at once when Retry-After reaches past the timeout", async () => {
    const { stack, sandbox, clock } = await due();
    sandbox.inject({ reply: { status: 503, headers: { "Retry-After": "3600" } } });
    assert.match((await failure(stack.up())).message, /wait of 3600 seconds.*`timeout` of 120 seconds/);
    assert.deepEqual(clock.pauses, []);
  });

  for (const status of [408, 500]) {
    it(`of a ${status} is neither tried again nor taken for a refusal`, async () => {
      const { stack, sandbox, calls } = await due();
      sandbox.inject({ reply: { status } });
      assert.equal((await failure(stack.up())).status, status);
      assert.deepEqual(calls(), ["refresh"]);
    });
  }

  it("of silence fails at the timeout, and says so", async () => {
    const { stack, sandbox, works } = await due();
    sandbox.inject({ reply: "hang" });
    const error = await failure(stack.set({ timeout: "0.3s" }).up());
    assert.equal(error.code, "timeout");
    assert.match(error.message, /did not answer within the timeout of 0.3 seconds/);
    assert.ok(works());
  });
});

describe("a refusal that is not VEDauth's", () => {
  for (const reply of [
    IIS_403,
    { ...IIS_403, status: 401 },
    { status: 400, body: "<h2>Bad Request - Invalid Hostname</h2>" },
    { status: 401 },
    { status: 403, body: { error: "Forbidden" } },
    { status: 403, reasonPhrase: "Blocked by policy", body: "Your session has expired" },
  ]) {
    it(`fails every command and never means a dead token: ${JSON.stringify(reply).slice(0, 60)}`, async () => {
      const { stack, sandbox, calls, works } = await due();
      const before = stack.outputs;
      sandbox.inject({ times: Infinity, reply });
      for (const command of ["refresh", "up", "destroy"]) {
        assert.match((await failure(stack[command]())).message, /not from VEDauth/);
      }
      assert.deepEqual(calls(), ["verify", "refresh", "login", "revoke"]);
      assert.deepEqual(stack.outputs, before);
      assert.ok(works());
    });
  }
});
