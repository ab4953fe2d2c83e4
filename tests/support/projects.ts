import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { scratchFolder } from "./files";
import { shared } from "./shared";

export const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
export const PULUMI = { "@pulumi/pulumi": manifest.devDependencies["@pulumi/pulumi"] };
const BODY = 'const token = new VenafiAccessToken("ci");';
export const COMMONJS = `const { VenafiAccessToken } = require("pulumi-venafi-token"); ${BODY} exports.venafi = token.connection;`;
export const MODULE = `import { VenafiAccessToken } from "pulumi-venafi-token"; ${BODY} export const venafi = token.connection;`;

/** The `prepare` script builds the package, and an npm that has `ignore-scripts=true` would silently skip it. */
const RUN_PREPARE = "--ignore-scripts=false";
/** npm's flags for building the package from a git URL. From version 12, npm refuses such URLs by default. */
export const FROM_GIT = [RUN_PREPARE, "--allow-git=all"];

/** npm tells a script about its own run through variables, which a user's shell would not have. */
export const SHELL = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)|^INIT_CWD$/.test(name)),
);

export async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env: SHELL })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

export function write(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
  return folder;
}

/** A Pulumi project outside the checkout. Like most, it names no `main`. */
export function project(dependencies, files, more = {}) {
  const typescript = "index.ts" in files;
  return write(join(scratchFolder(), "project"), {
    "Pulumi.yaml": `name: installed\nruntime: { name: nodejs, options: { typescript: ${typescript} } }\n`,
    "package.json": { name: "installed", private: true, dependencies, ...more },
    ...files,
  });
}

/** The folder of a project that has installed only this package. Tests share it, so none may change it. */
export function projectWithOnly(name, version) {
  return shared(`${name}@${version}`, async (folder) => {
    write(folder, { "package.json": { dependencies: { [name]: version } } });
    await run(folder, "npm", "install", "--no-audit", "--no-fund");
    return folder;
  });
}

/**
 * A `project` after `npm install`. Pulumi's SDK has hundreds of dependencies, so it is copied in first, and npm adds the
 * rest as it would to a user's existing project.
 */
export async function installed(...args: Parameters<typeof project>) {
  const folder = project(...args);
  const sdk = args[0]["@pulumi/pulumi"];
  if (sdk)
    await run(await projectWithOnly("@pulumi/pulumi", sdk), "cp", "-a", "node_modules", "package-lock.json", folder);
  await run(folder, "npm", "install", "--no-audit", "--no-fund");
  return folder;
}

/** The package as `npm pack` makes it. */
export function packed() {
  return shared("tarball", async (folder) => {
    const report = await run(ROOT, "npm", "pack", RUN_PREPARE, "--json", "--pack-destination", folder);
    // Up to version 11 npm prints an array of packages, and from version 12 an object that has them by name.
    const [{ filename, files }] = Object.values<any>(JSON.parse(report));
    return { tarball: join(folder, filename), files: files.map(({ path }) => path) };
  });
}
