// Downloads Pulumi's official release with curl, which unlike Node's `fetch` follows HTTPS_PROXY and explains failures.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { withProgress } from "./progress";

const IS_WINDOWS = process.platform === "win32";
export const EXECUTABLE = IS_WINDOWS ? "pulumi.exe" : "pulumi";

/** With these, curl gives up on a host that does not answer, and on a transfer that stalls. */
const CURL_FLAGS = "--fail --silent --show-error --location --connect-timeout 20 --speed-time 60".split(" ");

/** The two places where Pulumi publishes a release. */
function sourcesOf(version: string): string[] {
  return ["https://get.pulumi.com/releases/sdk", `https://github.com/pulumi/pulumi/releases/download/v${version}`];
}

/**
 * Puts the CLI at `target`, with its plugins beside it. It tries each source in turn, and prints why one has failed.
 * @returns whether the CLI is there now
 */
export async function downloadPulumi(
  version: string,
  target: string,
  sources: readonly string[] = sourcesOf(version),
): Promise<boolean> {
  for (const source of sources) {
    try {
      await install(source, version, dirname(target));
      return true;
    } catch (error) {
      // Another process may have finished the same download first.
      if (existsSync(target)) return true;
      console.error(`The download failed: ${(error as Error).message}`);
    }
  }
  return false;
}

async function install(source: string, version: string, folder: string): Promise<void> {
  const system = IS_WINDOWS ? `windows-${process.arch}.zip` : `${process.platform}-${process.arch}.tar.gz`;
  // Pulumi puts a "v" before the version in the name of an archive, and none in that of the checksums file.
  const [archive, checksums] = [`pulumi-v${version}-${system}`, `pulumi-${version}-checksums.txt`];

  mkdirSync(dirname(folder), { recursive: true });
  // The work is done in a temporary folder, so that an interrupted download leaves nothing that looks finished.
  const cwd = mkdtempSync(`${folder}.`);
  async function download(name: string): Promise<Buffer> {
    const url = `${source}/${name}`;
    await withProgress(`Downloading ${url}, once`, "curl", [...CURL_FLAGS, "--output", name, url], { cwd });
    return readFileSync(join(cwd, name));
  }

  try {
    const expected = checksumOf(archive, String(await download(checksums)));
    if (!expected) throw new Error(`${checksums} has no checksum for ${archive}.`);
    const actual = createHash("sha256")
      .update(await download(archive))
      .digest("hex");
    if (actual !== expected) {
      throw new Error(`${archive} has the SHA-256 ${actual}, but ${checksums} gives ${expected}. It was not unpacked.`);
    }
    // The `tar` of Windows reads a zip too.
    await withProgress("Unpacking it", "tar", ["-xf", archive], { cwd });
    const unpacked = join(cwd, IS_WINDOWS ? "pulumi/bin" : "pulumi");
    if (!existsSync(join(unpacked, EXECUTABLE))) throw new Error(`the archive has no ${EXECUTABLE}.`);
    renameSync(unpacked, folder);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Finds a file's digest in the output of `sha256sum`, which has a digest and a file's name on each line. */
function checksumOf(name: string, checksums: string): string | undefined {
  return [...checksums.matchAll(/^([\da-f]{64}) +(\S+)/gm)].find(([, , file]) => file === name)?.[1];
}
