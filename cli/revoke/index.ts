import { catchInterrupt, escapeControls, EXIT, UsageError, type Command } from "../command";
import { runPulumi } from "../pulumi";
import type { SavedToken } from "../saved-tokens";
import { chooseTargets, type Target } from "./choose-targets";
import { reportOf } from "./report";
import { revokeSaved } from "./revoke-saved";

export const revoke: Command<"yes"> = {
  name: "revoke",
  operands: "STACK TOKEN",
  about:
    "Revokes one token at once, for example because it has leaked.\n" +
    "It ends the token's current and previous grants, and leaves the stack's other tokens alone. It needs the stack's\n" +
    "secrets and a connection to the Venafi server, but no Venafi credentials, and it does not run your program.",
  flags: { yes: ["", "Does not ask first. Without a terminal, this flag is required."] },
  epilogue: `TOKEN is the resource's name as the status command shows it, or its URN. It is never the access token itself.
Outside the project's folder, give STACK in the form ORGANIZATION/PROJECT/STACK. If the stack has a passphrase, set
PULUMI_CONFIG_PASSPHRASE or PULUMI_CONFIG_PASSPHRASE_FILE.

The command also taints the token in the stack's state, so that the status command and the health check fail until
\`pulumi up\` has replaced it. Everything that uses the token fails until it has the new one.

The exit code is 0 if the server confirms every revocation, and 1 if it does not.`,

  async run({ yes }, [stack, name, ...extra] = []): Promise<number> {
    // Pulumi would take an empty name, as from an unset variable, to mean the selected stack.
    if (!stack || !name || extra.length > 0) throw new UsageError("Name one stack and one of its tokens.");

    const signal = catchInterrupt(
      "The token may still work, and a refresh token may have been spent. Run this command again. " +
        "If the server does not confirm that, revoke the grant in Venafi's web console.",
    );
    let targets: Target[];
    try {
      targets = await chooseTargets(stack, name, yes !== undefined, signal);
      signal.throwIfAborted();
    } catch (error) {
      if (!signal.aborted) throw error;
      console.error("Nothing was changed.");
      return EXIT.interrupted;
    }

    // A revocation may spend a refresh token, so one that stopped halfway could leave a grant that nobody can revoke.
    signal.addEventListener("abort", () =>
      console.error("The revocation has begun, so it is being finished. Ctrl-C again leaves at once."),
    );
    // The taint comes first, so that the checks fail even if this process is killed. It stays if the revocation fails,
    // because the replace that it causes is another try.
    const current = targets.find(({ token }) => token.pending !== "deletion")?.token;
    const taintFailure = current && !current.isTainted ? await taint(current) : undefined;
    const outcomes = await Promise.all(
      targets.map(async ({ token, decrypted }) => ({ token, revocations: await revokeSaved(decrypted) })),
    );

    const { revoked, errors, nextSteps } = reportOf(outcomes, taintFailure, Date.now());
    for (const line of revoked) console.log(escapeControls(line));
    for (const line of errors) console.error(`error: ${escapeControls(line)}`);
    console.log(["", ...nextSteps].map(escapeControls).join("\n"));
    if (signal.aborted) return EXIT.interrupted;
    return errors.length > 0 ? EXIT.failed : EXIT.ok;
  },
};

/** Marks the token for replacement. Returns the reason if that fails, which must not hold up the revocation. */
async function taint({ stack, urn }: SavedToken): Promise<string | undefined> {
  try {
    await runPulumi(["state", "taint", "--stack", stack, "--yes", urn]);
    return undefined;
  } catch (error) {
    const { message } = error as Error;
    return /unknown (command|flag)/.test(message)
      ? "This Pulumi CLI is too old to have `pulumi state taint`."
      : message;
  }
}
