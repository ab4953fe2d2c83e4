// Set-up that many tests need and none changes, such as an installed package. It is done once in a run of the tests.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { writeAtomically } from "../../tools/write-atomically";

/** The folder of this run. `tools/test.ts` gives the same one to every worker, and mocha alone gets one here. */
function folderOfRun() {
  if (process.env.TEST_SHARED_FOLDER) return process.env.TEST_SHARED_FOLDER;
  const folder = mkdtempSync(join(tmpdir(), "venafi-shared-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return (process.env.TEST_SHARED_FOLDER = folder);
}

/**
 * Calls `prepare` with a new folder, unless some worker has already done so under this name. Every caller waits for
 * the result, which has to be JSON. If `prepare` throws, only the test that ran it fails, and the next one tries again.
 */
export async function shared<T>(name: string, prepare: (folder: string) => Promise<T>): Promise<T> {
  const folder = join(folderOfRun(), name.replace(/[^\w.-]/g, "-"));
  const resultFile = `${folder}.json`;
  while (!existsSync(resultFile)) {
    if (!isFirstToMake(folder)) {
      await sleep(100);
      continue;
    }
    try {
      writeAtomically(resultFile, JSON.stringify(await prepare(folder)));
    } catch (error) {
      rmSync(folder, { recursive: true, force: true });
      throw error;
    }
  }
  return JSON.parse(readFileSync(resultFile, "utf8"));
}

function isFirstToMake(folder) {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if (error.code === "EEXIST") return false;
    throw error;
  }
}
