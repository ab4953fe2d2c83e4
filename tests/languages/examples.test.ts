import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { GO_FLAGS, GO_VARIABLES } from "../../tools/get-pulumi/go";
import { findPython, findSdkGenerator } from "../../tools/get-pulumi/languages";
import { DAY } from "../support/clock";
import { assertNotInState, UP } from "../support/engine";
import { oneToken } from "../support/hosts";
import { copyOfExample, engineWithPlugin, yamlStack } from "../support/installed-plugin";
import { page, samplesIn } from "../support/manual";
import { run, write } from "../support/projects";

const exec = promisify(execFile);
const AUTOMATION = join(ROOT, "tests/programs/automation");

const AUDIT_OUTPUTS = ["loginMethod", "issuedAt", "grantedAt", "strayGrantUntil"];
const inSnakeCase = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const capitalized = (name) => name.replace(/^./, (letter) => letter.toUpperCase());

/** @param command runs `up` or `destroy`, and returns Pulumi's count of steps */
async function lives({ sandbox, calls, goToDay, assertNoLeak }, stack, command, renewal, whileAlive = async () => {}) {
  const works = async () => {
    const { accessToken, access_token } = (await stack.outputs()).venafi;
    return sandbox.accepts(accessToken ?? access_token);
  };
  assert.equal((await command("up")).create, 2);
  assert.deepEqual([calls(), await works()], [["login"], true]);
  await assertNotInState(stack, sandbox.args.password);

  assert.deepEqual([await command("up"), calls()], [{ same: 2 }, []]);

  goToDay(61);
  assert.equal((await command("up")).update, 1);
  assert.deepEqual([calls(), await works()], [[renewal], true]);
  await whileAlive();

  assert.equal((await command("destroy")).delete, 2);
  assert.deepEqual(sandbox.liveGrants(), []);
  assertNoLeak();
}

/** Generates the SDK into the project, from the schema that the installed plugin serves. */
async function generateSdk(workspace, folder, language) {
  const schema = join(workspace.folder, "schema.json");
  writeFileSync(schema, (await workspace.pulumi(folder, ["package", "get-schema", "venafi-token"])).stdout);
  const sdk = join(folder, "sdks/venafi-token");
  await exec(await findSdkGenerator(), [language, schema, sdk]);
  return sdk;
}

function automation({ workspace, sandbox }, stack, program, args = [], env = {}) {
  return async (command) => {
    const options = { cwd: stack.folder, env: { ...workspace.env, ...env } };
    const { changes, output } = JSON.parse((await exec(program, [...args, stack.name, command], options)).stdout);
    assert.doesNotMatch(output, /warning/);
    for (const { accessToken } of sandbox.liveGrants()) assert.ok(!output.includes(accessToken));
    return changes;
  };
}

