// What diff tells the user about its plan. Pulumi itself shows no reason for an update whose inputs have not changed.
import type { Inputs } from "../inputs";
import { joinWithAnd } from "../inputs/missing";
import { describeMissingCredentials } from "./advice";
import { expiresAt, isTokenUsable } from "./grant";
import type { Notices } from "./notices";
import type { Action, Renewal } from "./plan";
import type { State } from "./state";
import { hasStrayGrant, strayGrantMessage } from "./stray-grants";
import { epochNow, rfc3339 } from "./time";

const REVOCATION_DUE_MESSAGE = "Due for revocation: a previous token is waiting to be revoked.";
const NEW_URL_MESSAGE =
  "A new `url` replaces the token. If the same server has only moved, set `previousUrl` to its old address instead, " +
  "which keeps the token.";
const SERVER_MOVED_MESSAGE =
  "The server has moved from `previousUrl`, so `pulumi up` verifies the token at the new `url`.";
const WRONG_CLOCK_MESSAGE =
  "The token's recorded issue time is later than this machine's clock, so `pulumi up` asks the server for its " +
  "deadlines. Correct this machine's clock, or the clock of the machine that last renewed the token.";

/** Explains the plan of a preview or an `up`. */
export function announcePlan(action: Action, state: State, inputs: Inputs, id: string, notices: Notices): void {
  if (action.step === "replace") {
    if (action.changed.includes("url")) notices.note(NEW_URL_MESSAGE);
    if (state.settings.overlap && isTokenUsable(state.grant, epochNow()))
      notices.warn(replaceWithoutOverlapMessage(action.changed));
    return;
  }
  if (action.verifyReason === "server moved") notices.note(SERVER_MOVED_MESSAGE);
  if (action.verifyReason === "wrong clock") notices.warn(WRONG_CLOCK_MESSAGE);
  else if (action.renewal) announceRenewal(action.renewal, state, inputs, notices);
  if (action.revokes) notices.note(REVOCATION_DUE_MESSAGE);
  if (action.clearsStrayGrant) notices.note("VENAFI_TOKEN_ABANDON clears the record of this token's stray grant.");
  if (hasStrayGrant(state, epochNow())) notices.warn(strayGrantMessage(state, id));
}

/** Explains why `pulumi refresh` reports a change, and so why the health check fails. */
export function announceHealth(action: Action, state: State, id: string, notices: Notices): void {
  if (action.step === "replace") return;
  if (action.renewal) notices.note(`Due for renewal: ${action.renewal.reason}.`);
  if (action.revokes) notices.note(REVOCATION_DUE_MESSAGE);
  if (action.clearsStrayGrant) notices.warn(strayGrantMessage(state, id));
}

/** Says why a token is due, and what is missing if this run cannot renew it. */
export function announceRenewal(renewal: Renewal, { grant, settings }: State, inputs: Inputs, notices: Notices): void {
  if (renewal.kind === "refresh" || renewal.kind === "login") {
    // For a rejected token the method is not named, because its refresh is usually refused and a login follows.
    notices.note(`Due for renewal${grant.rejected ? "" : ` by ${renewal.kind}`}: ${renewal.reason}.`);
    return;
  }
  let why = deadTokenMessage(renewal.reason);
  if (renewal.kind === "needs-credentials") {
    const needs = renewal.forOverlap ? "`overlap` needs a login to renew it" : "this run cannot log in to renew it";
    why = `The token stops working on ${rfc3339(expiresAt(grant))}, and ${needs}.`;
  }
  notices.warn(`${why} ${describeMissingCredentials(settings, inputs, grant)}`);
}

export function deadTokenMessage(reason: string): string {
  return `The token is dead (${reason}), and this run cannot log in.`;
}

function replaceWithoutOverlapMessage(changed: readonly string[]): string {
  return (
    `A change of ${joinWithAnd(changed.map((name) => `\`${name}\``))} replaces the token, which \`overlap\` does not cover: ` +
    "the old token stops working at once. To avoid an outage, add a second token beside this one instead, and remove this " +
    "one when its consumers have switched."
  );
}
