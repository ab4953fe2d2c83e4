// Pulumi's official release, through curl: unlike Node's `fetch`, it follows HTTPS_PROXY and says why it failed.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { withProgress } from "./progress";

const IS_WINDOWS = process.platform === "win32";
export const EXECUTABLE = IS_WINDOWS ? "pulumi.exe" : "pulumi";

/** It gives up on a host that does not answer, and on a transfer that stalls. */
const CURL_FLAGS = "--fail --silent --show-error --location --connect-timeout 20 --speed-time 60".split(" ");

/** The two places where Pulumi publishes a release. */
function sourcesOf(version: string): string[] {
  return ["https://get.pulumi.com/releases/sdk", `https://github.com/pulumi/pulumi/releases/download/v${version}`];
}

/**
 * Puts the CLI at `target`, with its plugins beside it. Each source that fails has its cause shown.
 * @returns whether it is there
 */
export async function downloadPulumi(
  version: string,
  target: string,
  sources: readonly string[] = sourcesOf(version),
): Promise<boolean> {
  const system = IS_WINDOWS ? `windows-${process.arch}.zip` : `${process.platform}-${process.arch}.tar.gz`;
  for (const source of sources) {
    try {
      await install(`${source}/pulumi-v${version}-${system}`, dirname(target));
      return true;
    } catch (error) {
      // Another process may have been quicker.
      if (existsSync(target)) return true;
      console.error(`The download failed: ${(error as Error).message}`);
    }
  }
  return false;
}

async function install(url: string, folder: string): Promise<void> {
  mkdirSync(dirname(folder), { recursive: true });
  // An interrupted download must not leave something that looks finished.
  const cwd = mkdtempSync(`${folder}.`);
  try {
    await withProgress(`Downloading ${url}, once`, "curl", [...CURL_FLAGS, "--output", "archive", url], { cwd });
    // The `tar` of Windows reads a zip too.
    await withProgress("Unpacking it", "tar", ["-xf", "archive"], { cwd });
    const unpacked = join(cwd, IS_WINDOWS ? "pulumi/bin" : "pulumi");
    if (!existsSync(join(unpacked, EXECUTABLE))) throw new Error(`the archive has no ${EXECUTABLE}.`);
    renameSync(unpacked, folder);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
