// Builds dist/plugin. It bundles the plugin into one file that needs only Node, adds the other files of a plugin's
// folder, and packs them into an archive. The npm package ships only that archive.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { create as createTar } from "tar";
import ts from "typescript";
import { PLUGIN_ARCHIVE } from "../cli/command";
import { PLUGIN_FILE } from "../provider/inputs/table";
import { ROOT } from "./get-pulumi/cache";

function noticeOf(folder: string): string {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as Record<
    "name" | "version",
    string
  >;
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file to put in the plugin.`);
  return [`${name} ${version}`, ...files.map((file) => readFileSync(join(folder, file), "utf8").trim())].join("\n\n");
}

const COMMON = { absWorkingDir: ROOT, bundle: true, platform: "node", target: "node20", write: false } as const;

const plugin = buildSync({
  ...COMMON,
  entryPoints: ["provider/plugin/main.ts"],
  minify: true,
  lineLimit: 200,
  // Neither is ever loaded. Only gRPC's admin services use proto-loader, and only node-fetch's
  // `textConverted` uses encoding.
  external: ["@grpc/proto-loader", "encoding"],
  // node-fetch needs whatwg-url only where Node has no `URL`, and it would take longer to load than all the rest.
  alias: { "whatwg-url": "node:url" },
  banner: { js: "((require, module) => {" },
  footer: { js: "return module.exports })" },
  metafile: true,
});
const source = plugin.outputFiles[0]?.text ?? "";

/**
 * Bundles a part of the launcher as ES5, so that even a very old Node can parse the launcher and report that it is too
 * old. For the same reason, the launcher holds the plugin's own code as a string.
 */
function inEs5(entry: string, define: Record<string, string> = {}): string {
  const text = buildSync({ ...COMMON, entryPoints: [entry], define }).outputFiles[0]?.text ?? "";
  return ts.transpile(text, { target: ts.ScriptTarget.ES5, removeComments: true });
}

const launcher = `#!/usr/bin/env node
try {
${inEs5("provider/process/runtime.ts")}} catch (error) {
console.error("error: " + error.message);
process.exit(1);
}
var PLUGIN_SOURCE = ${JSON.stringify(source)};
${inEs5("provider/plugin/launch.ts", { PLUGIN_DIGEST: JSON.stringify(createHash("sha256").update(source).digest("hex")) })}`;

const libraries = new Set(
  Object.keys(plugin.metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [
  "This file includes these libraries.",
  ...[...libraries].sort().map((path) => noticeOf(join(ROOT, path))),
];
const comment = notices
  .join(`\n\n${"-".repeat(80)}\n`)
  .split(/\r\n|[\r\n\u2028\u2029]/)
  .map((line) => `// ${line}`.trimEnd());

const files = {
  [PLUGIN_FILE]: [launcher, ...comment, ""].join("\n"),
  // The plugin writes its compiled code here at its first run. The file has to exist already, because a new file in
  // the plugin's folder would make Pulumi ask for the schema again.
  [`${PLUGIN_FILE}.cache`]: "",
  [`${PLUGIN_FILE}.cmd`]: `@node "%~dp0${PLUGIN_FILE}" %*\r\n`,
  // Without it, a `"type": "module"` anywhere above the plugin cache would make Node read the file as ESM.
  "package.json": '{ "type": "commonjs" }\n',
};
const modeOf = (name: string): number => (name === PLUGIN_FILE ? 0o755 : 0o644);

const folder = dirname(PLUGIN_ARCHIVE);
mkdirSync(folder, { recursive: true });
for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content, { mode: modeOf(name) });
createTar(
  {
    file: PLUGIN_ARCHIVE,
    cwd: folder,
    sync: true,
    gzip: { level: 9 },
    // The archive is the same on every machine: it records no owner, and its times and file modes are fixed.
    portable: true,
    mtime: new Date("2026-01-01T00:00:00Z"),
    filter: (name, stat) => Boolean((stat.mode = 0o100000 | modeOf(name))),
  },
  Object.keys(files),
);
