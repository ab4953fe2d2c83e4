import assert from "node:assert/strict";
import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { afterTest } from "../support/cleanup";
import { engine, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { scratchFile, scratchFolder } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { TOKEN } from "../support/installed-plugin";
import { write } from "../support/projects";
import { status } from "../support/real-backend";

const projectFolder = (name) => write(scratchFolder(), { "Pulumi.yaml": `name: ${name}\nruntime: yaml\n` });

/** Starts as much of S3 as Pulumi needs to list one key that it may not read, and returns the variables for it. */
async function bucketThatDenies(key) {
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    const prefix = searchParams.get("prefix");
    if (pathname.endsWith("/meta.yaml")) return void response.end("version: 1\n");
    if (prefix === null) return void response.writeHead(403).end("<Error><Code>AccessDenied</Code></Error>");
    const isListed = key.startsWith(prefix) && !(searchParams.has("delimiter") && key.includes("/", prefix.length));
    const entry = `<Contents><Key>${key}</Key><Size>1</Size><LastModified>2020-01-01T00:00:00Z</LastModified></Contents>`;
    response.end(`<ListBucketResult>${isListed ? entry : ""}</ListBucketResult>`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close());
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const own = Object.keys(process.env).filter((name) => name.startsWith("AWS_"));
  return {
    ...Object.fromEntries(own.map((name) => [name, undefined])),
    PULUMI_BACKEND_URL: `s3://state?endpoint=${endpoint}&region=us-east-1&use_path_style=true`,
    AWS_ACCESS_KEY_ID: "sandbox",
    AWS_SECRET_ACCESS_KEY: "sandbox",
    AWS_CONFIG_FILE: scratchFile(""),
    AWS_SHARED_CREDENTIALS_FILE: scratchFile(""),
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

describe("status, with the real Pulumi CLI", function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    it(`follows a token of the ${host} from ok to due and expired, and sees a rejection after a refresh`, async () => {
      const { workspace, sandbox, stackOf, goToDay, calls } = await engineUnder(host, { passphrase: true });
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
      const { workspace, sandbox, stackOf } = await engineUnder(host, { passphrase: true });
      const version = (n, options = {}) => oneToken({ keepers: { n }, timeout: "2s" }, options);
      const stack = await stackOf(version(1, { additionalSecretOutputs: ["expiresAt"] }));
      const check = async (code, states, warning, ...flags) => {
        const result = await status(workspace, stack.folder, ["--json", ...flags]);
        assert.deepEqual([result.code, result.rows.map((row) => row.state)], [code, states]);
        assert.match(result.stderr, warning);
      };
      await stack.run(UP);
      await check(0, ["[secret]"], /^warning: .*`expiresAt` is secret/);
      await check(1, ["[secret]"], /^error: .*`expiresAt` is secret/, "--within", "14d");

      stack.rewrite(version(2));
      sandbox.inject({ on: "revoke", reply: { status: 503 }, times: Infinity });
      await fails(stack, UP);
      await check(3, ["ok", "unrevoked"], /the old token is not revoked yet/);

      sandbox.clearFaults();
      stack.rewrite(version(3, { deleteBeforeReplace: true }));
      await fails(stack, UP, { VCERT_PASSWORD: "wrong" });
      await check(3, ["expired", "unrevoked"], /its replacement was not created/);
    });
  }

  it("reads one project, named stacks or the whole backend, from any folder", async () => {
    const { workspace, stackOf } = await engineUnder("plugin", { passphrase: true });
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
      [neverDeployed.folder, ["--within", "14d"], 1, /\nerror: --within has no token to watch/],
      [outside, ["--all", "--exclude", "*/plugin/*"], 0, /^Found no tokens in 1 stack\.\n$/],
      [deployed.folder, ["--exclude", "x", "--exclude", "organization/plugin/*"], 0, /^--exclude leaves out every/],
      [projectFolder("new"), [], 0, /^There are no stacks in this project\.\n$/],
      [outside, [], 1, /^error: There is no Pulumi project in this folder\..*--all.*\n$/],
      [outside, [deployed.name], 1, /^error: Cannot read the stack .*ORGANIZATION\/PROJECT\/STACK\.\n$/],
      [deployed.folder, ["typo", deployed.name], 1, /^error: Cannot read the stack typo: no stack named 'typo'.*\n$/],
    ] as const) {
      const { code, stderr } = await status(workspace, folder, args);
      assert.match(stderr, line);
      assert.equal(code, expectedCode);
    }

    // An update that is killed leaves a pending operation, and an old CLI saves a state outside any project's folder.
    const saved = join(workspace.backend, `.pulumi/stacks/plugin/${deployed.name}.json`);
    const state = JSON.parse(readFileSync(saved, "utf8"));
    const { latest } = state.checkpoint;
    latest.pending_operations = [{ type: "updating", resource: latest.resources.at(-1) }];
    writeFileSync(saved, JSON.stringify(state));
    copyFileSync(saved, join(workspace.backend, ".pulumi/stacks/forgotten.json"));
    const warned = await status(workspace, outside, ["--all"]);
    assert.match(warned.stderr, /^warning: Found legacy stack .* forgotten .*\nwarning: .* pending operations.*\n$/);
    assert.equal(warned.code, 0);
    rmSync(join(workspace.backend, ".pulumi/stacks/forgotten.json"));
    delete latest.pending_operations;
    writeFileSync(saved, JSON.stringify(state));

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

  it("gives Pulumi's reason when S3 denies access to a stack", async () => {
    const { workspace } = await engine();
    const env = await bucketThatDenies(".pulumi/stacks/web/prod.json");
    for (const arg of ["--all", "organization/web/prod"]) {
      const { code, stderr } = await status(workspace, scratchFolder(), [arg], env);
      assert.match(stderr, /^error: .*\b403\b/);
      assert.doesNotMatch(stderr, /damaged/);
      assert.equal(code, 1);
    }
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
