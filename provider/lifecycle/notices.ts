// The notes and warnings that the lifecycle shows to the user.
import type { Inputs } from "../inputs";
import { scopeNotGranted } from "../inputs/scope";
import type { Settings } from "../inputs/settings";
import type { InputName } from "../inputs/table";
import { type Refusal, sentences } from "../vedauth/errors";
import { CLOCK_TOLERANCE_SECONDS, type Login } from "../vedauth/server";
import type { Grant } from "./grant";
import { refreshWindowOf } from "./plan";
import type { State } from "./state";
import { epochNow, formatDuration, rfc3339 } from "./time";

export type Severity = "progress" | "note" | "warning";

/** Lines for the Diagnostics section of Pulumi's output, about one resource. */
export interface Notices {
  /** Shows a trace line or a note about a slow call. Unlike the others, it is shown even if it repeats. */
  progress(text: string): void;
  note(text: string): void;
  /** @param details further sentences. Each is left out if an earlier warning about this resource included it. */
  warn(text: string, ...details: string[]): void;
}

/** Makes notices that show each text once in a run, although a resource's diff and its update may both produce it. */
export function deduplicatedNotices(
  shown: Set<string>,
  resource: string,
  show: (severity: Severity, text: string) => void,
): Notices {
  const isNew = (text: string): boolean => shown.size < shown.add(`${resource} ${text}`).size;
  const once = (severity: Severity, text: string, ...details: string[]): void => {
    const unsaid = details.filter(isNew);
    if (isNew(text) || unsaid.length > 0) show(severity, sentences(text, ...unsaid));
  };
  return {
    progress: (text) => show("progress", text),
    note: (text) => once("note", text),
    warn: (...parts) => once("warning", ...parts),
  };
}

/** What a message needs to know about the resource that it describes. */
export interface MessageContext {
  readonly settings: Settings;
  /** The names of the inputs that the program has marked as secret. Credentials are always hidden, listed or not. */
  readonly secretInputs: ReadonlySet<string>;
  readonly notices: Notices;
}

/** Replaces text that would reveal an input, if that input is secret. */
export function redactIfSecret({ secretInputs }: MessageContext, input: InputName, text: string): string {
  return secretInputs.has(input) ? "[secret]" : text;
}

/** Warns if `overlap` is longer than the refresh window, because the previous token expires when that window ends. */
export function warnOfLongOverlap({ grant, settings }: State, notices: Notices): void {
  const window = refreshWindowOf(grant, settings);
  if (grant.tokenEndsAt === undefined || (settings.overlap ?? 0) <= window + CLOCK_TOLERANCE_SECONDS) return;
  notices.warn(
    `\`overlap\` is cut short, since the previous token expires at most ${formatDuration(window)} after a renewal. ` +
      "Shorten it, or widen `refreshWindow`.",
  );
}

export function warnOfMissingScope(context: MessageContext, { scope }: Grant): void {
  const missing = scope && context.settings.scope && scopeNotGranted(context.settings.scope, scope);
  if (!missing) return;
  context.notices.warn(
    `The server granted less scope than was asked for: "${redactIfSecret(context, "scope", missing)}" is missing. ` +
      "Have it added to the API integration, then change `keepers` to take a new grant.",
  );
}

/** Warns if a grant allows more than `scope` asks for, as one that another tool made may do. */
export function warnOfWiderScope(context: MessageContext, { scope }: Grant): void {
  const extra = scope && context.settings.scope && scopeNotGranted(scope, context.settings.scope);
  if (!extra) return;
  context.notices.warn(
    `The grant has a wider scope than \`scope\` asks for: it also allows "${redactIfSecret(context, "scope", extra)}". ` +
      "To narrow it, remove `initialRefreshToken`, give credentials, and change `keepers` to take a new grant.",
  );
}

export const REPLICATION_LAG_MESSAGE =
  "For several seconds, the server kept rejecting the token that it had just issued.";

/** After a login, warns if its user may differ from `username`, or does differ from the previous token's user. */
export function warnOfOtherUser(
  { method: { kind } }: Login,
  inputs: Inputs,
  notices: Notices,
  isOtherIdentity: boolean = false,
): void {
  const isNameUnused = kind !== "password" && inputs.settings.username !== undefined;
  if (!isOtherIdentity && !isNameUnused) return;
  notices.warn(
    isOtherIdentity
      ? `This run's ${kind} login belongs to another user than the previous token did.`
      : `This run's ${kind} login did not use \`username\`, and may belong to another user.`,
    isNameUnused
      ? "`password` is missing: give it and change `keepers`, or take `username` and VCERT_USER out of the run."
      : "If a credential was missing from the run, give it and change `keepers`.",
  );
}

export function refusedRefreshMessage({ statusAndDescription }: Refusal): string {
  return `The refresh token was refused (${statusAndDescription}).`;
}

type GrantDescription = Pick<Grant, "user" | "identity" | "grantEndsAt">;

/** Says whose grant may still be alive although we hold no working token for it, and when that grant ends. */
export function orphanedGrantMessage(context: MessageContext, grant?: GrantDescription): string {
  const { url, clientId } = context.settings;
  const user =
    redactIfSecret(context, "username", [grant?.user, grant?.identity].filter(Boolean).join(", ")) ||
    "the user who logged in";
  return `A grant of ${user} for "${redactIfSecret(context, "clientId", clientId)}" on ${url} may live on until ${describeGrantEnd(grant)}.`;
}

/** When a grant ends. If our record of that has passed, a grant that is still alive proves the record wrong. */
export function describeGrantEnd({ grantEndsAt = 0 }: GrantDescription = {}): string {
  return grantEndsAt > epochNow() ? rfc3339(grantEndsAt) : "the API integration's grant period ends";
}

/** Describes an orphaned grant and advises revoking it. Use this only if the stack no longer needs that grant. */
export function manualRevocationAdvice(context: MessageContext, grant?: GrantDescription): string[] {
  return [orphanedGrantMessage(context, grant), "If the web console lists the grant, revoke it there."];
}
