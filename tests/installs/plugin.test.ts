import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { basename, delimiter, join } from "node:path";
import { promisify } from "node:util";
import { addYamlHost } from "../../tools/get-pulumi/languages";
import { afterTest } from "../support/cleanup";
import { DESTROY, engine, REFRESH, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { copyOfExample } from "../support/installed-plugin";
import { page, samplesIn, samplesUnder, stepsOf } from "../support/manual";
import { manifest, packed, run } from "../support/projects";
import { COMMITS, released } from "../support/releases";
import { shared } from "../support/shared";
import { assertChecksPass, assertEndsWithoutUp, renewWithOverlap } from "../support/upgrades";

const commandsIn = (manual) => samplesIn(manual).flatMap(({ language, code }) => (language === "sh" ? [code] : []));
const [PACK_AND_GET_COMMAND, PACK, ADD_FROM_SERVER, MOVE_SERVER, INSTALL] = commandsIn(page("docs/languages.md"));
/** These tests bring their own tarball. `packing.test.ts` runs the line that makes one. */
const GET_COMMAND = PACK_AND_GET_COMMAND.replace(/^npm pack .*\n/, "");
const PLATFORMS = ["darwin-amd64", "darwin-arm64", "linux-amd64", "linux-arm64"];
const archivesOf = (version) => PLATFORMS.map((it) => `pulumi-resource-venafi-token-v${version}-${it}.tar.gz`);
const lastLine = (text) => text.trim().split("\n").at(-1);

const shell = async (lines, options) => (await promisify(execFile)("sh", ["-ec", lines], options)).stdout;

/** Installs the command of these releases by the manual's line, each over the one before. Returns npm's global folder. */
function globalInstallOf(versions) {
  return shared(`global ${versions}`, async (prefix) => {
    const [version, earlier] = [versions.at(-1), versions.slice(0, -1)];
    if (earlier.length > 0) await run(await globalInstallOf(earlier), "cp", "-a", "bin", "lib", prefix);
    const tarball = version === manifest.version ? (await packed()).tarball : await released(version);
    cpSync(tarball, join(prefix, basename(tarball)));
    const env = { ...process.env, npm_config_prefix: prefix };
    await shell(GET_COMMAND.replace(manifest.version, version), { cwd: prefix, env });
    return prefix;
  });
}

/** A machine with Pulumi, Node and a YAML project, which can reach loopback alone. `type` runs lines in a shell. */
async function machine() {
  const world = await engine();
  const { env } = world.workspace;
  const [downloads, bin] = [scratchFolder(), join(scratchFolder(), "bin")];
  const versions = [];
  await addYamlHost();
  Object.assign(env, {
    PATH: [bin, world.workspace.pathWithCli()].join(delimiter),
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: undefined,
    HTTPS_PROXY: "http://127.0.0.1:1",
    NO_PROXY: "127.0.0.1",
  });
  const stack = await world.workspace.stack(copyOfExample("yaml"));
  return {
    ...world,
    stack,
    downloads,
    type: (lines, cwd = stack.folder) => shell(lines, { cwd, env }),
    status: (args) => shell(`pulumi-venafi-token status ${args} 2>&1`, { cwd: stack.folder, env }),
    /** Installs the command of a release, over any that this machine has. */
    async getCommand(version = manifest.version) {
      if (versions.length > 0) unlinkSync(bin);
      versions.push(version);
      symlinkSync(join(await globalInstallOf(versions), "bin"), bin);
    },
    emptyCache: () => rmSync(env.PULUMI_HOME, { recursive: true, force: true }),
    async versionsInState() {
      const { resources } = JSON.parse((await stack.run(["stack", "export"])).stdout).deployment;
      return resources
        .filter(({ type }) => type === "pulumi:providers:venafi-token")
        .map(({ inputs }) => inputs.version);
    },
  };
}

/** The same, with an earlier release installed. `add` is the line that adds it to a project. */
async function machineOf(version) {
  const world = await machine();
  await world.getCommand(version);
  await world.type(INSTALL);
  return { ...world, add: `pulumi package add venafi-token@${version}` };
}

async function serve({ workspace, downloads }) {
  const fetched = [];
  const server = createServer(({ url }, response) => {
    const file = join(downloads, "plugins", basename(url));
    fetched.push(basename(url));
    if (existsSync(file)) response.end(readFileSync(file));
    else response.writeHead(404).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close());
  workspace.env.URL = `http://127.0.0.1:${server.address()["port"]}/plugins`;
  return { fetched, stop: () => server.close() };
}

async function assertUpgraded({ stack, calls, versionsInState }, before) {
  await stack.run(["up", "--yes", "--expect-no-changes"]);
  assert.deepEqual([await versionsInState(), calls(), await stack.outputs()], [[manifest.version], [], before]);
}

describe("the plugin, installed as the manual says", function () {
  this.timeout(900_000);

  for (const version of Object.keys(COMMITS).slice(1)) {
    it(`serves every command of a ${version} project and state on a runner that has only this release`, async () => {
      const world = await machineOf(version);
      const { stack, sandbox, add, type, status, getCommand, emptyCache, calls, goToDay, versionsInState } = world;
      await type(add);
      const untouched = await world.workspace.stack(stack.folder);
      await renewWithOverlap(world, [untouched], "--config", "venafi-token:overlap=7d");
      await stack.run(UP);
      calls();
      emptyCache();
      await getCommand();
      assert.match(await type(INSTALL), new RegExp(`Installed it as .*${version}.* too`));

      await assertChecksPass(world, stack, status);
      await assertEndsWithoutUp(world, untouched);
      await stack.run(["up", "--yes", "--expect-no-changes"]);
      assert.deepEqual([calls(), await versionsInState()], [[], [version]]);
      await stack.run(REFRESH);
      goToDay(122);
      await stack.run(UP);
      await stack.run([...UP, "--config", 'venafi-token:keepers={"n":1}']);
      await stack.run(DESTROY);
      assert.deepEqual([calls(), sandbox.liveGrants()], [["verify", "refresh", "login", "revoke", "revoke"], []]);
    });

    it(`upgrades a project of ${version} by the line that install-plugin prints, with no change and no call`, async () => {
      const world = await machineOf(version);
      const { stack, add, type, getCommand, calls, workspace } = world;
      await type(add);
      await stack.run(UP);
      assert.deepEqual([calls(), await world.versionsInState()], [["login"], [version]]);

      await getCommand();
      await type(lastLine(await type(INSTALL)));
      await assertUpgraded(world, await stack.outputs());
      await assertChecksPass(world, stack, world.status);
      const project = readFileSync(join(stack.folder, "Pulumi.yaml"), "utf8");
      assert.ok(project.includes(manifest.version) && !project.includes(workspace.folder), project);
    });
  }

  for (const home of ["ann's home", "ann@corp.example"]) {
    it(`is added by the printed line where Pulumi's home is in "${home}"`, async () => {
      const { stack, workspace, type, getCommand, versionsInState } = await machine();
      workspace.env.PULUMI_HOME = join(scratchFolder(), home);
      await getCommand();
      await type(lastLine(await type(INSTALL)));
      await stack.run(UP);
      assert.deepEqual(await versionsInState(), [manifest.version]);
    });
  }

  it("is packed into the same bytes each time, whose sums are printed", async () => {
    const { type, getCommand, downloads } = await machine();
    await getCommand();
    const printed = await type(PACK, downloads);
    const folder = join(downloads, "plugins");
    assert.deepEqual(readdirSync(folder).sort(), archivesOf(manifest.version));
    for (const name of readdirSync(folder)) {
      assert.ok(
        printed.includes(
          `${createHash("sha256")
            .update(readFileSync(join(folder, name)))
            .digest("hex")}  ${name}\n`,
        ),
      );
    }
    assert.equal(await type(`umask 077; TZ=Asia/Tokyo ${PACK}`, scratchFolder()), printed);
    assert.equal(lastLine(printed), ADD_FROM_SERVER.trim().replace('"$URL"', "URL"));
  });

  it("is fetched from a download server by each command on a runner with an empty cache", async () => {
    const world = await machine();
    const { stack, sandbox, type, getCommand, downloads, emptyCache, calls, goToDay } = world;
    await getCommand();
    await type(PACK, downloads);
    const { fetched } = await serve(world);
    await type(ADD_FROM_SERVER);

    const [job] = samplesUnder("docs/scheduling.md", "A job for the plugin");
    const renew = stepsOf(job).replaceAll("prod", stack.name);
    for (const command of [
      () => stack.run(UP),
      () => (goToDay(61), type(renew)),
      () => stack.run(REFRESH),
      () => stack.run(DESTROY),
    ]) {
      emptyCache();
      fetched.length = 0;
      await command();
      assert.ok(
        fetched.length > 0 && fetched.every((name) => archivesOf(manifest.version).includes(name)),
        String(fetched),
      );
    }
    assert.deepEqual([calls(), sandbox.liveGrants()], [["login", "refresh", "verify", "verify", "revoke"], []]);
  });

  it("follows a download server to a new address when the old one is gone, with no call", async () => {
    const world = await machine();
    const { stack, sandbox, workspace, type, getCommand, downloads, emptyCache, calls } = world;
    await getCommand();
    await type(PACK, downloads);
    const old = await serve(world);
    await type(ADD_FROM_SERVER);
    await stack.run(UP);
    const [before] = [await stack.outputs(), calls()];

    await serve(world);
    old.stop();
    emptyCache();
    const project = join(stack.folder, "Pulumi.yaml");
    writeFileSync(project, readFileSync(project, "utf8").replace(/^packages:\n( .*\n)+/m, ""));
    Object.assign(workspace.env, { PULUMI_STACK: stack.name, PULUMI_SKIP_CONFIRMATIONS: "true" });
    await type(MOVE_SERVER);
    emptyCache();
    await assertUpgraded(world, before);
    emptyCache();
    await stack.run(DESTROY);
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  for (const wasServed of [true, false]) {
    it(`upgrades a project of 0.2.0 ${wasServed ? "on" : "to"} a download server, with no change and no call`, async () => {
      const world = await machineOf("0.2.0");
      const { stack, workspace, add, type, getCommand, downloads, emptyCache, calls, sandbox } = world;
      await serve(world);
      if (wasServed) {
        mkdirSync(join(downloads, "plugins"));
        const installed = join(workspace.env.PULUMI_HOME, "plugins/resource-venafi-token-v0.2.0");
        for (const name of archivesOf("0.2.0"))
          await run(installed, "tar", "czf", join(downloads, "plugins", name), ".");
      }
      await type(wasServed ? `${add.trim()} --server "$URL"` : add);
      await stack.run(UP);
      calls();

      await getCommand();
      await type(PACK, downloads);
      const project = join(stack.folder, "Pulumi.yaml");
      writeFileSync(project, readFileSync(project, "utf8").replace("0.2.0", manifest.version));
      await type(ADD_FROM_SERVER);
      emptyCache();
      await assertUpgraded(world, await stack.outputs());
      emptyCache();
      await stack.run(DESTROY);
      assert.deepEqual(sandbox.liveGrants(), []);
    });
  }
});
