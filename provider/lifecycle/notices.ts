// What a user is told about the lifecycle.
import type { Inputs } from "../inputs";
import { listed } from "../inputs/gaps";
import type { Settings } from "../inputs/settings";
import type { InputName } from "../inputs/table";
import { type Refusal, sentences } from "../vedauth/errors";
import type { Login } from "../vedauth/server";
import { whatLoginLacks } from "./advice";
import { SLACK } from "./clocks";
import { expiresAt, type Grant } from "./grant";
import { refreshAt, type Renewal } from "./plan";
import type { State } from "./state";
import { epochNow, inWords, rfc3339 } from "./time";

export type Severity = "note" | "warning";

/** Lines for the Diagnostics section of Pulumi's output, about one resource. */
export interface Notices {
  note(text: string): void;
  /** @param background sentences that follow, each unless another warning has said it already */
  warn(text: string, ...background: string[]): void;
}

/** Notices that say each thing once in a run, though a diff and its update may both come to it. */
export function noticesTo(
  said: Set<string>,
  subject: string,
  show: (severity: Severity, text: string) => void,
): Notices {
  const isNew = (text: string): boolean => said.size < said.add(`${subject} ${text}`).size;
  const once = (severity: Severity, text: string, ...background: string[]): void => {
    const news = background.filter(isNew);
    if (isNew(text) || news.length > 0) show(severity, sentences(text, ...news));
  };
  return { note: (text) => once("note", text), warn: (...parts) => once("warning", ...parts) };
}

/** The token that a message is about. */
export interface About {
  readonly settings: Settings;
  /** The inputs that a program has made secret, though they are no credentials. */
  readonly secret: ReadonlySet<string>;
}

/** Text that tells of an input, as a message may show it. */
export function shown({ secret }: About, input: InputName, text: string): string {
  return secret.has(input) ? "[secret]" : text;
}

/** A secret `url` is in most messages, those of Node and of the server too, so it is looked for afterwards. */
export function withoutSecretHost({ settings, secret }: About, text: string): string {
  if (!secret.has("url")) return text;
  const host = new URL(settings.url).hostname.replace(/^\[|[\].]$/g, "").replaceAll(".", "\\.");
  return text
    .replaceAll(settings.url, "[secret]")
    .replace(new RegExp(`(?<![\\w.-])${host}(?![\\w-])`, "g"), "[secret]");
}

/** Pulumi shows no reason for an update whose inputs are unchanged. */
export function announce(renewal: Renewal, { grant, settings }: State, inputs: Inputs, notices: Notices): void {
  if (renewal.by === "refresh" || renewal.by === "login") {
    // The refresh of a rejected token is mostly refused, and then a login follows.
    notices.note(`Due for renewal${grant.rejected ? "" : ` by ${renewal.by}`}: ${renewal.reason}.`);
    return;
  }
  let why = deadToken(renewal.reason);
  if (renewal.by === "waiting") {
    const needs = renewal.forOverlap ? "`overlap` needs a login to renew it" : "this run cannot log in to renew it";
    why = `The token stops working on ${rfc3339(expiresAt(grant))}, and ${needs}.`;
  }
  notices.warn(`${why} ${whatLoginLacks(settings, inputs, grant)}`);
}

export function deadToken(reason: string): string {
  return `The token is dead (${reason}), and this run cannot log in.`;
}

export function replaceHasNoOverlap(changed: readonly string[]): string {
  return (
    `A change of ${listed(changed.map((name) => `\`${name}\``))} replaces the token, which \`overlap\` does not cover: ` +
    "the old token dies at once. To spare its consumers, add a second token beside this one instead, and remove this " +
    "one when they have moved."
  );
}

/** For the `up` that sets `overlap` or `refreshWindow`. A token is renewed within its window, and expires at its end. */
export function warnOfLongOverlap({ grant, settings }: State, notices: Notices): void {
  const window = expiresAt(grant) - refreshAt(grant, settings);
  if (grant.tokenEndsAt === undefined || (settings.overlap ?? 0) <= window + SLACK) return;
  notices.warn(
    `\`overlap\` is cut short, since the previous token expires at most ${inWords(window)} after a renewal. ` +
      "Shorten it, or widen `refreshWindow`.",
  );
}

export const NOT_KNOWN = "For some seconds, the server rejected the token that it had just issued.";

/** For a login that has been made. Its user may not be the one whom the program names, or whose token it follows. */
export function warnOfOtherUser(
  { method: { kind } }: Login,
  inputs: Inputs,
  notices: Notices,
  isOther: boolean = false,
): void {
  const isNameUnused = kind !== "password" && inputs.settings.username !== undefined;
  if (!isOther && !isNameUnused) return;
  notices.warn(
    isOther
      ? `This run's ${kind} login belongs to another user than the token that it follows.`
      : `This run's ${kind} login did not use \`username\`, and may belong to another user.`,
    isNameUnused
      ? "`password` is missing: give it and change `keepers`, or take `username` and VCERT_USER out of the run."
      : "If a credential was missing from the run, give it and change `keepers`.",
  );
}

export const REVOCATION_DUE = "Due for revocation: a previous token is waiting to be revoked.";

export function refusedRefresh({ answer }: Refusal): string {
  return `The refresh token was refused (${answer}).`;
}

type Stray = Pick<Grant, "user" | "identity" | "grantEndsAt">;

/** Says whose grant may be alive with tokens that we do not hold, and when it ends. */
export function strayGrant(about: About, grant?: Stray): string {
  const { url, clientId } = about.settings;
  const user =
    shown(about, "username", [grant?.user, grant?.identity].filter(Boolean).join(", ")) || "the user who logged in";
  const { grantEndsAt = 0 } = grant ?? {};
  const end = grantEndsAt > epochNow() ? rfc3339(grantEndsAt) : "the API integration's grant period ends";
  return `A grant of ${user} for "${shown(about, "clientId", clientId)}" on ${url} may live on until ${end}.`;
}

/** The same for a grant that the stack has no more use for. */
export function grantToRevoke(about: About, grant?: Stray): string[] {
  return [strayGrant(about, grant), "If the web console lists the grant, revoke it there."];
}

export const WRONG_CLOCK =
  "The token was issued in this machine's future, so `pulumi up` asks the server for its deadlines. " +
  "Correct this clock, or that of the machine which last renewed the token.";
