// What the plugin's file runs. Compiling the plugin is a third of its start-up, which is most of what a run costs, so
// this keeps V8's compiled form beside the file. Node does that by itself only from 22 on, and never for the entry.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

/**
 * The build puts these here: `main.ts` with all that it imports, as a function from `require` and `module` to its exports,
 * and a digest of that.
 */
declare const PLUGIN_SOURCE: string;
declare const PLUGIN_DIGEST: string;

const CACHE = `${__filename}.cache`;
const SEAL_LENGTH = 32;

/** V8 checks little more than its own version, and would crash on compiled code that is damaged or of another source. */
function sealOf(compiled: Buffer): Buffer {
  return createHash("sha256").update(`${PLUGIN_DIGEST} ${process.version} ${process.arch}`).update(compiled).digest();
}

function readCache(): Buffer | undefined {
  try {
    const content = readFileSync(CACHE);
    const compiled = content.subarray(SEAL_LENGTH);
    return sealOf(compiled).equals(content.subarray(0, SEAL_LENGTH)) ? compiled : undefined;
  } catch {
    return undefined;
  }
}

/**
 * It holds code alone, and no value that the code has seen. It is written in place, since a change to the folder makes
 * Pulumi ask for the schema again; the seal catches a write that was cut short.
 */
function writeCache(compiled: Buffer): void {
  try {
    writeFileSync(CACHE, Buffer.concat([sealOf(compiled), compiled]), { mode: 0o600 });
  } catch {
    // A folder that cannot be written costs only time.
  }
}

const cachedData = readCache();
const script = new Script(PLUGIN_SOURCE, { filename: "plugin.js", cachedData });
const load = script.runInThisContext() as (load: NodeJS.Require, module: object) => typeof import("./main");
const { main } = load(require, {});

void main(process.argv.slice(2), () => {
  // V8 compiles a function when it first runs, so the end of a process that has served tokens has the most to keep.
  if (!cachedData || script.cachedDataRejected) process.once("exit", () => writeCache(script.createCachedData()));
});
