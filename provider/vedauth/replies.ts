// Parses VEDauth's successful replies. The server's deadlines leave this file as durations from the token's issue, so
// that the rest of the provider never has to compare a time on the server's clock with one on ours.
import Ajv, { type JSONSchemaType, type ValidateFunction } from "ajv";
import { AJV_OPTIONS } from "../process/ajv-options";
import type { Reply } from "../https";
import { CLOCK_TOLERANCE_SECONDS, isSameTime } from "./server";

/** What the server says about an access token and its grant. Any field may be missing from a reply. */
export interface TokenInfo {
  readonly scope?: string;
  readonly identity?: string;
  /** When the access token was issued, in epoch seconds on our clock. Verify's value relies on the `Date` header. */
  readonly issuedAt?: number;
  /** Seconds from the access token's issue to its expiry. */
  readonly tokenLifetime?: number;
  /** Seconds from the access token's issue to the end of its grant. */
  readonly grantLifetime?: number;
  /** Seconds from the start of the grant to the access token's issue. Only verify tells. */
  readonly grantAge?: number;
}

/** The reply to a login or a refresh. */
export interface TokenReply extends TokenInfo {
  readonly accessToken: string;
  readonly refreshToken?: string;
  readonly tokenType?: string;
  /** The reply's `expires`, unchanged: epoch seconds on the server's clock. */
  readonly expires?: number;
  readonly expiresIn?: number;
  readonly issuedAt: number;
  /** Whether the `Date` header showed the server's own time, and not a proxy's. Absent if the reply cannot show that. */
  readonly isDateReliable?: boolean;
  /** True if the reply is incomplete or the server's clock disagrees with ours, so that the lifetimes may be wrong. */
  readonly needsVerify: boolean;
}

const YEAR_9999 = 253_370_764_800;

const ajv = new Ajv({ ...AJV_OPTIONS, coerceTypes: true });

/** Makes a parser that returns `undefined` for an invalid value, so that one odd field does not cost us the tokens. */
function fieldParser<T>(schema: JSONSchemaType<T>): (value: unknown) => T | undefined {
  const valid: ValidateFunction<{ value: T }> = ajv.compile({ type: "object", properties: { value: schema } });
  return (value) => {
    const field = { value: typeof value === "string" ? value.trim() : value };
    return value !== null && typeof value !== "boolean" && valid(field) ? field.value : undefined;
  };
}

const asToken = fieldParser<string>({ type: "string", pattern: "^[!-~]+$" });
/** Refuses control characters, and `<{%`, which starts Pulumi's colour markup. */
const asText = fieldParser<string>({ type: "string", pattern: "^(?!.*<\\{%)\\P{C}+$", maxLength: 2000 });
export const asEpochSeconds = fieldParser<number>({ type: "number", minimum: 1e9, maximum: YEAR_9999 });
const asSeconds = fieldParser<number>({ type: "number", exclusiveMinimum: 0, maximum: 1e11 });

/** Parses the reply to a login or a refresh. Returns `undefined` if it holds no access token. */
export function readTokenReply(reply: Reply, secrets: readonly string[]): TokenReply | undefined {
  const body = reply.json ?? {};
  const accessToken = asToken(body.access_token);
  if (reply.status >= 300 || accessToken === undefined) return undefined;

  const refreshToken = asToken(body.refresh_token);
  const allSecrets = [...secrets, accessToken, refreshToken ?? ""];
  // Older servers send no `expires_in` or `refresh_until` (known from Venafi's own clients).
  const [expires, expiresIn] = [asEpochSeconds(body.expires), asSeconds(body.expires_in)];
  const timeInBody = expires && expiresIn && expires - expiresIn;
  const skew = clockSkew(reply, timeInBody ?? dateHeaderOf(reply));
  // A server that is slow to wake issues the token long after we ask, which its own time shows if the clocks agree.
  const issuedAt = Math.floor(Math.min(Math.max(reply.sentAt, (timeInBody ?? 0) - skew), reply.receivedAt));
  const grantLifetime = secondsBetween(issuedAt + skew, asEpochSeconds(body.refresh_until));
  return {
    accessToken,
    refreshToken,
    tokenType: asPublicText(body.token_type, allSecrets),
    scope: asPublicText(body.scope, allSecrets),
    identity: asPublicText(body.identity, allSecrets),
    expires,
    expiresIn,
    issuedAt,
    tokenLifetime: secondsBetween(issuedAt + skew, expires) ?? (expiresIn && Math.floor(expiresIn)),
    grantLifetime,
    isDateReliable: timeInBody === undefined ? undefined : isSameTime(timeInBody, dateHeaderOf(reply)),
    needsVerify: timeInBody === undefined || grantLifetime === undefined || skew !== 0,
  };
}

/** Parses the reply to verify. Returns `undefined` unless it is VEDauth's success. */
export function readVerifyReply(reply: Reply, secrets: readonly string[]): TokenInfo | undefined {
  const body = reply.json;
  if (reply.status !== 200 || !body || !["application", "identity", "valid_for"].some((key) => key in body)) {
    return undefined;
  }
  const [issuedOn, grantedOn] = [timeIn(body, "access_issued_on"), timeIn(body, "grant_issued_on")];
  return {
    scope: asPublicText(body.scope, secrets),
    identity: asPublicText(body.identity, secrets),
    issuedAt: issuedOn && Math.floor(issuedOn - clockSkew(reply, dateHeaderOf(reply))),
    tokenLifetime: asSeconds(body.valid_for),
    // In this reply, `expires` is the end of the grant and not of the access token (documented).
    grantLifetime: issuedOn && secondsBetween(issuedOn, timeIn(body, "expires")),
    grantAge: grantedOn && secondsBetween(grantedOn, issuedOn),
  };
}

/** How far the server's clock is ahead of ours. It is zero if its time lies between our request and the reply. */
function clockSkew({ sentAt, receivedAt }: Reply, serverTime: number): number {
  const agrees = serverTime >= sentAt - CLOCK_TOLERANCE_SECONDS && serverTime <= receivedAt + CLOCK_TOLERANCE_SECONDS;
  return agrees ? 0 : serverTime - Math.floor(sentAt);
}

/** An end that comes before the start cannot be true of a token that works, so it counts as missing. */
function secondsBetween(start: number, end: number | undefined): number | undefined {
  return end !== undefined && end >= start ? Math.floor(end - start) : undefined;
}

/** Reads one of verify's times. A grant that never ends has 0 or null there (documented), which counts as missing. */
export function timeIn(body: Readonly<Record<string, unknown>>, name: string): number | undefined {
  const [unixTime, isoTime] = [body[`${name}_unix_time`], asText(body[`${name}_ISO8601`])];
  return asEpochSeconds(unixTime) ?? asEpochSeconds(Date.parse(isoTime ?? "") / 1000);
}

/**
 * Parses a field that becomes a plain output, and drops it if the server has put a secret in it. Very short secrets
 * are not looked for: one could match by chance, and the missing output would then give it away.
 */
function asPublicText(value: unknown, secrets: readonly string[]): string | undefined {
  const text = asText(value);
  return secrets.some((secret) => secret.length >= 8 && text?.includes(secret)) ? undefined : text;
}

function dateHeaderOf({ headers, sentAt }: Reply): number {
  return Date.parse(headers.get("date") ?? "") / 1000 || sentAt;
}
