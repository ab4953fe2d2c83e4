// Tells the person on call what has ended, what has not, and what to do next.
import type { Revocation } from "../../provider/lifecycle";
import { sentences } from "../../provider/vedauth/errors";
import { quoteIfNeeded } from "../command";
import { strayGrantEnd, type SavedToken } from "../saved-tokens";

/** A resource, as it was before the command, and what became of its grants. */
export interface Outcome {
  readonly token: SavedToken;
  readonly revocations: readonly Revocation[];
}

export interface Report {
  /** One line for each grant that the server has confirmed as revoked. */
  readonly revoked: readonly string[];
  /** One line for each other grant. */
  readonly errors: readonly string[];
  readonly nextSteps: readonly string[];
}

/**
 * @param outcomes the token, and any replaced ones that still wait for their deletion under the same URN
 * @param taintFailure why the token could not be tainted, if that was so
 */
export function reportOf(outcomes: readonly Outcome[], taintFailure: string | undefined, now: number): Report {
  const [revoked, errors]: [string[], string[]] = [[], []];
  for (const { token, revocations } of outcomes) {
    const subject = `${token.pending === "deletion" ? "replaced " : ""}token "${token.label}"`;
    for (const revocation of revocations) {
      const grant = `${revocation.isCurrent ? "the current" : "a previous"} grant of the ${subject}`;
      if (revocation.isConfirmed) revoked.push(`Revoked ${grant}.`);
      else {
        const problem = `The server did not confirm the revocation of ${grant}.`;
        errors.push(sentences(problem, revocation.explanation, adviceFor(revocation, token)));
      }
    }
    // The replace that follows takes this record out of the state, so this is the last time that the user hears of it.
    const strayUntil = strayGrantEnd(token, now);
    if (strayUntil) {
      errors.push(
        `The ${subject} also has a stray grant, which this command cannot revoke, and which somebody else may hold ` +
          `until ${strayUntil}. ${consoleAdvice(token)}`,
      );
    }
  }
  const current = outcomes.find(({ token }) => token.pending !== "deletion")?.token;
  return { revoked, errors, nextSteps: current ? stepsToReplace(current, taintFailure) : [CLEAN_UP] };
}

const CLEAN_UP = "Run `pulumi up` to take the replaced token out of the state.";

function adviceFor({ hasEnded, wasRefreshed }: Revocation, token: SavedToken): string {
  if (hasEnded) return "None of its tokens works any more, and nobody else can hold it, so it needs nothing more.";
  if (wasRefreshed) {
    return (
      "Its refresh token was spent on the way, so the tokens in the state no longer work, and neither this command nor " +
      `\`pulumi up\` can revoke the grant now. ${consoleAdvice(token)}`
    );
  }
  return token.isTainted
    ? "The token was tainted already, so an earlier run of this command may have revoked the grant. " +
        `If that run did not say so, the grant may still be alive. ${consoleAdvice(token)}`
    : `The grant may still be alive. ${consoleAdvice(token)} If the cause is temporary, you can run this command again instead.`;
}

/** Describes the grant by what the state shows without the passphrase. */
function consoleAdvice({ clientId, outputs: { identity } }: SavedToken): string {
  const details = [identity && `of the user ${identity}`, clientId && `for the client ${clientId}`].filter(Boolean);
  return `Look in Venafi's web console for ${["the grant", ...details].join(" ")}, and revoke it there.`;
}

function stepsToReplace({ stack, urn, isProtected }: SavedToken, taintFailure: string | undefined): string[] {
  const up = `pulumi up --stack ${quoteIfNeeded(stack)}`;
  return [
    taintFailure === undefined
      ? "The token is tainted, so the status command and the health check fail until it has been replaced."
      : `The token could not be tainted, so the status command and a plain \`pulumi up\` will take it for healthy. ${taintFailure}`,
    ...(isProtected ? [PROTECTED] : []),
    'The replacement cannot tell who ended the old grants, so expect it to warn that they "may live on".',
    "To get a new token, run this in the project's folder, with Venafi credentials, and then update each consumer:",
    "",
    taintFailure === undefined ? up : `${up} --replace ${quoteIfNeeded(urn)}`,
  ];
}

const PROTECTED =
  "It has the option `protect`, so Pulumi will refuse to replace it. Remove that option from the program for one update.";
