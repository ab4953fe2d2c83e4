import { createHash } from "node:crypto";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { errorCodeOf } from "../provider/https";
import { PACKAGE, PLUGIN_FILE } from "../provider/inputs/table";
import { PACKAGE_VERSION } from "../provider/process/version";
import { EXIT, UsageError, PLUGIN_ARCHIVE, type Command } from "./command";
import { versionAdvice } from "./releases";

/** The archive is the same for every platform, but Pulumi downloads a file that is named after its own. */
const PLATFORMS = ["linux-amd64", "linux-arm64", "darwin-amd64", "darwin-arm64"];

export const packPlugin: Command<"out"> = {
  name: "pack-plugin",
  about:
    "Writes the plugin's archives, for Pulumi to download from your server.\n" +
    "Once they are on a file server or a release page, a CI runner needs only Pulumi and Node.",
  flags: { out: ["DIR", "The folder to write to. It is created if it is missing, and other versions in it are kept."] },

  async run({ out }): Promise<number> {
    if (out === undefined) throw new UsageError("--out is missing. It names the folder to write the archives to.");
    const version = PACKAGE_VERSION;
    const archive = await readFile(PLUGIN_ARCHIVE);
    const sum = createHash("sha256").update(archive).digest("hex");
    for (const name of PLATFORMS.map((platform) => `${PLUGIN_FILE}-v${version}-${platform}.tar.gz`)) {
      await writeAtomically(out, name, archive).catch((error: unknown) => {
        throw new Error(`Cannot write ${name} to the folder of --out (${errorCodeOf(error)}).`, { cause: error });
      });
      console.log(`${sum}  ${name}`);
    }
    console.log(
      "\nThose are the archives and their SHA-256 checksums. Put the archives on your server, and keep every earlier\n" +
        `version there that a stack may still use.\n${versionAdvice(version)}\n` +
        "Then run this in the project's folder, replacing URL with the address of the folder on your server:\n\n" +
        `pulumi package add ${PACKAGE}@${version} --server URL`,
    );
    return EXIT.ok;
  },
};

/** A web server may be serving the folder, and must never see a half-written archive. */
async function writeAtomically(folder: string, name: string, content: Buffer): Promise<void> {
  const partial = join(folder, `.${name}.${process.pid}`);
  await mkdir(folder, { recursive: true });
  try {
    await writeFile(partial, content);
    await rename(partial, join(folder, name));
  } finally {
    await rm(partial, { force: true });
  }
}
