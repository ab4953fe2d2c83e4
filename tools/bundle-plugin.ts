// Builds dist/plugin: the plugin as one file that needs only Node, and what a plugin folder needs beside it.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { packageVersion } from "../cli/command";
import { PLUGIN_FILE } from "../provider/inputs/table";
import { ROOT } from "./cli/cache";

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

const launcher = buildSync({
  ...COMMON,
  entryPoints: ["provider/plugin/launch.ts"],
  define: {
    PLUGIN_SOURCE: JSON.stringify(source),
    PLUGIN_DIGEST: JSON.stringify(createHash("sha256").update(source).digest("hex")),
  },
});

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

const folder = join(ROOT, "dist", "plugin");
mkdirSync(folder, { recursive: true });
writeFileSync(
  join(folder, PLUGIN_FILE),
  ["#!/usr/bin/env node", launcher.outputFiles[0]?.text, ...comment, ""].join("\n"),
  {
    mode: 0o755,
  },
);
writeFileSync(join(folder, `${PLUGIN_FILE}.cmd`), `@node "%~dp0${PLUGIN_FILE}" %*\r\n`);
// Without it, a `"type": "module"` anywhere above the plugin cache would make Node read the file as ESM.
writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
