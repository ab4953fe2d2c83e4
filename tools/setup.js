// Installs the npm packages and builds dist/, each only when it is out of date.
// It is JavaScript because it runs in a fresh clone, before there is a compiler.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

const root = path.join(__dirname, "..");

/**
 * @param {string} name a file or folder in the checkout
 * @returns {number} when anything in it last changed; 0 if it is not there
 */
function changedAt(name) {
  const stat = fs.statSync(path.join(root, name), { throwIfNoEntry: false });
  if (!stat) return 0;
  const children = stat.isDirectory() ? fs.readdirSync(path.join(root, name)) : [];
  return Math.max(stat.mtimeMs, ...children.map((child) => changedAt(path.join(name, child))));
}

/**
 * @param {string} command
 * @returns {void}
 */
function run(command) {
  // Progress goes to stderr, so that it does not mix with the output of `npm pack --json` or `npm run pulumi`.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm runs the `prepare` script, which passes --build, at the end of an install and before a pack. The end of an
// install must not start another one, so with --build we install only if there is no compiler, as in a fresh clone.
const mustInstall = process.argv.includes("--build")
  ? changedAt("node_modules/typescript/package.json") === 0
  : changedAt("package-lock.json") > changedAt("node_modules/.package-lock.json");
if (mustInstall) {
  console.error("Installing npm packages...");
  run("npm ci --ignore-scripts --include=dev --no-dry-run --no-json");
}

const sources = [
  "sdk",
  "provider",
  "cli",
  "sandbox",
  "tools",
  "tsconfig.json",
  "tsconfig.build.json",
  "package.json",
  "package-lock.json",
];
if (Math.max(...sources.map(changedAt)) > changedAt("dist/.built")) {
  console.error("Building...");
  fs.rmSync(path.join(root, "dist"), { recursive: true, force: true });
  run("node node_modules/typescript/bin/tsc --project tsconfig.build.json --noCheck");
  run("node dist/tools/bundle-plugin.js");
  fs.writeFileSync(path.join(root, "dist/.built"), "");
}
