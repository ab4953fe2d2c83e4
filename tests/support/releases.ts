import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { cachePath, ROOT } from "../../tools/get-pulumi/cache";
import { writeAtomically } from "../../tools/write-atomically";
import { FROM_GIT, run } from "./projects";
import { shared } from "./shared";

/** The commit of each earlier release. */
export const COMMITS = {
  "0.1.0": "8a3483b",
  "0.2.0": "d73baf3",
  "0.3.0": "cfdfb2b",
  "0.4.0": "1f07e90",
  "0.5.0": "076119d",
  "0.6.0": "9ed9ebc",
};

/**
 * The tarball of an earlier release, built from its commit. That takes a minute, so it is kept in the cache folder
 * under the commit's hash.
 */
export function released(version) {
  return shared(`release ${version}`, async (folder) => {
    const commit = (await run(ROOT, "git", "rev-parse", COMMITS[version])).trim();
    const name = `pulumi-venafi-token-${version}.tgz`;
    const tarball = cachePath("releases", commit, name);
    if (existsSync(tarball)) return tarball;

    await run(folder, "npm", "pack", ...FROM_GIT, `git+${pathToFileURL(ROOT).href}#${commit}`);
    mkdirSync(dirname(tarball), { recursive: true });
    writeAtomically(tarball, readFileSync(join(folder, name)));
    return tarball;
  });
}
