import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { PACKAGE, PLUGIN_FILE } from "../provider/inputs/table";
import { PACKAGE_VERSION } from "../provider/process/version";
import { catchInterrupt, EXIT, quoteIfNeeded, PLUGIN_ARCHIVE, type Command } from "./command";
import { PulumiFailure, runPulumi } from "./pulumi";
import { RELEASES, versionAdvice } from "./releases";

export const installPlugin: Command<never> = {
  name: "install-plugin",
  about:
    "Installs the plugin for Python, Go, YAML and other languages.\n" +
    "It uses the `pulumi` on your PATH to put the plugin in Pulumi's plugin cache. The plugin is also installed under\n" +
    "the version of each earlier release, so that older projects and states can use it. It needs Node on the PATH to run.",
  flags: {},

  async run(): Promise<number> {
    const stopped = catchInterrupt("The plugin may be only partly installed. Run this command again.");
    const version = PACKAGE_VERSION;
    const earlier = RELEASES.filter((release) => release !== version);
    try {
      for (const name of [version, ...earlier]) {
        stopped.throwIfAborted();
        await runPulumi(["plugin", "install", "resource", PACKAGE, name, "--file", PLUGIN_ARCHIVE, "--reinstall"]);
      }
    } catch (error) {
      if (stopped.aborted) return EXIT.interrupted;
      if (!(error instanceof PulumiFailure)) throw error;
      throw new Error(`The plugin was not installed: ${error.message}`, { cause: error });
    }

    console.log(`Installed the plugin ${PACKAGE} ${version}.`);
    console.log(
      `Installed it as ${earlier.join(", ")} too, so that projects and states from those releases can use it.`,
    );
    console.log(howToAdd(version, await cliCanAddPluginByPath()));
    return EXIT.ok;
  },
};

/** Before 3.214.1, `pulumi package add PATH` writes the path into Pulumi.yaml, which breaks the project for any CLI. */
async function cliCanAddPluginByPath(): Promise<boolean> {
  const stdout = String(await runPulumi(["version"]).catch(() => ""));
  const [, major = 0, minor = 0, patch = 0, prerelease] = /^v?(\d+)\.(\d+)\.(\d+)(-)?/m.exec(stdout) ?? [];
  return (Number(major) - 3 || Number(minor) - 214 || Number(patch) - (prerelease ? 2 : 1)) >= 0;
}

/** We prefer to add the plugin by its path, because adding it by name keeps the version that a project has. */
function howToAdd(version: string, canAddByPath: boolean): string {
  const folder = resolve(process.env.PULUMI_HOME || join(homedir(), ".pulumi"), "plugins");
  const file = join(
    folder,
    `resource-${PACKAGE}-v${version}`,
    PLUGIN_FILE + (process.platform === "win32" ? ".cmd" : ""),
  );
  // Pulumi would read whatever follows an @ in the path as a version.
  return canAddByPath && existsSync(file) && !file.includes("@")
    ? `To add the plugin to a Pulumi project, or to upgrade it, run this in the project's folder:\n\npulumi package add ${quoteIfNeeded(file)}`
    : `${versionAdvice(version)}\nThen run this in the project's folder:\n\npulumi package add ${PACKAGE}@${version}`;
}
