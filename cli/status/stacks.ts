// Lists a backend's stacks and reads their state. Neither needs a passphrase.
import { PulumiFailure, runPulumi } from "../pulumi";
import { tokensIn, type SavedResource, type SavedToken } from "./saved-tokens";

/** Each export is a process that mostly waits for the backend. More at once would risk memory and rate limits. */
const CONCURRENT_EXPORTS = 8;

const NOT_LOGGED_IN = /must be set for login|requires logging in/;
const NO_PROJECT = /no Pulumi\.yaml|no project file found/i;

export interface StackResult {
  readonly stack: string;
  readonly tokens: readonly SavedToken[];
  /** Why the stack could not be read. */
  readonly failure?: string;
}

/** The names of the current project's stacks, or of all in the backend. The CLI fetches every page of a long list. */
export async function listStacks(all: boolean, signal: AbortSignal): Promise<string[]> {
  // Without the second flag, a stack's name would depend on the folder that the command runs in.
  const flags = all ? ["--all", "--fully-qualify-stack-names"] : [];
  try {
    const stacks = await askPulumi(["stack", "ls", "--json", ...flags], signal);
    return (stacks as { name: string }[]).map(({ name }) => name);
  } catch (error) {
    if (!(error instanceof PulumiFailure)) throw error;
    const message = NO_PROJECT.test(error.message)
      ? "There is no Pulumi project in this folder. Change to a project's folder, or add --all to read every stack."
      : `Pulumi could not list the stacks: ${error.message}\n` +
        "One damaged state can cause this in a self-managed backend. You can still read stacks by giving their names.";
    throw new Error(message, { cause: error });
  }
}

/** Reads several stacks at a time. It throws only for a problem that all of them would have, such as no login. */
export async function readStacks(
  stacks: readonly string[],
  signal: AbortSignal,
  onProgress: (done: number) => void,
): Promise<StackResult[]> {
  const results: StackResult[] = [];
  const queue = stacks.entries();
  let done = 0;
  async function work(): Promise<void> {
    for (const [index, stack] of queue) {
      results[index] = await readStack(stack, signal);
      onProgress(++done);
    }
  }
  // Waiting for every worker means that none reports progress after an error has been printed.
  const workers = await Promise.allSettled(Array.from({ length: CONCURRENT_EXPORTS }, work));
  for (const worker of workers) if (worker.status === "rejected") throw worker.reason;
  return results;
}

async function readStack(stack: string, signal: AbortSignal): Promise<StackResult> {
  try {
    const exported = await askPulumi(["stack", "export", "--stack", stack], signal);
    // A stack that was never deployed has no resources, and on Pulumi Cloud may have no deployment either.
    const { deployment } = exported as { deployment?: { resources?: SavedResource[] | null } | null };
    return { stack, tokens: tokensIn(stack, deployment?.resources ?? []) };
  } catch (error) {
    if (!(error instanceof PulumiFailure)) throw error;
    const failure =
      NO_PROJECT.test(error.message) || error.message.includes("pass the fully qualified name")
        ? "Outside a project's folder, give the full name, in the form ORGANIZATION/PROJECT/STACK."
        : error.message;
    return { stack, tokens: [], failure };
  }
}

async function askPulumi(args: readonly string[], signal: AbortSignal): Promise<unknown> {
  const stdout = await runPulumi(args, signal).catch((error: unknown) => {
    if (!(error instanceof PulumiFailure && NOT_LOGGED_IN.test(error.message))) throw error;
    throw new Error("Pulumi is not logged in to a backend. Run `pulumi login`, or set PULUMI_ACCESS_TOKEN.");
  });
  try {
    return JSON.parse(String(stdout));
  } catch {
    // The parser's own message would quote the state.
    throw new PulumiFailure("What Pulumi printed could not be parsed as JSON.");
  }
}
