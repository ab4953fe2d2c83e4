import Ajv, { type JSONSchemaType, type ValidateFunction } from "ajv";
import { QUICK_TO_COMPILE } from "../process/ajv-options";
import type { Reply } from "../https";

/** What a reply says about a token and its grant. The times are epoch seconds by our clock. */
export interface TokenFacts {
  readonly scope?: string;
  readonly identity?: string;
  readonly issuedAt?: number;
  readonly tokenEndsAt?: number;
  readonly grantEndsAt?: number;
  /** Whether its `Date` was by the server's clock, where the reply showed that. It may be a proxy's. */
  readonly dateHolds?: boolean;
}

export interface TokenReply extends TokenFacts {
  readonly accessToken: string;
  readonly refreshToken?: string;
  readonly tokenType?: string;
  /** As sent: epoch seconds by the server's clock. */
  readonly expires?: number;
  readonly expiresIn?: number;
  readonly issuedAt: number;
}

/** Whole seconds and a round trip blur the server's clock by this much even when it is right. */
const CLOCK_BLUR = 2;
const WIDEST_SKEW = 2 * 86_400;
const YEAR_9999 = 253_370_764_800;

const ajv = new Ajv({ ...QUICK_TO_COMPILE, coerceTypes: true });

/** Each field is judged alone, since an odd one must not cost us the token beside it. */
function reader<T>(schema: JSONSchemaType<T>): (value: unknown) => T | undefined {
  const valid: ValidateFunction<{ value: T }> = ajv.compile({ type: "object", properties: { value: schema } });
  return (value) => {
    const field = { value: typeof value === "string" ? value.trim() : value };
    return value !== null && typeof value !== "boolean" && valid(field) ? field.value : undefined;
  };
}

const token = reader<string>({ type: "string", pattern: "^[!-~]+$" });
const label = reader<string>({ type: "string", pattern: "^(?!.*<\\{%)\\P{C}+$", maxLength: 2000 });
const epoch = reader<number>({ type: "number", minimum: 1e9, maximum: YEAR_9999 });
const span = reader<number>({ type: "number", exclusiveMinimum: 0, maximum: 1e11 });

/** Reads a login's or a refresh's reply; it is one if it holds an access token. */
export function readTokenReply(reply: Reply, secrets: readonly string[]): TokenReply | undefined {
  const body = reply.json ?? {};
  const accessToken = token(body.access_token);
  if (reply.status >= 300 || accessToken === undefined) return undefined;

  const refreshToken = token(body.refresh_token);
  const hidden = [...secrets, accessToken, refreshToken ?? ""];
  const expires = epoch(body.expires);
  const expiresIn = span(body.expires_in);
  const issuedAt = Math.floor(reply.sentAt);
  const dated = dateOf(reply);
  const implied = expires && expiresIn && expires - expiresIn;
  const serverNow = implied === undefined ? dated : byVote(reply, implied);
  const isSettled = implied !== undefined || isOurTime(reply, dated);
  const ours = byOurClock(reply, serverNow);
  return {
    accessToken,
    refreshToken,
    tokenType: publicLabel(body.token_type, hidden),
    scope: publicLabel(body.scope, hidden),
    identity: publicLabel(body.identity, hidden),
    expires,
    expiresIn,
    issuedAt,
    dateHolds: isSettled ? Math.abs(serverNow - dated) <= 2 * CLOCK_BLUR : undefined,
    tokenEndsAt: ours(expires) ?? (expiresIn && issuedAt + Math.floor(expiresIn)),
    grantEndsAt: ours(epoch(body.refresh_until)),
  };
}

/** @param askedForAt when we asked for the token, if that was in this run. It gives a reading of the server's clock. */
export function readVerifyReply(reply: Reply, secrets: readonly string[], askedForAt?: number): TokenFacts | undefined {
  const body = reply.json;
  if (reply.status !== 200 || !body || !["application", "identity", "valid_for"].some((key) => key in body)) {
    return undefined;
  }
  const issuedOn = timeIn(body, "access_issued_on");
  const validFor = span(body.valid_for);
  const [serverNow, dateHolds] = verifyClock(reply, issuedOn, askedForAt);
  const ours = byOurClock(reply, serverNow);
  const tokenEndsAt = ours(issuedOn && validFor && issuedOn + validFor);
  return {
    scope: publicLabel(body.scope, secrets),
    identity: publicLabel(body.identity, secrets),
    issuedAt: tokenEndsAt && validFor && tokenEndsAt - validFor,
    tokenEndsAt,
    // In this reply, `expires` is the grant's end.
    grantEndsAt: ours(timeIn(body, "expires")),
    dateHolds,
  };
}

/** The server's clock is past the token's issue, and by no more than the token's age. */
function verifyClock(reply: Reply, issuedOn?: number, askedForAt?: number): [now: number, dateHolds?: boolean] {
  const dated = dateOf(reply);
  if (issuedOn === undefined) return [dated];
  const isEarly = dated < issuedOn - 2 * CLOCK_BLUR;
  if (askedForAt === undefined) return [Math.max(dated, issuedOn), isEarly ? false : undefined];
  const latest = issuedOn + reply.receivedAt - askedForAt;
  const now = isEarly || dated > latest + 2 * CLOCK_BLUR ? byVote(reply, latest) : dated;
  return [Math.max(now, issuedOn), now === dated];
}

/**
 * The server's time, from our clock, the reply's `Date` and what its body implies. The body comes before `Date`, which
 * may be a proxy's. Where they are days apart, one is no clock of the server's, and ours has the casting vote. A body
 * that the other two outvote by less may be right about a server's wrong clock, so it may only bring deadlines forward.
 */
function byVote(reply: Reply, implied: number): number {
  const dated = dateOf(reply);
  if (Math.abs(implied - dated) <= WIDEST_SKEW) return isOurTime(reply, dated) ? Math.max(implied, dated) : implied;
  return Math.abs(implied - reply.sentAt) <= Math.abs(dated - reply.sentAt) ? implied : dated;
}

function isOurTime({ sentAt, receivedAt }: Reply, time: number): boolean {
  return time >= sentAt - CLOCK_BLUR && time <= receivedAt + CLOCK_BLUR;
}

function timeIn(body: Readonly<Record<string, unknown>>, name: string): number | undefined {
  return epoch(body[`${name}_unix_time`]) ?? epoch(Date.parse(label(body[`${name}_ISO8601`]) ?? "") / 1000);
}

/** These become plain outputs. A very short secret would match by chance, and dropping the label would reveal it. */
function publicLabel(value: unknown, secrets: readonly string[]): string | undefined {
  const text = label(value);
  return secrets.some((secret) => secret.length >= 8 && text?.includes(secret)) ? undefined : text;
}

function dateOf({ headers, sentAt }: Reply): number {
  return Date.parse(headers.get("date") ?? "") / 1000 || sentAt;
}

/** Converts the server's deadlines. One that has already passed cannot be true of a token that works. */
function byOurClock(reply: Reply, serverNow: number): (deadline: number | undefined) => number | undefined {
  const skew = isOurTime(reply, serverNow) ? 0 : serverNow - reply.sentAt;
  return (deadline) => (deadline !== undefined && deadline >= serverNow ? Math.floor(deadline - skew) : undefined);
}
