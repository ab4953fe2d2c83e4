import { catchInterrupt, escapeControls, EXIT, UsageError, parseDurationFlag, type Command } from "../command";
import { SECRET, type SavedToken } from "../saved-tokens";
import { listStacks } from "../stacks";
import { formatJson, formatTable, isUserUncertain } from "./format";
import { expiryOf, isDamaged, problemsWith, raisesAlert, STATES, stateOf, type Problem } from "./health";
import { readStacks, type StackResult } from "./read-stacks";

export const status: Command<"all" | "exclude" | "within" | "json"> = {
  name: "status",
  operands: "[STACK...]",
  about:
    "Lists the tokens in your stacks, starting with the one that expires first.\n" +
    "It reads the stacks that you name, or else those of the project in this folder, with the `pulumi` on your PATH.\n" +
    "It needs no passphrase. It never calls the Venafi server, so it sees a revocation only after `pulumi refresh`.",
  flags: {
    all: ["", "Reads every stack in the backend."],
    exclude: ["PATTERN", "Leaves out the stacks whose full name matches. * matches any text. You may repeat it."],
    within: ["DURATION", "Also exits with 3 if a token will expire within this time, such as 14d or 12h."],
    json: ["", "Prints a JSON array instead of a table. It includes every output that is not secret."],
  },
  epilogue: `A token has the first of these states that fits it:

  unrevoked    It has been replaced, but Pulumi has not managed to revoke it yet.
  expired      It no longer works.
  tainted      It is marked for replacement, as the revoke command leaves it.
  stray-grant  An update could not revoke one of its earlier grants, which somebody else may hold.
  due          The next \`pulumi up\` will renew it, or will revoke a previous grant whose overlap has ended.
  ok           Nothing needs to be done.

A secret value shows as ${SECRET}, and so does a state that depends on one.

The exit code is 3 if a token has one of the first four states, or will expire within --within. Otherwise it is 1 if
a stack could not be read, or if --within finds no token or meets a secret expiry. It is 0 if all is well.

For example, this alerts you two weeks before any token expires, except in the stacks of pull requests:

  pulumi-venafi-token status --all --within 14d --exclude '*/pr-*'`,

  async run({ all, within, json }, named = [], { exclude = [] } = {}): Promise<number> {
    if (all && named.length > 0) throw new UsageError("Either name stacks or give --all, but not both.");
    // Pulumi would take an empty name, as from an unset variable, to mean the selected stack.
    if (named.includes("")) throw new UsageError("The name of a stack is empty.");
    const withinSeconds = within === undefined ? 0 : parseDurationFlag("within", within);

    const signal = catchInterrupt("Some `pulumi` processes may still be running.");
    // Pulumi repeats a warning about the backend for every stack.
    const warnings = new Set<string>();
    const options = { signal, onWarning: (warning: string): void => void warnings.add(warning) };
    let stacks: string[];
    let results: StackResult[];
    try {
      showProgress("Listing the stacks...");
      stacks = named.length > 0 ? [...new Set(named)] : await listStacks(all !== undefined, options);
      const onProgress = (done: number): void => showProgress(`Read ${done} of ${count(stacks.length, "stack")}...`);
      onProgress(0);
      results = await readStacks(stacks, { ...options, exclude, onProgress });
      signal.throwIfAborted();
    } catch (error) {
      if (signal.aborted) return EXIT.interrupted;
      throw error;
    } finally {
      showProgress("");
      for (const warning of warnings) console.error(escapeControls(warning));
    }

    const now = Date.now();
    const deadline = now + withinSeconds * 1000;
    const found = results.flatMap(({ tokens }) => tokens);
    const tokens = found.filter((token) => !isDamaged(token) || raisesAlert(token, now)).sort(byExpiry);
    const expiringSoon = tokens.filter((it) => !it.pending && expiryOf(it) > now && expiryOf(it) <= deadline).length;
    const stacksRead = results.filter(({ failure }) => failure === undefined).length;

    if (json) console.log(formatJson(tokens, now));
    else if (tokens.length > 0) {
      const { isTTY, columns } = process.stdout;
      const terminal = { width: (isTTY && columns) || Infinity, colors: isTTY && process.stdout.hasColors() };
      console.log(`${formatTable(tokens, { now, deadline, ...terminal })}\n\n${summarize(tokens, stacksRead, now)}`);
      if (within && expiringSoon > 0)
        console.log(`${count(expiringSoon, "token")} will expire within ${within.trim()}.`);
      if (tokens.some(isUserUncertain)) console.log(UNCERTAIN_USER_NOTE);
    }
    if (stacks.length === 0) console.error(`There are no stacks in this ${all ? "backend" : "project"}.`);
    else if (results.length === 0) console.error("--exclude leaves out every stack.");
    else if (found.length === 0 && stacksRead > 0) console.error(`Found no tokens in ${count(stacksRead, "stack")}.`);

    const problems = [
      ...found.flatMap((token) => problemsWith(token, now, within !== undefined)),
      ...results.flatMap(failureOf),
      ...(within && found.length === 0 ? [NOTHING_TO_WATCH] : []),
    ];
    for (const { severity, text } of problems) console.error(escapeControls(`${severity}: ${text}`));
    // An alert comes first, so that a broken stack never hides it.
    if (expiringSoon > 0 || tokens.some((token) => raisesAlert(token, now))) return EXIT.alert;
    return problems.some(({ severity }) => severity === "error") ? EXIT.failed : EXIT.ok;
  },
};

const UNCERTAIN_USER_NOTE =
  'A user with "?" is only the `username` input, because the state does not show how the token logged in.\n' +
  "An earlier release saved it, and `pulumi refresh` brings it up to date.";

const NOTHING_TO_WATCH: Problem = {
  severity: "error",
  text: "--within has no token to watch. Check that this is the right backend, and that the right stacks are read.",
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

function summarize(tokens: readonly SavedToken[], stacksRead: number, now: number): string {
  const states = tokens.map((token) => stateOf(token, now));
  const totals = STATES.flatMap((state) => {
    const total = states.filter((it) => it === state).length;
    return total === 0 ? [] : `${total} ${state === SECRET ? "with secret dates" : state}`;
  });
  return `Found ${count(tokens.length, "token")} in ${count(stacksRead, "stack")}: ${totals.join(", ")}.`;
}

function failureOf({ stack, failure }: StackResult): Problem[] {
  return failure === undefined ? [] : [{ severity: "error", text: `Cannot read the stack ${stack}: ${failure}` }];
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}
