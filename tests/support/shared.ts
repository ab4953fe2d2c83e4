// Set-up that many tests need and none changes, such as an installed package. It is done once in a run of the tests.
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sharedFolder } from "../../tools/shared-folder";
import { writeAtomically } from "../../tools/write-atomically";

/**
 * Calls `prepare` with a new folder, unless some worker has already done so under this name. Every caller waits for
 * the result, which has to be JSON. If `prepare` throws, only the test that ran it fails, and the next one tries again.
 */
export async function shared<T>(name: string, prepare: (folder: string) => Promise<T>): Promise<T> {
  const folder = join(sharedFolder(), name.replace(/[^\w.-]/g, "-"));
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