describe("with the plugin, the example", function () {
  this.timeout(900_000);

  it("in YAML lives its whole life under Pulumi's own language host, after the printed pulumi package add", async () => {
    const world = await engineWithPlugin();
    const stack = await world.workspace.stack(copyOfExample("yaml"));
    const added = await world.workspace.pulumi(stack.folder, world.addPackage);
    assert.equal(added.code, 0, added.output);
    const command = async (name) => {
      assert.doesNotMatch((await stack.run([name, "--yes"])).output, /warning/);
      return JSON.parse((await stack.run(["stack", "history", "--json"])).stdout)[0].resourceChanges;
    };
    await lives(world, stack, command, "refresh");
  });

  it("in YAML can be given renewAt, and can read the outputs for an audit", async () => {
    const { workspace, calls, goToDay } = await engineWithPlugin();
    const renewAt = new Date(Date.now() + 5 * DAY * 1000).toISOString();
    const outputs = Object.fromEntries(AUDIT_OUTPUTS.map((name) => [name, `\${ci.${name}}`]));
    const stack = await yamlStack(workspace, { ...oneToken({ renewAt }), outputs });
    await stack.run(UP);
    goToDay(6);
    await stack.run(UP);
    const { loginMethod, issuedAt, grantedAt, strayGrantUntil }: any = await stack.outputs();
    const days = Math.round((Date.parse(issuedAt) - Date.parse(grantedAt)) / 1000 / DAY);
    assert.deepEqual([calls(), loginMethod, days], [["login", "refresh"], "password", 6]);
    assert.ok(!strayGrantUntil);
  });

  it("in Python lives its whole life, and a Node stack reads its token with getConnection", async () => {
    const world = await engineWithPlugin();
    const { workspace, sandbox } = world;
    const stack = await workspace.stack(copyOfExample("python"));
    const [python, PYTHONPATH] = [await findPython(), join(stack.folder, "installed")];
    const sdk = await generateSdk(workspace, stack.folder, "python");
    assert.match(
      readFileSync(join(sdk, "pulumi_venafi_token/venafi_access_token.py"), "utf8"),
      /The server's HTTPS address/,
    );
    await exec(python, ["-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", PYTHONPATH, sdk]);
    const uses = [
      "from pulumi_venafi_token import VenafiAccessToken, VenafiAccessTokenArgs",
      "assert VenafiAccessTokenArgs(renew_at='2030-01-01').renew_at == '2030-01-01'",
      ...AUDIT_OUTPUTS.map((name) => `assert isinstance(VenafiAccessToken.${inSnakeCase(name)}, property)`),
    ];
    await exec(python, ["-c", uses.join("\n")], { env: { ...process.env, PYTHONPATH } });

    const command = automation(world, stack, python, [join(AUTOMATION, "run.py")], { PYTHONPATH });
    await lives(world, stack, command, "login", async () => {
      const consumer = await workspace.stack("examples/consumer");
      await consumer.run([...UP, "--config", `owner=${stack.reference}`]);
      const { name, accessToken, outcome } = sandbox.calls.at(-1);
      assert.deepEqual([name, accessToken, outcome], ["verify", sandbox.liveGrants().at(-1).accessToken, 200]);
    });
  });

  it("in Go passes go vet, and lives its whole life", async () => {
    const world = await engineWithPlugin();
    const stack = await world.workspace.stack(copyOfExample("go"));
    await generateSdk(world.workspace, stack.folder, "go");
    cpSync(join(AUTOMATION, "run_test.go"), join(stack.folder, "run_test.go"));
    // The test program compiles only if the SDK has these fields.
    const [sdkImport] = /"\S*venafi-token\S*"/.exec(page("examples/go/main.go"));
    write(stack.folder, {
      "fields_test.go": [
        `package main\nimport sdk ${sdkImport}`,
        "var _ = sdk.VenafiAccessTokenArgs{}.RenewAt",
        ...AUDIT_OUTPUTS.map((name) => `var _ = sdk.VenafiAccessToken{}.${capitalized(name)}`),
      ].join("\n"),
    });
    // In place of `go mod tidy`, it takes the versions that the CLI is built with, which are pinned and compiled already.
    const pinned = page("tools/go/pulumi/go.mod").match(/^require \([^]*?^\)$/gm);
    writeFileSync(join(stack.folder, "go.mod"), [page("examples/go/go.mod"), ...pinned, ""].join("\n"));
    cpSync(join(ROOT, "tools/go/pulumi/go.sum"), join(stack.folder, "go.sum"));
    const go = (...args) => exec("go", args, { cwd: stack.folder, env: { ...process.env, ...GO_VARIABLES } });
    await go("test", "-c", "-mod=mod", ...GO_FLAGS, "-o", "run");
    await go("vet", ...GO_FLAGS);

    await lives(world, stack, automation(world, stack, join(stack.folder, "run")), "refresh");
  });

  it("is what the manual shows", () => {
    const files = { yaml: "yaml/Pulumi.yaml", python: "python/__main__.py", go: "go/main.go" };
    const samples = samplesIn(page("README.md") + page("docs/languages.md")).filter(
      ({ language }) => language in files,
    );
    const lines = (text) => text.replace(/^\s+/gm, "").trim();
    assert.equal(new Set(samples.map(({ language }) => language)).size, 3);
    for (const { language, code } of samples) {
      assert.ok(lines(page(`examples/${files[language]}`)).includes(lines(code)), code);
    }
  });
});

describe("the code in other languages", () => {
  it("passes gofmt and Ruff", async () => {
    const folders = ["examples", "tests", "tools"];
    assert.equal(await run(ROOT, "gofmt", "-l", ...folders), "");
    const ruff = join(dirname(await findPython()), "ruff");
    assert.match(await run(ROOT, ruff, "check", "--no-cache", ...folders), /All checks passed/);
  });
});
