import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * The folder that all processes of one test run share. The first process to ask makes it, passes it to its children in
 * TEST_SHARED_FOLDER, and removes it at exit.
 */
export function sharedFolder(): string {
  if (process.env.TEST_SHARED_FOLDER) return process.env.TEST_SHARED_FOLDER;
  const folder = mkdtempSync(join(tmpdir(), "venafi-shared-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return (process.env.TEST_SHARED_FOLDER = folder);
}
