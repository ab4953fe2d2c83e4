import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE_FOLDER } from "../../cli/command";

/** The root folder of this checkout. */
export const ROOT = PACKAGE_FOLDER;

/** A path in our cache. The cache is outside the checkout, so that every clone reuses what one has fetched or built. */
export function cachePath(...parts: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "pulumi-venafi-token", ...parts);
}
