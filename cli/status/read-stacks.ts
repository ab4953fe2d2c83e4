// Reads the tokens of many stacks side by side.
import { PulumiFailure, type PulumiOptions } from "../pulumi";
import { tokensIn, type SavedToken } from "../saved-tokens";
import { exportStack, fullNameOf } from "../stacks";

/** Each export is a process that mostly waits for the backend. More at once would risk memory and rate limits. */
const CONCURRENT_EXPORTS = 8;

export interface ReadOptions extends PulumiOptions {
  /** The patterns of the stacks to leave out. */
  readonly exclude: readonly string[];
  readonly onProgress: (done: number) => void;
}

export interface StackResult {
  readonly stack: string;
  readonly tokens: readonly SavedToken[];
  /** Why the stack could not be read. */
  readonly failure?: string;
}

/**
 * Returns a result for each stack that is not excluded. It throws only for a problem that all of them would have,
 * such as no login.
 */
export async function readStacks(stacks: readonly string[], options: ReadOptions): Promise<StackResult[]> {
  const results: (StackResult | undefined)[] = [];
  const queue = stacks.entries();
  let done = 0;
  async function work(): Promise<void> {
    for (const [index, stack] of queue) {
      results[index] = await readStack(stack, options);
      options.onProgress(++done);
    }
  }
  // Waiting for every worker means that none reports progress after an error has been printed.
  const workers = await Promise.allSettled(Array.from({ length: CONCURRENT_EXPORTS }, work));
  for (const worker of workers) if (worker.status === "rejected") throw worker.reason;
  return results.filter((result) => result !== undefined);
}

async function readStack(stack: string, options: ReadOptions): Promise<StackResult | undefined> {
  try {
    if (await isExcluded(stack, options)) return undefined;
    return { stack, tokens: tokensIn(stack, await exportStack(stack, options)) };
  } catch (error) {
    if (!(error instanceof PulumiFailure)) throw error;
    return { stack, tokens: [], failure: error.message };
  }
}

/** A pattern may match the stack's full name, or the shorter name that the table shows inside a project. */
async function isExcluded(stack: string, options: ReadOptions): Promise<boolean> {
  const isMatched = (name: string): boolean => options.exclude.some((pattern) => matches(pattern, name));
  return options.exclude.length > 0 && (isMatched(stack) || isMatched(await fullNameOf(stack, options)));
}

function matches(pattern: string, name: string): boolean {
  const source = pattern.replace(/[^\w*]/g, "\\$&").replace(/\*+/g, ".*");
  return new RegExp(`^${source}$`).test(name);
}
