// Keeps V8's compiled code of the largest libraries in the folder that the tests share. Node 20 has no such cache.
import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { writeAtomically } from "../write-atomically";

/** None of these calls `import()`, which a `Script` does not support. */
const LIBRARIES = /\/node_modules\/(typescript|@grpc\/grpc-js|google-protobuf|ajv|@pulumi\/pulumi\/(proto|vendor))\//;
/** A smaller file is compiled as quickly as its cache is read. */
const MIN_LENGTH = 4096;

const prototype = Module.prototype as Module & { _compile: (source: string, path: string, format?: string) => unknown };
const compile = prototype._compile;
const uncached = new Map<string, Script>();

prototype._compile = function (source, path, format): unknown {
  const folder = process.env.TEST_SHARED_FOLDER;
  if (!folder || source.length < MIN_LENGTH || !LIBRARIES.test(path)) return compile.call(this, source, path, format);

  const file = join(folder, `${hash("sha1", source)}-${cachedDataVersionTag()}.compiled`);
  const cachedData = existsSync(file) ? readFileSync(file) : undefined;
  const script = new Script(Module.wrap(source), { filename: path, cachedData });
  if (!cachedData) uncached.set(file, script);
  const run = script.runInThisContext() as (...args: unknown[]) => unknown;
  return run.call(this.exports, this.exports, createRequire(path), this, path, dirname(path));
};

// V8 compiles each function when it first runs, so the code is most complete at exit.
process.once("exit", () => {
  for (const [file, script] of uncached) writeAtomically(file, script.createCachedData());
});
