// Builds dist/plugin: the plugin as one file that needs only Node, what a plugin folder needs beside it, and
// the archive of those, which is all that the package ships of it.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { create as createTar } from "tar";
import ts from "typescript";
import { packageVersion, PLUGIN_ARCHIVE } from "../cli/command";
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
  define: { PACKAGE_VERSION: JSON.stringify(packageVersion()) },
  // Only gRPC's admin services load the first, and only node-fetch's `textConverted` the second.
  external: ["@grpc/proto-loader", "encoding"],
  // node-fetch falls back on it where Node has no `URL`, and its tables take longer to load than the rest.
  alias: { "whatwg-url": "node:url" },
  banner: { js: "((require, module) => {" },
  footer: { js: "return module.exports })" },
  metafile: true,
});
const source = plugin.outputFiles[0]?.text ?? "";

/** Any Node has to be able to read the file, so as to say that it is too old. The plugin itself is a string in it. */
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
  // The plugin fills this at its first run. A new file in its folder would make Pulumi ask for the schema again.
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
    // Nothing of the machine that builds it gets in: no owner, no time, and no mode, which Windows does not keep.
    portable: true,
    mtime: new Date("2026-01-01T00:00:00Z"),
    filter: (name, stat) => Boolean((stat.mode = 0o100000 | modeOf(name))),
  },
  Object.keys(files),
);
