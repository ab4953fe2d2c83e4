import { catchInterrupt, EXIT, UsageError, parseDurationFlag, type Command } from "../command";
import { escapeControls, formatJson, formatTable } from "./format";
import { expiryOf, SECRET, stateOf, type SavedToken } from "./saved-tokens";
import { listStacks, readStacks, type StackResult } from "./stacks";

export const status: Command<"all" | "within" | "json"> = {
  name: "status",
  operands: "[STACK...]",
  about:
    "Lists the tokens in your stacks, starting with the one that expires first.\n" +
    "It reads the stacks that you name, or else those of the project in this folder, with the `pulumi` on your PATH.\n" +
    "It needs no passphrase. It never calls the Venafi server, so it sees a revocation only after `pulumi refresh`.",
  flags: {
    all: ["", "Reads every stack in the backend."],
    within: ["DURATION", "Also exits with 3 if a token will expire within this time, such as 14d or 12h."],
    json: ["", "Prints a JSON array instead of a table."],
  },
  epilogue: `A token is "ok" until it is "due", which means that the next \`pulumi up\` will renew it, and then it is "expired".
A secret value shows as ${SECRET}. If a token's expiry is secret, it gets a warning and cannot affect the exit code.

The exit code is 3 if a token has expired, or will within --within. Otherwise it is 1 if a stack could not be read,
and 0 if all is well. When both happen it is 3, so that a broken stack never hides an expiring token.

For example, this alerts you two weeks before any token in the backend expires:

  pulumi-venafi-token status --all --within 14d`,

  async run({ all, within, json }, named = []): Promise<number> {
    if (all && named.length > 0) throw new UsageError("Either name stacks or give --all, but not both.");
    // Pulumi would take an empty name, as from an unset variable, to mean the selected stack.
    if (named.includes("")) throw new UsageError("The name of a stack is empty.");
    const withinSeconds = within === undefined ? 0 : parseDurationFlag("within", within);

    const stopped = catchInterrupt("Some `pulumi` processes may still be running.");
    let results: StackResult[];
    try {
      showProgress("Listing the stacks...");
      const stacks = named.length > 0 ? [...new Set(named)] : await listStacks(all !== undefined, stopped);
      const onProgress = (done: number): void => showProgress(`Read ${done} of ${count(stacks.length, "stack")}...`);
      onProgress(0);
      results = await readStacks(stacks, stopped, onProgress);
      stopped.throwIfAborted();
    } catch (error) {
      if (stopped.aborted) return EXIT.interrupted;
      throw error;
    } finally {
      showProgress("");
    }

    const now = Date.now();
    const deadline = now + withinSeconds * 1000;
    const found = results.flatMap(({ tokens }) => tokens);
    const tokens = found.filter((token) => token.pending !== "deletion" && !isDamaged(token)).sort(byExpiry);
    const expiring = tokens.filter((token) => expiryOf(token) <= deadline);
    const stacksRead = results.filter(({ failure }) => failure === undefined).length;

    if (json) console.log(formatJson(tokens, now));
    if (tokens.length === 0) {
      if (results.length === 0) console.error(`There are no stacks in this ${all ? "backend" : "project"}.`);
      else if (stacksRead > 0) console.error(`Found no tokens in ${count(stacksRead, "stack")}.`);
    } else if (!json) {
      const { isTTY, columns } = process.stdout;
      const terminal = { width: (isTTY && columns) || Infinity, colors: isTTY && process.stdout.hasColors() };
      console.log(`${formatTable(tokens, { now, deadline, ...terminal })}\n\n${summarize(tokens, stacksRead, now)}`);
      const soon = expiring.filter((token) => expiryOf(token) > now).length;
      if (within && soon > 0) console.log(`${count(soon, "token")} will expire within ${within.trim()}.`);
    }

    const problems = [...found.flatMap(problemWith), ...results.flatMap(failureOf)];
    for (const problem of problems) console.error(escapeControls(problem));
    if (expiring.length > 0) return EXIT.expiring;
    return stacksRead < results.length || found.some(isDamaged) ? EXIT.failed : EXIT.ok;
  },
};

/** Replaces the line of progress. A log file or a pipe gets none. */
function showProgress(text: string): void {
  if (process.stderr.isTTY && process.env.TERM !== "dumb") process.stderr.write(`\r${text}\x1b[K`);
}

/** A token whose expiry is secret comes last. Tokens that expire together keep the order of their stacks. */
function byExpiry(a: SavedToken, b: SavedToken): number {
  const rank = (token: SavedToken): number => (Number.isNaN(expiryOf(token)) ? Number.MAX_VALUE : expiryOf(token));
  return rank(a) - rank(b);
}

/** Every release saves `expiresAt`, so only an edit of the state can have lost it. */
function isDamaged(token: SavedToken): boolean {
  return Number.isNaN(expiryOf(token)) && token.outputs.expiresAt !== SECRET;
}

function summarize(tokens: readonly SavedToken[], stacksRead: number, now: number): string {
  const states = tokens.map((token) => stateOf(token, now));
  const totals = ["expired", "due", "ok", SECRET].flatMap((state) => {
    const total = states.filter((it) => it === state).length;
    return total === 0 ? [] : `${total} ${state === SECRET ? "with secret dates" : state}`;
  });
  return `Found ${count(tokens.length, "token")} in ${count(stacksRead, "stack")}: ${totals.join(", ")}.`;
}

function problemWith(token: SavedToken): string[] {
  const subject = `The token "${token.name}" in the stack ${token.stack}`;
  if (token.pending === "deletion") {
    return [`warning: ${subject} was replaced, but the old token is not revoked yet. Run \`pulumi up\` to revoke it.`];
  }
  if (token.pending === "replacement") {
    return [`warning: ${subject} was deleted, but its replacement was not created. Run \`pulumi up\` to create it.`];
  }
  if (isDamaged(token)) return [`error: ${subject} is not listed, because its state has no valid \`expiresAt\`.`];
  return token.outputs.expiresAt === SECRET
    ? [`warning: ${subject} was not checked for expiry, because its \`expiresAt\` is secret.`]
    : [];
}

function failureOf({ stack, failure }: StackResult): string[] {
  return failure === undefined ? [] : [`error: Cannot read the stack ${stack}: ${failure.replace(/\s+/g, " ")}`];
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}
