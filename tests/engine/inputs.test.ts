import assert from "node:assert/strict";
import { engine, ENGINE_TIMEOUT, fails, TOKENS, UP } from "../support/engine";

describe("under pulumi, an input", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("that is a mistake fails the preview by name, without its value", async () => {
    const { workspace, calls, assertNoLeak } = await engine();
    const stack = await workspace.stack(TOKENS);
    const output = await fails(stack, ["preview", "--diff"], {
      TOKEN_ARGS: '{"pasword":"misspelt-secret","refreshWindow":"30"}',
    });
    assert.match(output, /`pasword` is not an input. Did you mean `password`/);
    assert.match(output, /`refreshWindow` has no unit/);
    assert.deepEqual(calls(), []);
    assertNoLeak("misspelt-secret");
  });

  it("that is a credential in stack config is refused until it is set as a secret, which runtime.setConfig does not undo", async () => {
    const { sandbox, workspace, calls, assertNoLeak } = await engine();
    delete workspace.env.VCERT_PASSWORD;
    const stack = await workspace.stack(TOKENS);
    const set = (how) => stack.run(["config", "set", how, "venafi-token:password", sandbox.args.password]);
    await set("--plaintext");
    assert.match(await fails(stack, ["up", "--yes"]), /venafi-token:password is in plain text.*--secret/);
    await set("--secret");
    const env = {
      SET_CONFIG: '{"tokens:other":"erases the marks of secrets"}',
      TOKEN_OPTIONS: '{"retainOnDelete":true,"deleteBeforeReplace":true}',
    };
    assert.match((await stack.run(UP, { env })).output, /warning: ci: .*`retainOnDelete`[^]*`deleteBeforeReplace`/);
    assert.deepEqual(calls(), ["login"]);
    assertNoLeak();
  });

  it("that is unknown in the preview is no error, and a run without it then works", async () => {
    const { sandbox, workspace, calls, assertNoLeak } = await engine();
    delete workspace.env.VCERT_PASSWORD;
    const stack = await workspace.stack(TOKENS);
    const TOKEN_ARGS = JSON.stringify({ password: sandbox.args.password });
    await stack.run(["up", "--yes", "--diff"], { env: { TOKEN_ARGS, UNKNOWN_INPUT: "password" } });
    await stack.run(UP);
    assert.deepEqual(calls(), ["login"]);
    assertNoLeak();
  });
});
