import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { findPulumi } from "../../tools/get-pulumi/find";
import { command } from "../support/command";
import { engine, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { TOKEN } from "../support/installed-plugin";
import { write } from "../support/projects";

/** Runs `status` in a folder, against the workspace's backend but without its passphrase. */
async function status(workspace, folder, args, env = {}) {
  const PATH = [dirname(await findPulumi()), workspace.env.PATH].join(delimiter);
  const variables = { ...workspace.env, PATH, PULUMI_CONFIG_PASSPHRASE: undefined, ...env };
  const result = await command(["status", ...args], variables, folder);
  return { ...result, rows: args.includes("--json") && result.stdout ? JSON.parse(result.stdout) : undefined };
}

const projectFolder = (name) => write(scratchFolder(), { "Pulumi.yaml": `name: ${name}\nruntime: yaml\n` });

describe("status, with the real Pulumi CLI", function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    it(`follows a token of the ${host} from ok to due and expired, and sees a rejection after a refresh`, async () => {
      const { workspace, sandbox, stackOf, goToDay, calls } = await engineUnder(host);
      const secret = { "fn::secret": sandbox.args.username };
      const hidden = {
        type: TOKEN,
        properties: { username: secret, clientId: { "fn::secret": sandbox.args.clientId } },
      };
      const stack = await stackOf(oneToken({}, {}, { hidden }));
      await stack.run(UP);
      calls();
      const inProject = (...args) => status(workspace, stack.folder, args);
      const states = async (...args) => {
        const { code, rows } = await inProject("--json", ...args);
        return [code, ...rows.map(({ state }) => state)];
      };

      const [table, json] = [await inProject(), await inProject("--json")];
      const row = (name) => json.rows.find((it) => it.name === name);
      const { expiresAt, accessToken }: any = (await stack.outputs()).venafi;
      const { stack: name, state, url, clientId } = row("ci");
      assert.deepEqual(
        [json.code, json.stderr, name, state, url, clientId, row("ci").expiresAt],
        [0, "", stack.name, "ok", sandbox.url, sandbox.args.clientId, expiresAt],
      );
      assert.deepEqual([row("hidden").clientId, row("hidden").identity], ["[secret]", "[secret]"]);
      assert.match(table.stdout, /ci +ok +in 60 days +in 90 days \(.*\) +in 365 days +svc-pulumi +pulumi +certif/);
      assert.match(table.stdout, /hidden +ok .* \[secret\] +\[secret\] +certificate:manage$/m);
      for (const text of [accessToken, "ciphertext", "v1:", "connection", "providerState", "__"]) {
        assert.ok(!(table.stdout + json.stdout).includes(text), text);
      }

      goToDay(80);
      assert.deepEqual(await states(), [0, "due", "due"]);
      assert.deepEqual(await states("--within", "14d"), [3, "due", "due"]);
      goToDay(91);
      assert.deepEqual(await states(), [3, "expired", "expired"]);
      assert.deepEqual(calls(), []);

      await stack.run(UP);
      for (const grant of sandbox.liveGrants()) sandbox.revoke(grant.accessToken);
      assert.deepEqual(await states(), [0, "ok", "ok"]);
      await stack.run(REFRESH);
      assert.deepEqual(await states(), [3, "expired", "expired"]);
    });

    it(`tells a replacement of the ${host}'s token that stopped halfway, and a secret expiry`, async () => {
      const { workspace, sandbox, stackOf } = await engineUnder(host);
      const version = (n, options = {}) => oneToken({ keepers: { n }, timeout: "2s" }, options);
      const stack = await stackOf(version(1, { additionalSecretOutputs: ["expiresAt"] }));
      const check = async (code, state, warning) => {
        const result = await status(workspace, stack.folder, ["--json"]);
        assert.deepEqual([result.code, ...result.rows.map((row) => row.state)], [code, state]);
        assert.match(result.stderr, warning);
      };
      await stack.run(UP);
      await check(0, "[secret]", /`expiresAt` is secret/);

      stack.rewrite(version(2));
      sandbox.inject({ on: "revoke", reply: { status: 503 }, times: Infinity });
      await fails(stack, UP);
      await check(0, "ok", /the old token is not revoked yet/);

      sandbox.clearFaults();
      stack.rewrite(version(3, { deleteBeforeReplace: true }));
      await fails(stack, UP, { VCERT_PASSWORD: "wrong" });
      await check(3, "expired", /its replacement was not created/);
    });
  }

  it("reads one project, named stacks or the whole backend, from any folder", async () => {
    const { workspace, stackOf } = await engineUnder("plugin");
    const deployed = await stackOf(oneToken());
    await deployed.run(UP);
    const neverDeployed = await workspace.stack(projectFolder("other"));
    const outside = scratchFolder();

    for (const [folder, arg] of [
      [outside, "--all"],
      [deployed.folder, "--all"],
      [outside, deployed.reference],
    ]) {
      const { code, rows } = await status(workspace, folder, [arg, "--json"]);
      assert.deepEqual([code, ...rows.map(({ stack }) => stack)], [0, deployed.reference]);
    }
    for (const [folder, args, expectedCode, line] of [
      [neverDeployed.folder, [], 0, /^Found no tokens in 1 stack\.\n$/],
      [projectFolder("new"), [], 0, /^There are no stacks in this project\.\n$/],
      [outside, [], 1, /^error: There is no Pulumi project in this folder\..*--all.*\n$/],
      [outside, [deployed.name], 1, /^error: Cannot read the stack .*ORGANIZATION\/PROJECT\/STACK\.\n$/],
      [deployed.folder, ["typo", deployed.name], 1, /^error: Cannot read the stack typo: no stack named 'typo'.*\n$/],
    ] as const) {
      const { code, stderr } = await status(workspace, folder, args);
      assert.match(stderr, line);
      assert.equal(code, expectedCode);
    }

    const states = join(workspace.backend, ".pulumi/stacks/other");
    for (const file of readdirSync(states)) if (file.endsWith(".json")) writeFileSync(join(states, file), "{ damaged");
    const listing = await status(workspace, outside, ["--all"]);
    assert.match(listing.stderr, /^error: Pulumi could not list the stacks: .*\n.*by giving their names\.\n$/);
    assert.equal(listing.code, 1);
    const names = [neverDeployed.reference, deployed.reference];
    const { code, rows, stderr } = await status(workspace, outside, [...names, "--json"]);
    assert.match(stderr, new RegExp(`^error: Cannot read the stack ${neverDeployed.reference}: .*\n$`));
    assert.deepEqual([code, rows.length], [1, 1]);
  });

  it("says in one line that Pulumi is not logged in, and does not prompt", async () => {
    const { workspace } = await engine();
    // Pulumi treats any HTTPS backend as it does Pulumi Cloud. Nothing listens on this port.
    const env = { PULUMI_BACKEND_URL: "https://127.0.0.1:1", HTTPS_PROXY: "http://127.0.0.1:1" };
    for (const args of [[], ["--all"], ["acme/web/dev", "acme/web/prod"]]) {
      const { code, stdout, stderr } = await status(workspace, projectFolder("web"), args, env);
      assert.match(stderr, /^error: Pulumi is not logged in .*`pulumi login`.*\n$/);
      assert.deepEqual([code, stdout], [1, ""]);
    }
  });
});
