/** A grant and the tokens that we hold of it. Times are epoch seconds; `clocks.ts` says by which clock. */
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
  /** Whether the `Date` of the reply that brought the token was the server's. Absent where nothing showed that. */
  readonly dateHolds?: boolean;
  /** Set when the server has rejected the access token. */
  readonly rejected?: boolean;
  /** When we first heard so. Releases before 0.4.0 did not record it. */
  readonly rejectedAt?: number;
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

/** A client certificate's subject, as `user` has it. */
export function subjectOf(certificate?: { readonly subject: string }): string | undefined {
  return certificate?.subject.replaceAll("\n", ", ");
}

/** The shortest life that sites are known to give a token, which we assume when the server will not say. */
export const ASSUMED_LIFE = 15 * 60;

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

/** Whether, by our clock, no token that we hold of it works any more. Only the server can say that it is so. */
export function seemsOver(grant: Grant, now: number): boolean {
  return now >= grantEnd(grant) || (grant.refreshToken === undefined && hasExpired(grant, now));
}

export function works(grant: Grant, now: number): boolean {
  return !grant.rejected && now < expiresAt(grant);
}
