// Sets up the programs that the plugin's tests and benchmark need besides the CLI, and keeps them in the cache.
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cachePath, digestOf, ROOT } from "./cache";
import { BUILT_FOLDER, findPulumi } from "./find";
import { buildOnce } from "./go";
import { withProgress } from "./progress";

/** Puts Pulumi's own host for YAML beside a CLI that we have built. An official CLI has it already. */
export async function addYamlHost(): Promise<void> {
  const folder = dirname(await findPulumi());
  if (folder !== BUILT_FOLDER) return;
  await buildOnce(join(folder, "pulumi-language-yaml"), { what: "Pulumi's YAML host", module: "yaml" });
}

export function findSdkGenerator(): Promise<string> {
  const path = cachePath(`sdkgen-${digestOf("tools/go/pulumi/go.mod", "tools/go/pulumi/sdkgen/main.go")}`, "sdkgen");
  return buildOnce(path, { what: "Pulumi's SDK generators", module: "pulumi", main: "./sdkgen" });
}

/** The interpreter of a virtual environment that has Pulumi's Python SDK. */
export async function findPython(): Promise<string> {
  const requirements = "tools/python/requirements.txt";
  const folder = cachePath(`python-${digestOf(requirements)}`);
  const [python, finished] = [join(folder, "bin", "python"), join(folder, "finished")];
  if (existsSync(finished) && existsSync(python)) return python;
  rmSync(folder, { recursive: true, force: true });
  await withProgress("Making a Python environment, once", "python3", ["-m", "venv", folder]);
  await withProgress("Installing its packages", python, ["-m", "pip", "install", "-r", join(ROOT, requirements)]);
  writeFileSync(finished, "");
  return python;
}
