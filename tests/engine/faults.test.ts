import assert from "node:assert/strict";
import { sandboxForTest } from "../support/driver";
import { DESTROY, engine, ENGINE_TIMEOUT, fails, TOKENS, UP } from "../support/engine";
import { until } from "../support/hosts";
import { recovery } from "../support/manual";

describe("under pulumi, a fault", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("that kills pulumi in the middle of a refresh is mended by the next up", async () => {
    const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engine();
    const stack = await workspace.stack(TOKENS);
    await stack.run(UP);
    calls();
    goToDay(61);
    sandbox.inject({ on: "refresh", afterActing: true, reply: "hang" });
    const killed = stack.attempt(UP);
    await until(() => sandbox.calls.length > 0);
    workspace.kill();
    assert.equal((await killed).code, null);

    const [unlock, up] = recovery("currently locked").wayOut;
    await stack.run(unlock);
    assert.match((await stack.run(up)).output, /warning: .*may live on until/);
    assert.deepEqual(calls(), ["refresh", "refresh", "login", "revoke", "refresh", "verify"]);
    assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
    assertNoLeak();
  });

  it("of a server that vanished before a url change has a way out for the old resource alone", async () => {
    const { sandbox: old, workspace, assertNoLeak } = await engine();
    const stack = await workspace.stack(TOKENS);
    await stack.run(UP);
    await old.stop();
    const next = await sandboxForTest();
    workspace.pointAt(next);

    const [, id] = /could not be revoked.*ECONNREFUSED.*VENAFI_TOKEN_ABANDON=(\S+)/.exec(await fails(stack, UP));
    workspace.env.VENAFI_TOKEN_ABANDON = id;
    assert.match((await stack.run(UP)).output, /warning: .*Abandoned .*may live on until/);
    const { accessToken } = (await stack.outputs()).venafi as any;
    assert.ok(next.accepts(accessToken));
    await stack.run(DESTROY);
    assert.deepEqual(
      next.calls.map((call) => call.name),
      ["login", "revoke"],
    );
    assertNoLeak(accessToken, next.args.password);
  });

  it("of a wrong password that 20 tokens share costs one failed login", async () => {
    const { workspace, calls, assertNoLeak } = await engine();
    const stack = await workspace.stack(TOKENS);
    const env = { TOKEN_COUNT: "20", TOKEN_ARGS: '{"password":"a-wrong-password"}' };
    const output = await fails(stack, [...UP, "--continue-on-error"], env);
    assert.deepEqual(calls(), ["login"]);
    assert.equal(output.match(/^ +error: .*combination not valid.*account\. \[credentials-refused\]$/gm).length, 20);
    assertNoLeak("a-wrong-password");
  });
});
