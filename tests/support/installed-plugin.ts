import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { Workspace } from "../../tools/workspace";
import { engine } from "./engine";
import { scratchFolder } from "./files";
import { manifest, packed, run, write } from "./projects";
import { shared } from "./shared";

/** The script of the command, installed from the tarball outside the checkout, with no Pulumi SDK beside it. */
export function installedCommand() {
  return shared("command", async (folder) => {
    write(folder, { "package.json": { private: true } });
    await run(folder, "npm", "install", "--no-audit", "--no-fund", "--legacy-peer-deps", (await packed()).tarball);
    return join(folder, "node_modules/.bin/pulumi-venafi-token");
  });
}

/** The real engine, with the plugin as that command installs it. */
export async function engineWithPlugin(options = {}) {
  const world = await engine(options);
  const printed = await world.workspace.installPlugin(await installedCommand());
  return { ...world, addPackage: printed.trim().split("\n").at(-1).split(" ").slice(1) };
}

/** A Pulumi home where the checkout's command has installed the plugin, which takes a run of the CLI for each release. */
function homeWithPlugin() {
  return shared("home", async (home) => {
    const workspace = await Workspace.create();
    workspace.env.PULUMI_HOME = home;
    await workspace.installPlugin(join(ROOT, "dist/cli/index.js")).finally(() => workspace.dispose());
    return home;
  });
}

/** Gives a workspace its own copy of this release's installed plugin, and puts the CLI on its `PATH`. */
export async function copyPluginTo(workspace) {
  const plugin = `plugins/resource-venafi-token-v${manifest.version}`;
  cpSync(join(await homeWithPlugin(), plugin), join(workspace.env.PULUMI_HOME, plugin), { recursive: true });
  workspace.env.PATH = workspace.pathWithCli();
}

export function copyOfExample(name) {
  const folder = join(scratchFolder(), name);
  cpSync(join(ROOT, "examples", name), folder, { recursive: true });
  return folder;
}

export const TOKEN = "venafi-token:VenafiAccessToken";

/** A stack whose YAML program a test may rewrite between commands. JSON is YAML. */
export async function yamlStack(workspace, program) {
  const folder = scratchFolder();
  const rewrite = (next) =>
    writeFileSync(join(folder, "Pulumi.yaml"), JSON.stringify({ name: "plugin", runtime: "yaml", ...next }));
  rewrite(program);
  return Object.assign(await workspace.stack(folder), { rewrite });
}
