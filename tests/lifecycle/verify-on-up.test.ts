import assert from "node:assert/strict";
import { TokenProvider } from "../../provider/dynamic/provider";
import { created, failure, saved, setUp } from "../support/driver";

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
    const printed = [];
    const provider = new TokenProvider((line) => printed.push(line));
    const tokens = await Promise.all([1, 2, 3].map(() => provider.create(args)));
    calls();
    sandbox.inject({ times: Infinity, reply: "hang" });
    for (const { id, outs } of tokens) await provider.diff(id, saved(outs), args);
    assert.deepEqual([calls(), printed.length], [["verify"], 3]);
  });

  it("must be true or false", async () => {
    const { stack } = await setUp({}, { verifyOnUp: "yes" });
    assert.match((await failure(stack.preview())).message, /^`verifyOnUp` must be true or false/);
  });
});
