import { renameSync, writeFileSync, type WriteFileOptions } from "node:fs";

/** Writes a file in one step, so that another process never reads a part of it. */
export function writeAtomically(path: string, content: string | Buffer, options?: WriteFileOptions): void {
  const partial = `${path}.${process.pid}`;
  writeFileSync(partial, content, options);
  renameSync(partial, path);
}
