import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { engine } from "./engine";
import { scratchFolder } from "./files";
import { packed, run, write } from "./projects";

/** The script of the command, installed from the tarball outside the checkout, with no Pulumi SDK beside it. */
export async function installedCommand() {
  const { shelf, tarball } = await packed();
  const folder = join(shelf, "command");
  if (!existsSync(folder)) {
    write(folder, { "package.json": { private: true } });
    await run(folder, "npm", "install", "--no-audit", "--no-fund", "--legacy-peer-deps", tarball);
  }
  return join(folder, "node_modules/.bin/pulumi-venafi-token");
}

/** The real engine, with the plugin as that command installs it. */
export async function engineWithPlugin(options = {}) {
  const world = await engine(options);
  const printed = await world.workspace.installPlugin(await installedCommand());
  return { ...world, addPackage: printed.trim().split("\n").at(-1).split(" ").slice(1) };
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
