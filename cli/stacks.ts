// Lists a backend's stacks and reads their state.
import { askPulumi, PulumiFailure, runPulumi, type PulumiOptions } from "./pulumi";
import type { SavedResource } from "./saved-tokens";

const NO_PROJECT = /no Pulumi\.yaml|no project file found|pass the fully qualified name/i;

interface Deployment {
  readonly resources?: SavedResource[] | null;
  readonly pending_operations?: unknown[] | null;
}

/** The names of the current project's stacks, or of all in the backend. The CLI fetches every page of a long list. */
export async function listStacks(all: boolean, options: PulumiOptions): Promise<string[]> {
  // Without the second flag, a stack's name would depend on the folder that the command runs in.
  const flags = all ? ["--all", "--fully-qualify-stack-names"] : [];
  try {
    const stacks = await askPulumi(["stack", "ls", "--json", ...flags], options);
    return (stacks as { name: string }[]).map(({ name }) => name);
  } catch (error) {
    if (!(error instanceof PulumiFailure)) throw error;
    const message = NO_PROJECT.test(error.message)
      ? "There is no Pulumi project in this folder. Change to a project's folder, or add --all to read every stack."
      : `Pulumi could not list the stacks: ${error.message}\n` +
        "If that reason is about one stack only, you can still read the others by giving their names.";
    throw new Error(message, { cause: error });
  }
}

/** A stack's name in the form ORGANIZATION/PROJECT/STACK. Only Pulumi knows the parts that a shorter name leaves out. */
export async function fullNameOf(stack: string, options: PulumiOptions): Promise<string> {
  if (stack.split("/").length === 3) return stack;
  const args = ["stack", "--stack", stack, "--show-name", "--fully-qualify-stack-names"];
  return String(await runPulumi(args, options).catch(explainMissingProject)).trim();
}

/** The resources in a stack's state. Without `showSecrets` they stay encrypted, and no passphrase is needed. */
export async function exportStack(
  stack: string,
  options: PulumiOptions & { readonly showSecrets?: boolean },
): Promise<SavedResource[]> {
  const args = ["stack", "export", "--stack", stack, ...(options.showSecrets ? ["--show-secrets"] : [])];
  const exported = await askPulumi(args, options).catch(explainMissingProject);
  // A stack that was never deployed has no resources, and on Pulumi Cloud may have no deployment either.
  const { deployment } = exported as { deployment?: Deployment | null };
  if (deployment?.pending_operations?.length) {
    options.onWarning?.(
      `warning: The stack ${stack} has pending operations, so its state may lack a token or hold an outdated one. ` +
        "If no update is running, one was interrupted. Run `pulumi refresh` to clear them.",
    );
  }
  return deployment?.resources ?? [];
}

function explainMissingProject(error: unknown): never {
  if (!(error instanceof PulumiFailure && NO_PROJECT.test(error.message))) throw error;
  throw new PulumiFailure("Outside a project's folder, give the full name, in the form ORGANIZATION/PROJECT/STACK.");
}
