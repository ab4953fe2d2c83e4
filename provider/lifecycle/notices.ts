// What a user is told about the lifecycle.
import type { Settings } from "../inputs/settings";
import type { InputName } from "../inputs/table";
import { VedauthError } from "../vedauth/errors";
import { expiresAt, hasExpired, seemsOver, tokenEnd, type Grant } from "./grant";
import type { Renewal } from "./plan";
import { epochNow, rfc3339 } from "./time";

export type Severity = "note" | "warning";

/** Lines for the Diagnostics section of Pulumi's output, about one resource. */
export interface Notices {
  note(text: string): void;
  warn(text: string): void;
}

/** Notices that say each thing once in a run, though a diff and its update may both come to it. */
export function noticesTo(
  said: Set<string>,
  subject: string,
  show: (severity: Severity, text: string) => void,
): Notices {
  const once = (severity: Severity, text: string): void => {
    if (!said.has(`${subject} ${text}`)) show(severity, text);
    said.add(`${subject} ${text}`);
  };
  return { note: (text) => once("note", text), warn: (text) => once("warning", text) };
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

export const HOW_TO_LOG_IN =
  "Give it `scope` and a way to log in (`username` and `password`, `jwt` or a client certificate with its key), " +
  "or a new `initialRefreshToken`, and run `pulumi up`.";

/** Pulumi shows no reason for an update whose inputs are unchanged. */
export function announce(renewal: Renewal, grant: Grant, notices: Notices): void {
  const until = rfc3339(expiresAt(grant));
  if (renewal.by === "refresh" || renewal.by === "login") {
    notices.note(`Due for renewal by ${renewal.by}: ${renewal.reason}.`);
  } else if (renewal.by === "failing") {
    notices.warn(deadToken(renewal.reason));
  } else if (renewal.forOverlap) {
    notices.warn(
      `The token expires on ${until} and is not being renewed, because \`overlap\` needs a login and this run has no ` +
        "way to log in. Give it credentials, or remove `overlap` to allow a refresh.",
    );
  } else {
    notices.warn(`The token stops working on ${until}, and only a new grant can follow it. ${HOW_TO_LOG_IN}`);
  }
}

export function deadToken(reason: string): string {
  return `The token is dead (${reason}), and this run has no way to get a new grant. ${HOW_TO_LOG_IN}`;
}

/** Read and delete are not given the program's inputs, which would puzzle a user who has just corrected one. */
export function recordedTlsNote(error: unknown): string {
  const aboutTls = ["certificate-untrusted", "certificate-expired", "tls-failed", "blocked"];
  if (!(error instanceof VedauthError) || !aboutTls.includes(error.code)) return "";
  return " This step uses the trust bundle and client certificate in the state; a `pulumi up` that changes only those records new ones.";
}

/** Says whose grant may be alive with tokens that we do not hold, and when it ends. */
export function strayGrant(about: About, grant?: Pick<Grant, "user" | "identity" | "grantEndsAt">): string {
  const { url, clientId } = about.settings;
  const user =
    shown(about, "username", [grant?.user, grant?.identity].filter(Boolean).join(", ")) || "the user who logged in";
  const { grantEndsAt = 0 } = grant ?? {};
  const end = grantEndsAt > epochNow() ? rfc3339(grantEndsAt) : "the API integration's grant period ends";
  return (
    `A grant of ${user} for "${shown(about, "clientId", clientId)}" on ${url} may live on until ${end}, with tokens that ` +
    "this stack does not hold. Its user or an administrator can revoke it in the server's web console. " +
    "The admin API revokes all of a user's grants, so it would revoke the working grant as well."
  );
}

export function unconfirmedEnd(about: About, grant: Grant, why: string): string {
  return (
    `By this machine's clock a grant has ended, so it leaves the state, but the server did not confirm that. ${why} ` +
    `That matters only if a clock is wrong. ${strayGrant(about, grant)}`
  );
}

export const WRONG_CLOCK =
  "The token was issued in this machine's future, so this clock is wrong, or the one that recorded the token was. " +
  "`pulumi up` asks the server for its deadlines.";

/** For a grant whose refresh token VEDauth has refused, which it does in the same way for several causes. */
export function unreachableGrant(about: About, grant: Grant, now: number): string {
  let cause = hasExpired(grant, now)
    ? `Its access token expired on ${rfc3339(tokenEnd(grant))}, and a server may end a grant early when its token ` +
      "lies expired, so the grant may be gone."
    : "Its grant is revoked, or refresh is switched off, or it was spent elsewhere.";
  if (seemsOver(grant, now))
    cause = "By this machine's clock its grant has ended, so that matters only if a clock is wrong.";
  return `The refresh token was refused. ${cause} ${strayGrant(about, grant)}`;
}
