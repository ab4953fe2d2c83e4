import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../tools/get-pulumi/cache";
import { FROM_GIT, packed, run } from "./projects";

/** The commit of each earlier release. */
export const COMMITS = {
  "0.1.0": "8a3483b",
  "0.2.0": "d73baf3",
  "0.3.0": "cfdfb2b",
  "0.4.0": "1f07e90",
  "0.5.0": "076119d",
};

const tarballs = {};

/** The tarball of an earlier release, built from its commit. */
export function released(version) {
  return (tarballs[version] ??= (async () => {
    const commit = (await run(ROOT, "git", "rev-parse", COMMITS[version])).trim();
    const { shelf } = await packed();
    await run(shelf, "npm", "pack", ...FROM_GIT, `git+${pathToFileURL(ROOT).href}#${commit}`);
    return join(shelf, `pulumi-venafi-token-${version}.tgz`);
  })());
}
