import type { TokenFacts, TokenReply } from "../vedauth/replies";

/** A grant and the tokens that we hold of it. Times are epoch seconds by our clock. */
export interface Grant {
  readonly accessToken: string;
  readonly refreshToken?: string;
  /** The username or certificate subject that logged in. A JWT and an adopted grant have only `identity`. */
  readonly user?: string;
  /** When we logged in, or adopted the grant. */
  readonly takenAt: number;
  /** When the access token was issued. */
  readonly issuedAt: number;
  /** Absent where the server did not say. */
  readonly tokenEndsAt?: number;
  /** Absent where the server did not say, or the grant never ends. */
  readonly grantEndsAt?: number;
  /** Set when the server has rejected the access token. */
  readonly rejected?: boolean;
  readonly tokenType?: string;
  readonly scope?: string;
  readonly identity?: string;
  /** As the server reported them. */
  readonly expires?: number;
  readonly expiresIn?: number;
}

/** A grant that has been succeeded and is not revoked yet. */
export interface RetiringGrant extends Grant {
  readonly retiredAt: number;
  /** Set when a revocation has failed, which no later `overlap` puts off. */
  readonly owed?: boolean;
}

/** The shortest life that sites are known to give a token, which we assume when the server will not say. */
export const ASSUMED_LIFE = 15 * 60;

/** The grant after a login, or after a refresh of `previous`, whose reply may leave out what has not changed. */
export function grantFrom(reply: TokenReply, previous?: Grant): Grant {
  const { accessToken, refreshToken, issuedAt, tokenEndsAt, expires, expiresIn } = reply;
  return {
    accessToken,
    refreshToken,
    user: previous?.user,
    takenAt: previous?.takenAt ?? issuedAt,
    issuedAt,
    tokenEndsAt,
    grantEndsAt: reply.grantEndsAt ?? previous?.grantEndsAt,
    tokenType: reply.tokenType ?? previous?.tokenType,
    scope: reply.scope ?? previous?.scope,
    identity: reply.identity ?? previous?.identity,
    expires,
    expiresIn,
  };
}

/** Fills the gaps of a token reply from a verify reply. */
export function withFacts(grant: Grant, facts: TokenFacts): Grant {
  return {
    ...grant,
    tokenEndsAt: grant.tokenEndsAt ?? facts.tokenEndsAt,
    grantEndsAt: grant.grantEndsAt ?? facts.grantEndsAt,
    scope: grant.scope ?? facts.scope,
    identity: grant.identity ?? facts.identity,
  };
}

export function tokenEnd(grant: Grant): number {
  return grant.tokenEndsAt ?? grant.issuedAt + ASSUMED_LIFE;
}

export function grantEnd(grant: Grant): number {
  return grant.grantEndsAt ?? Infinity;
}

/** When the access token stops working. We do not count on one outliving its grant. */
export function expiresAt(grant: Grant): number {
  return Math.min(tokenEnd(grant), grantEnd(grant));
}

/** By what the server said. An expiry that we only assume does not count. */
export function hasExpired(grant: Grant, now: number): boolean {
  return grant.tokenEndsAt !== undefined && now >= grant.tokenEndsAt;
}

export function works(grant: Grant, now: number): boolean {
  return !grant.rejected && now < expiresAt(grant);
}
