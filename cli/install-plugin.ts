import { execFile } from "node:child_process";
import { chmodSync, copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { PACKAGE, PLUGIN_FILE } from "../provider/inputs/table";
import { catchInterrupt, EXIT, PACKAGE_FOLDER, packageVersion, type Command } from "./command";

export const installPlugin: Command<never> = {
  name: "install-plugin",
  about:
    "Installs the plugin that serves Python, Go, YAML and other languages.\n" +
    "It goes into Pulumi's plugin cache through the `pulumi` on PATH, and needs Node on PATH to run.",
  flags: {},

  async run(): Promise<number> {
    const stopped = catchInterrupt("The plugin may be half installed. Run this again.");
    const version = packageVersion();
    const folder = mkdtempSync(join(tmpdir(), "venafi-plugin-"));
    try {
      // A package manager may have dropped the file's mode, and may keep the package where we cannot write.
      for (const file of [PLUGIN_FILE, `${PLUGIN_FILE}.cmd`, "package.json"]) {
        copyFileSync(join(PACKAGE_FOLDER, "dist", "plugin", file), join(folder, file));
      }
      chmodSync(join(folder, PLUGIN_FILE), 0o755);
      // The plugin fills this at its first run.
      writeFileSync(join(folder, `${PLUGIN_FILE}.cache`), "");
      const args = ["plugin", "install", "resource", PACKAGE, version, "--file", folder, "--reinstall"];
      await promisify(execFile)("pulumi", [...args, "--non-interactive"]);
    } catch (error) {
      if (stopped.aborted) return EXIT.interrupted;
      throw new Error(whyFailed(error as ChildFailure), { cause: error });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }

    console.log(`Installed the plugin ${PACKAGE} ${version}. To generate its SDK, run this in your Pulumi project:\n`);
    console.log(`pulumi package add ${PACKAGE}@${version}`);
    return EXIT.done;
  },
};

type ChildFailure = NodeJS.ErrnoException & { readonly stderr?: string };

function whyFailed({ code, path, stderr, message }: ChildFailure): string {
  if (code === "ENOENT" && path === "pulumi") return "There is no `pulumi` on PATH. Install the Pulumi CLI first.";
  return `The plugin was not installed: ${stderr?.trim().replace(/^error: /, "") || message}`;
}
