import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE_FOLDER } from "../../cli/command";

/** The checkout. */
export const ROOT = PACKAGE_FOLDER;

/** Outside the checkout, so that every clone reuses what one has fetched or built. */
export function cachePath(...parts: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "pulumi-venafi-token", ...parts);
}
