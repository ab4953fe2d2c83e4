import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { cachePath, ROOT } from "./cache";
import { buildOnce, hasGo } from "./go";

/** `tools/go/pulumi/go.mod` names the same one. */
const VERSION = "3.277.0";
const EXECUTABLE = process.platform === "win32" ? "pulumi.exe" : "pulumi";

export const BUILT_FOLDER = cachePath(`pulumi-${VERSION}-built`);

/** The path of a Pulumi CLI: one on PATH, one cached earlier, the official download, or a build from the Go module. */
export async function findPulumi(): Promise<string> {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, EXECUTABLE));
  const downloadRoot = cachePath(`pulumi-${VERSION}`);
  const downloaded = join(downloadRoot, "bin", EXECUTABLE);
  const built = join(BUILT_FOLDER, EXECUTABLE);

  const official = [...onPath, downloaded].find((path) => existsSync(path));
  if (official) return official;
  if (!existsSync(built)) {
    if (!process.env.VENAFI_TOKEN_NO_DOWNLOAD && (await download(downloadRoot)) && existsSync(downloaded))
      return downloaded;
    if (!hasGo()) throw new Error("There is no Pulumi CLI, and no Go to build one. Install either, and try again.");
    await buildOnce(built, {
      what: `the Pulumi CLI ${VERSION} (about 8 minutes on two cores)`,
      module: "pulumi",
      linkerFlags: `-X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=v${VERSION}`,
    });
  }
  addPlugins(BUILT_FOLDER);
  return built;
}

async function download(root: string): Promise<boolean> {
  console.error(`Downloading the Pulumi CLI ${VERSION}...`);
  const { PulumiCommand } = await import("@pulumi/pulumi/automation");
  const { SemVer } = await import("semver");
  try {
    await PulumiCommand.install({ version: new SemVer(VERSION), root });
    return true;
  } catch (error) {
    console.error(`The download failed: ${String(error).split("\n")[0] ?? ""}`);
    return false;
  }
}

/** The two plugins that an official release has beside the CLI. They name no checkout, since every clone shares them. */
function addPlugins(folder: string): void {
  const shebang = "#!/usr/bin/env node\n";
  const plugins = {
    "pulumi-language-nodejs": shebang + readFileSync(join(ROOT, "dist/tools/get-pulumi/language-host.js"), "utf8"),
    // With no `exec`, as in an official release: the shell stays as the provider's parent, and dies at a stop signal.
    "pulumi-resource-pulumi-nodejs":
      "#!/bin/sh -e\n" +
      `host=$(node -p 'require.resolve("@pulumi/pulumi/cmd/dynamic-provider")')\nnode "$host" "$@"\nexit\n`,
    "package.json": '{ "type": "commonjs" }\n',
  };
  for (const [name, content] of Object.entries(plugins)) {
    const path = join(folder, name);
    if (existsSync(path) && readFileSync(path, "utf8") === content) continue;
    writeFileSync(`${path}.${process.pid}`, content, { mode: 0o755 });
    renameSync(`${path}.${process.pid}`, path);
  }
}
