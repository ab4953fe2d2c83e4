// The plugin's entry point. Compiling the plugin takes a third of its start-up time, so this caches V8's compiled code
// in a file beside it. Node's own compile cache needs Node 22, and does not cover an entry point.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

/** The build defines these: `main.ts` bundled into a function of `require` and `module`, and its digest. */
declare const PLUGIN_SOURCE: string;
declare const PLUGIN_DIGEST: string;

const CACHE = `${__filename}.cache`;
const CHECKSUM_LENGTH = 32;

/** We check the cache ourselves, because V8 would crash on compiled code that is damaged or comes from other source. */
function checksumOf(compiled: Buffer): Buffer {
  return createHash("sha256").update(`${PLUGIN_DIGEST} ${process.version} ${process.arch}`).update(compiled).digest();
}

function readCache(): Buffer | undefined {
  try {
    const content = readFileSync(CACHE);
    const compiled = content.subarray(CHECKSUM_LENGTH);
    return checksumOf(compiled).equals(content.subarray(0, CHECKSUM_LENGTH)) ? compiled : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The cache holds only code, and never a token or an input. It is overwritten in place, because a new file in the
 * folder makes Pulumi ask for the schema again. The checksum detects a write that was cut short.
 */
function writeCache(compiled: Buffer): void {
  try {
    writeFileSync(CACHE, Buffer.concat([checksumOf(compiled), compiled]), { mode: 0o600 });
  } catch {
    // Without a cache the plugin only starts more slowly.
  }
}

const cachedData = readCache();
const script = new Script(PLUGIN_SOURCE, { filename: "plugin.js", cachedData });
const load = script.runInThisContext() as (load: NodeJS.Require, module: object) => typeof import("./main");
const { main } = load(require, {});

void main(process.argv.slice(2), () => {
  // V8 compiles each function when it first runs, so the cache is written at exit, when it is most complete.
  if (!cachedData || script.cachedDataRejected) process.once("exit", () => writeCache(script.createCachedData()));
});
