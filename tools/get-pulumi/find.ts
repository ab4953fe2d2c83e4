import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { quoteForShell } from "../../cli/command";
import { writeAtomically } from "../write-atomically";
import { cachePath, digestOf } from "./cache";
import { downloadPulumi, EXECUTABLE } from "./download";
import { buildOnce, hasGo } from "./go";

/** Keep this equal to the version of Pulumi in `tools/go/pulumi/go.mod`. */
const VERSION = "3.277.0";

export const BUILT_FOLDER = cachePath(`pulumi-${VERSION}-built`);

/** Without this variable, the CLI prefers a language host or a provider on the PATH to its own. */
export const OWN_PLUGINS = { PULUMI_IGNORE_AMBIENT_PLUGINS: "true" };

const announced = new Set<string>();

/** The path of the CLI that `VENAFI_TOKEN_PULUMI` names, or else of ours. It is never one from the PATH. */
export async function findPulumi(): Promise<string> {
  const other = otherPulumi();
  const cli = other ?? (await ownPulumi());
  if (announced.has(cli)) return cli;
  const which = other ? `${versionOf(other)} that VENAFI_TOKEN_PULUMI names` : VERSION;
  // In a parallel run of the tests, the parent process has already printed this.
  if (!process.env.MOCHA_WORKER_ID) console.error(`Using the Pulumi CLI ${which}: ${cli}`);
  announced.add(cli);
  return cli;
}

/** `VENAFI_TOKEN_PULUMI` as a full path. A relative one starts from the folder where npm was run, which is INIT_CWD. */
export function otherPulumi(): string | undefined {
  const { VENAFI_TOKEN_PULUMI, INIT_CWD = "." } = process.env;
  return VENAFI_TOKEN_PULUMI ? resolve(INIT_CWD, VENAFI_TOKEN_PULUMI) : undefined;
}

function versionOf(cli: string): string {
  const refusal = (flaw: string): Error =>
    new Error(`VENAFI_TOKEN_PULUMI names ${cli}, which ${flaw}. Give the path of a Pulumi CLI, or unset it.`);
  if (!existsSync(cli)) throw refusal("does not exist");
  // Scripts and the Automation API look for that name in its folder.
  if (basename(cli) !== EXECUTABLE) throw refusal(`is not a file called ${EXECUTABLE}`);
  const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
  const { status, stdout, error } = spawnSync(cli, ["version"], { env, encoding: "utf8" });
  if (status !== 0) throw refusal(`fails to give its version (${error?.message ?? `exit code ${String(status)}`})`);
  return stdout.trim().replace(/^v/, "");
}

/** Returns the cached CLI. If there is none, it downloads the official release, or failing that builds one with Go. */
async function ownPulumi(): Promise<string> {
  const downloaded = cachePath(`pulumi-${VERSION}`, "bin", EXECUTABLE);
  const built = join(BUILT_FOLDER, EXECUTABLE);
  if (existsSync(downloaded)) return downloaded;
  if (!existsSync(built)) {
    if (!process.env.VENAFI_TOKEN_NO_DOWNLOAD && (await downloadPulumi(VERSION, downloaded))) return downloaded;
    const unavailable = (cause: string, cure: string): Error =>
      new Error(
        `The Pulumi CLI ${VERSION} was not downloaded, and ${cause}. ` +
          `${cure}, or set VENAFI_TOKEN_PULUMI to the path of a CLI that you have.`,
      );
    if (!hasGo()) throw unavailable("there is no Go to build it", "Install Go");
    await buildOnce(built, {
      what: `the Pulumi CLI ${VERSION} (about 8 minutes on two cores)`,
      module: "pulumi",
      linkerFlags: `-X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=v${VERSION}`,
    }).catch(() => {
      throw unavailable("Go could not build it", "Correct what Go reports above");
    });
  }
  await addPlugins(BUILT_FOLDER);
  return built;
}

/**
 * Gives a CLI that we have built the two plugins for Node that come with an official release. Every clone shares the
 * cache, so they must not refer to any one checkout.
 */
async function addPlugins(folder: string): Promise<void> {
  const digest = digestOf("tools/go/pulumi/go.mod", "tools/go/pulumi/nodehost/main.go");
  const build = { what: "the stand-in for Pulumi's Node host", module: "pulumi", main: "./nodehost" };
  const host = await buildOnce(cachePath(`nodehost-${digest}`, "nodehost"), build);
  const plugins = {
    "pulumi-language-nodejs": `#!/bin/sh\nexec ${quoteForShell(host)} "$@"\n`,
    // Like the official script, this one does not `exec` Node. The shell stays as the provider's parent process and
    // dies at a stop signal, which the provider has to survive.
    "pulumi-resource-pulumi-nodejs":
      "#!/bin/sh -e\n" +
      `host=$(node -p 'require.resolve("@pulumi/pulumi/cmd/dynamic-provider")')\nnode "$host" "$@"\nexit\n`,
  };
  for (const [name, content] of Object.entries(plugins)) {
    const path = join(folder, name);
    if (existsSync(path) && readFileSync(path, "utf8") === content) continue;
    writeAtomically(path, content, { mode: 0o755 });
  }
}
