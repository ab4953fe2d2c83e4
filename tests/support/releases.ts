import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { cachePath, ROOT } from "../../tools/get-pulumi/cache";
import { FROM_GIT, run } from "./projects";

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
 * The tarball of an earlier release, built from its commit. That takes a minute and several test files need it, so it
 * is kept in the cache folder under the commit's hash.
 */
export async function released(version) {
  const commit = (await run(ROOT, "git", "rev-parse", COMMITS[version])).trim();
  const name = `pulumi-venafi-token-${version}.tgz`;
  const tarball = cachePath("releases", commit, name);
  if (existsSync(tarball)) return tarball;

  // Another worker may be building the same one, so each builds in a folder of its own.
  mkdirSync(dirname(tarball), { recursive: true });
  const folder = mkdtempSync(join(dirname(tarball), "building-"));
  try {
    await run(folder, "npm", "pack", ...FROM_GIT, `git+${pathToFileURL(ROOT).href}#${commit}`);
    renameSync(join(folder, name), tarball);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return tarball;
}
