// Finds the token that the user means, asks for confirmation, and decrypts it. Nothing here changes anything.
import { createInterface } from "node:readline";
import { escapeControls, UsageError } from "../command";
import { PulumiFailure } from "../pulumi";
import { tokensIn, type SavedResource, type SavedToken } from "../saved-tokens";
import { exportStack } from "../stacks";

export interface Target {
  /** What is safe to print. */
  readonly token: SavedToken;
  readonly decrypted: SavedResource;
}

/** Returns the named token, and any replaced ones that still wait for their deletion under the same URN. */
export async function chooseTargets(
  stack: string,
  name: string,
  isConfirmed: boolean,
  signal: AbortSignal,
): Promise<Target[]> {
  const onWarning = (warning: string): void => console.error(escapeControls(warning));
  const chosen = findToken(name, tokensIn(stack, await readState(stack, { signal, onWarning })));
  if (!isConfirmed && !(await confirm(chosen, signal))) throw new Error("You did not confirm, so nothing was changed.");

  // Decrypting only now also picks up a renewal that happened while the question was open.
  const resources = await readState(stack, { signal, showSecrets: true });
  const targets = resources
    .filter(({ urn }) => urn === chosen.urn)
    .flatMap((decrypted) =>
      tokensIn(stack, [decrypted]).map((token) => ({ token: { ...token, label: chosen.label }, decrypted })),
    );
  if (targets.length === 0) throw new Error("The token has just left the stack, so nothing was changed.");
  return targets;
}

function readState(...[stack, options]: Parameters<typeof exportStack>): Promise<SavedResource[]> {
  return exportStack(stack, options).catch((error: unknown) => {
    if (!(error instanceof PulumiFailure)) throw error;
    const what = options.showSecrets ? "The stack's secrets" : "The stack";
    throw new Error(`${what} cannot be read, so nothing was changed: ${escapeControls(error.message)}`);
  });
}

/** No message repeats `name`, because somebody in a hurry may have pasted the leaked access token in its place. */
function findToken(name: string, tokens: readonly SavedToken[]): SavedToken {
  const [match, ...others] = tokens.filter(({ names }) => names.includes(name));
  if (match && others.every(({ urn }) => urn === match.urn)) return match;
  if (tokens.length === 0) throw new Error("The stack has no tokens, so nothing was changed.");
  const labels = new Set(tokens.map(({ label }) => `  ${escapeControls(label)}`));
  const problem = match ? "Several tokens of the stack have that name" : "No token of the stack has that name";
  throw new Error([`${problem}, so nothing was changed. Give one of these names:`, ...labels].join("\n"));
}

async function confirm({ label, stack }: SavedToken, signal: AbortSignal): Promise<boolean> {
  if (!process.stdin.isTTY) throw new UsageError("There is no terminal to ask for confirmation on, so add --yes.");
  const subject = escapeControls(`the token "${label}" in the stack ${stack}`);
  process.stderr.write(
    `This revokes ${subject}, and cannot be undone.\n` +
      "Everything that uses it fails until `pulumi up` has replaced it. To go on, type yes: ",
  );
  const answers = createInterface({ input: process.stdin, signal });
  try {
    for await (const answer of answers) return /^y(es)?$/i.test(answer.trim());
    return false;
  } finally {
    answers.close();
  }
}
