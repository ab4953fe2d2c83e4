import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertNotInState, DESTROY, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { toPkcs12 } from "../support/files";
import { oneToken as one } from "../support/hosts";
import { engineWithPlugin, installedCommand, TOKEN, yamlStack } from "../support/installed-plugin";
import { manifest } from "../support/projects";
import { startProxy } from "../support/proxy";

const secret = (value) => ({ "fn::secret": value });
const pluginFolder = ({ env }, version = manifest.version) =>
  join(env.PULUMI_HOME, "plugins", `resource-venafi-token-v${version}`);

describe("under pulumi, the plugin", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("is one file with its libraries' notices, installed by a command that has no Pulumi SDK", async () => {
    const { workspace, addPackage } = await engineWithPlugin();
    assert.deepEqual(addPackage, ["package", "add", join(pluginFolder(workspace), "pulumi-resource-venafi-token")]);
    assert.ok(!existsSync(join(await installedCommand(), "../../@pulumi")));
    const name = "pulumi-resource-venafi-token";
    assert.deepEqual(readdirSync(pluginFolder(workspace)).sort(), [
      "package.json",
      name,
      `${name}.cache`,
      `${name}.cmd`,
    ]);
    const text = readFileSync(join(pluginFolder(workspace), name), "utf8");
    for (const library of ["@grpc/grpc-js", "ajv", "node-fetch", "node-forge"]) {
      assert.match(text, new RegExp(`^// ${library} [\\d.]+\\n//\\n[^]{0,400}(License|Copyright)`, "m"));
    }
  });

  it("compiles itself once, and again if what it kept has been damaged", async () => {
    const { sandbox, workspace } = await engineWithPlugin();
    const stack = await yamlStack(workspace, one());
    const cache = join(pluginFolder(workspace), "pulumi-resource-venafi-token.cache");
    await stack.run(UP);
    const kept = readFileSync(cache);
    assert.ok(!kept.includes(sandbox.args.password) && !kept.includes(sandbox.liveGrants()[0].accessToken));
    await stack.run(UP);
    assert.ok(readFileSync(cache).equals(kept));

    writeFileSync(cache, kept.fill(0xff, 1000, 200_000));
    await stack.run(DESTROY);
    assert.deepEqual([sandbox.liveGrants(), readFileSync(cache).equals(kept)], [[], false]);
  });

  it("logs in with legacy PKCS#12 through a proxy, which is all code that it loads late", async function () {
    const { sandbox, workspace } = await engineWithPlugin();
    const proxy = await startProxy();
    workspace.env.HTTPS_PROXY = proxy.address;
    const p12CertData = toPkcs12(this, sandbox.issueCertificate({ commonName: "robot" }), "p12-password", ["-legacy"]);
    const stack = await yamlStack(workspace, one({ p12CertData, p12CertPassword: "p12-password" }));
    await stack.run(UP);
    assert.deepEqual([sandbox.liveGrants()[0].user, proxy.tunnels.length], ["robot", 1]);
    await assertNotInState(stack, p12CertData, "p12-password");
  });

  it("keeps a resource's password out of the state through a saved plan, a replace and up --refresh", async () => {
    const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engineWithPlugin({ refresh: false });
    Object.assign(workspace.env, { VCERT_PASSWORD: undefined, PULUMI_EXPERIMENTAL: "true" });
    const { password } = sandbox.args;
    const stack = await yamlStack(workspace, one({ password }));
    const plan = join(workspace.folder, "plan.json");
    await stack.run(["preview", "--diff", "--save-plan", plan]);
    await stack.run([...UP, "--plan", plan]);

    stack.rewrite(one({ password, keepers: { n: 1 } }));
    assert.match((await stack.run(UP)).output, /\[diff: \+keepers\]/);
    await stack.run(["preview", "--save-plan", plan]);
    goToDay(340);
    assert.match(await fails(stack, [...UP, "--plan", plan]), /violates plan|not allowed by the plan/);
    assert.doesNotMatch((await stack.run(REFRESH)).output, /warning/);
    await stack.run([...UP, "--refresh"]);
    assert.deepEqual(calls(), ["login", "login", "revoke", "verify", "verify", "login", "revoke"]);
    await assertNotInState(stack, password);
    assertNoLeak();
  });

  it("names what changes, says why under the resource, and leaves dependents alone unless it renews", async () => {
    const { workspace, calls, goToDay } = await engineWithPlugin();
    const user = { type: TOKEN, properties: { keepers: { of: "${ci.connection}", user: "${ci.identity}" } } };
    const stack = await yamlStack(workspace, one({}, {}, { user }));
    await stack.run(UP);
    calls();

    stack.rewrite(one({ timeout: "1m" }, {}, { user }));
    const recording = (await stack.run(["preview"])).output;
    assert.match(recording, / ci update \[diff: \+timeout\][^]*1 to update\n +2 unchanged/);

    goToDay(61);
    const renewing = (await stack.run(["preview"])).output;
    assert.match(renewing, / ci update \[diff: .*~accessToken[^]* user replace \[diff: .*keepers/);
    assert.match(renewing, /VenafiAccessToken \(ci\):\n +Due for renewal by refresh: expires in 29 days/);
    goToDay(400);
    const dying = await stack.run(["preview"], { env: { VCERT_PASSWORD: undefined } });
    assert.match(dying.output, /VenafiAccessToken \(ci\):\n +warning: The token is dead/);
    assert.deepEqual(calls(), []);
  });

  it("takes inputs from the resource, then stack config, then the variables, and keeps secrets secret", async () => {
    const { sandbox, workspace, assertNoLeak } = await engineWithPlugin({ clientIds: ["from-config"] });
    Object.assign(workspace.env, { VCERT_CLIENT_ID: "from-variable", VCERT_PASSWORD: "a-wrong-password" });
    const stack = await yamlStack(
      workspace,
      one({ scope: secret("ssh:discover"), keepers: { k: secret("a-keeper") } }),
    );
    const set = (how, pair) => [how, `venafi-token:${pair}`];
    await stack.run([
      ...["config", "set-all", ...set("--secret", "clientId=from-config"), ...set("--plaintext", "scope=agent")],
      ...[...set("--plaintext", "verifyOnUp=true"), ...set("--secret", `password=${sandbox.args.password}`)],
    ]);
    await stack.run([...UP, "--diff"]);
    await stack.run(UP);
    assert.deepEqual(
      sandbox.calls.map(({ name, body }) => [name, body.client_id, body.scope]),
      [
        ["login", "from-config", "ssh:discover"],
        ["verify", undefined, undefined],
      ],
    );
    sandbox.spend(sandbox.liveGrants()[0].refreshToken);
    assert.match((await stack.run(DESTROY)).output, /for "\[secret\]" on .* may live on/);
    assertNoLeak("from-config", "ssh:discover", "a-keeper");
  });

  it("replaces no token when its provider is changed, swapped or upgraded", async () => {
    const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engineWithPlugin({
      users: { ann: "first-password" },
    });
    workspace.env.VCERT_PASSWORD = undefined;
    const under = (name, properties, version = manifest.version) =>
      one(
        {},
        { provider: `\${${name}}` },
        {
          [name]: { type: "pulumi:providers:venafi-token", properties, options: { version } },
          byDefault: { type: TOKEN, properties: { password: properties.password }, options: { version } },
        },
      );
    const stack = await yamlStack(workspace, under("a", { password: "first-password", keepers: { n: 1 } }));
    await stack.run(UP);
    const before = await stack.outputs();
    stack.rewrite(under("b", { password: "first-password", keepers: { n: 1 } }));
    await stack.run(UP);

    const next = join(workspace.folder, "next");
    cpSync(pluginFolder(workspace), next, { recursive: true });
    const script = join(next, "pulumi-resource-venafi-token");
    rmSync(`${script}.cache`);
    writeFileSync(script, readFileSync(script, "utf8").replaceAll(manifest.version, "99.0.0"));
    await workspace.pulumi(stack.folder, ["plugin", "install", "resource", "venafi-token", "99.0.0", "--file", next]);
    stack.rewrite(under("b", { password: "first-password", keepers: { n: 1 } }, "99.0.0"));
    await stack.run([...UP, "--expect-no-changes"]);
    assert.ok((await stack.run(["stack", "export"])).stdout.includes("default_99_0_0"));
    assert.deepEqual([calls(), await stack.outputs()], [["login", "login"], before]);

    sandbox.configure({ users: { ann: "second-password" } });
    stack.rewrite(under("b", { password: "second-password", keepers: { n: 1 } }, "99.0.0"));
    goToDay(400);
    await stack.run([...UP, "--refresh"]);
    assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
    assertNoLeak("second-password");
  });

  it("fails a preview by name for a mistake, and explains initialRefreshToken to pulumi import", async () => {
    const { workspace, calls, assertNoLeak } = await engineWithPlugin();
    const stack = await yamlStack(workspace, one({ refreshWindow: "30", clientCertificate: "not-a-certificate" }));
    assert.match(await fails(stack, ["preview"]), /`clientCertificate` holds no[^]*`refreshWindow` has no unit/);
    const imported = ["import", "venafi-token:index:VenafiAccessToken", "old", "some-id", "--yes"];
    assert.match(await fails(stack, imported), /cannot be imported.*`initialRefreshToken`/);
    stack.rewrite(one());
    await stack.run(["config", "set", "--secret", "venafi-token:pasword", "misspelt-secret"]);
    assert.match(await fails(stack, ["preview"]), /`pasword` is not an input. Did you mean `password`/);
    assert.deepEqual(calls(), []);
    assertNoLeak("not-a-certificate", "misspelt-secret");
  });

  it("spends one failed login on twenty tokens with one wrong password", async () => {
    const { workspace, calls, assertNoLeak } = await engineWithPlugin();
    workspace.env.VCERT_PASSWORD = "a-wrong-password";
    const resources = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`t${index}`, { type: TOKEN }]));
    const output = await fails(await yamlStack(workspace, { resources }), [...UP, "--continue-on-error"]);
    assert.deepEqual(calls(), ["login"]);
    assert.equal(output.match(/^ +error: .*combination not valid.*\[credentials-refused\]$/gm).length, 20);
    assertNoLeak("a-wrong-password");
  });
});
