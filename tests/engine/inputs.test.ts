import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { DESTROY, engine, ENGINE_TIMEOUT, fails, TOKENS, UP } from "../support/engine";
import { scratchFile } from "../support/files";
import { engineUnder } from "../support/hosts";

const MISTAKES = "tests/programs/mistakes";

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

  it("that is a credential in an inline program's plain config is refused with the Automation API's cure", async () => {
    const { sandbox, workspace, calls } = await engine();
    const env = { ...workspace.env, PATH: workspace.pathWithCli() };
    const config = JSON.stringify({ "venafi-token:password": { value: sandbox.args.password } });
    const run = promisify(execFile)("node", [join(ROOT, "tests/programs/inline.js"), "{}", config], { env, cwd: ROOT });
    await assert.rejects(run, ({ stderr }) => {
      assert.match(stderr, /in plain text.*stack\.setConfig\("venafi-token:password", { value, secret: true }\)/);
      assert.doesNotMatch(stderr, /unit test/);
      return true;
    });
    assert.deepEqual(calls(), []);
  });

  it("that is a keeper which Pulumi would empty fails by its name before any call, even if it is known only late", async () => {
    const { workspace, calls } = await engineUnder("dynamic provider");
    const stack = await workspace.stack(MISTAKES);
    assert.match(await fails(stack, UP, { MISTAKE: "date" }), /ci: `keepers.deep\[0\]` holds a value of type Date/);
    await stack.run(UP, { env: { MISTAKE: "corrected" } });
    assert.match(await fails(stack, UP, { MISTAKE: "lateSet" }), /ci: `keepers.applied` holds a value of type Set/);
    assert.deepEqual(calls(), ["login"]);
  });

  it("that becomes secret is recorded with no call and then hidden, and one that is a Buffer works", async () => {
    const { sandbox, workspace, calls } = await engine();
    const stack = await workspace.stack(TOKENS);
    const { url, trustBundle } = sandbox.args;
    delete workspace.env.VCERT_TRUST_BUNDLE;
    workspace.env.BUNDLE_FILE = scratchFile(new X509Certificate(trustBundle).raw);
    await stack.run(UP);
    await stack.run(["config", "set", "--secret", "venafi-token:url", url]);
    assert.match((await stack.run(UP)).output, /1 updated/);
    assert.deepEqual(calls(), ["login"]);
    sandbox.inject({ on: "revoke", reply: { status: 403 } });
    assert.match(await fails(stack, DESTROY), /^(?![^]*127\.0\.0\.1)[^]*\[secret\]/);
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

describe("under pulumi, a program that fails in a token's constructor", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("gets the cure and no stack for an Output as all its arguments, and for the options import and id", async () => {
    const { workspace, calls, assertNoLeak } = await engine();
    const stack = await workspace.stack(MISTAKES);
    for (const [MISTAKE, cure] of Object.entries({
      output: /ci: The arguments must be a plain object, and not an Output/,
      import: /ci: .*Remove the option `import`, and adopt .*`initialRefreshToken`/,
      id: /ci: .*Remove the option `id`, and adopt .*`initialRefreshToken`/,
    })) {
      assert.match(await fails(stack, UP, { MISTAKE }), cure);
    }
    assert.deepEqual(calls(), []);
    assertNoLeak();
  });

  it("gets the stack of a transformation that throws", async () => {
    const { workspace } = await engine();
    const stack = await workspace.stack(MISTAKES);
    const { output } = await stack.attempt(UP, { env: { MISTAKE: "transformation" } });
    assert.match(output, /It has no tags\.\s+at brokenTransformation \(.*index\.js:\d+/);
  });
});
