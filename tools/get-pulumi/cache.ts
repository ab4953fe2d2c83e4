import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE_FOLDER } from "../../cli/command";

/** The root folder of this checkout. */
export const ROOT = PACKAGE_FOLDER;

/** A path in our cache. The cache is outside the checkout, so that every clone reuses what one has fetched or built. */
export function cachePath(...parts: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "pulumi-venafi-token", ...parts);
}

/** A short digest of files in the checkout, for naming what is built from them. */
export function digestOf(...files: string[]): string {
  const hash = createHash("sha256");
  for (const file of files) hash.update(readFileSync(join(ROOT, file)));
  return hash.digest("hex").slice(0, 12);
}
