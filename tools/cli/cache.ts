import { homedir } from "node:os";
import { join } from "node:path";

/** The checkout, whether this runs from `tools/` or from `dist/tools/`. */
export const ROOT = join(require.resolve("pulumi-venafi-token/package.json"), "..");

/** Outside the checkout, so that every clone reuses what one has fetched or built. */
export function cachePath(...parts: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "pulumi-venafi-token", ...parts);
}
