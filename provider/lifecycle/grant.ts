import type { LoginMethodName } from "../inputs/login-methods";

/**
 * An OAuth grant and its current tokens. Times are epoch seconds on our clock, as `clocks.ts` explains. The names of
 * the fields are part of the state's format, so they cannot change.
 */
export interface Grant {
  readonly accessToken: string;
  readonly refreshToken?: string;
  /** The username or certificate subject that logged in. Absent for a JWT login and for an adopted grant. */
  readonly user?: string;
  /** Releases before 0.7.0 did not record this. */
  readonly loginMethod?: LoginMethodName | "adopted";
  /** When the server made the grant, which is before `takenAt` if it was adopted. Absent if that is not known. */
  readonly grantedAt?: number;
  /** The time of the login, or of the refresh that adopted the grant. It is corrected along with the deadlines. */
  readonly takenAt: number;
  /** When the access token was issued. */
  readonly issuedAt: number;
  /** When the access token expires. Absent if the server did not say. */
  readonly tokenEndsAt?: number;
  /** When the grant ends. Absent if the server did not say, or if the grant never ends. */
  readonly grantEndsAt?: number;
  /**
   * The previous access token's lifetime in seconds. It is set only if a refresh stood in for a failed login and the
   * server shortened the new token to end with its grant. The refresh window is then computed from this lifetime.
   */
  readonly usualLifetime?: number;
  /** Whether the server's `Date` header was reliable when the token was issued. Absent if that is not known. */
  readonly dateHolds?: boolean;
  /** Set when the server has rejected the access token. */
  readonly rejected?: boolean;
  /** When the server first rejected it. Releases before 0.4.0 did not record this. */
  readonly rejectedAt?: number;
  readonly tokenType?: string;
  readonly scope?: string;
  readonly identity?: string;
  /** The reply's `expires` and `expires_in`, unchanged. They are kept only to be shown as outputs. */
  readonly expires?: number;
  readonly expiresIn?: number;
}

/** A previous grant, which a later login has replaced and which is waiting to be revoked. */
export interface PreviousGrant extends Grant {
  readonly retiredAt: number;
  /** Set if its revocation failed or was postponed. Every later `up` then tries it, whatever `overlap` says. */
  readonly owed?: boolean;
}

/** The lifetime in seconds that we assume if the server gives none. It is the shortest that users have reported. */
export const ASSUMED_TOKEN_LIFETIME = 15 * 60;

/** How many seconds the access token would last if the server had not shortened it to end with its grant. */
export function usualLifetimeOf(grant: Grant): number {
  return Math.max(grant.usualLifetime ?? 0, tokenEnd(grant) - grant.issuedAt);
}

export function tokenEnd(grant: Grant): number {
  return grant.tokenEndsAt ?? grant.issuedAt + ASSUMED_TOKEN_LIFETIME;
}

export function grantEnd(grant: Grant): number {
  return grant.grantEndsAt ?? Infinity;
}

/** When the access token stops working. We assume that it does not work after its grant has ended. */
export function expiresAt(grant: Grant): number {
  return Math.min(tokenEnd(grant), grantEnd(grant));
}

/** Whether the expiry that the server gave has passed. An assumed lifetime does not count. */
export function hasTokenExpired(grant: Grant, now: number): boolean {
  return grant.tokenEndsAt !== undefined && now >= grant.tokenEndsAt;
}

/** Whether the grant is over by our clock. Without a refresh token, it is over when its access token expires. */
export function hasGrantEnded(grant: Grant, now: number): boolean {
  return now >= grantEnd(grant) || (grant.refreshToken === undefined && hasTokenExpired(grant, now));
}

/** Whether the access token should work, judging by the state and our clock alone. */
export function isTokenUsable(grant: Grant, now: number): boolean {
  return !grant.rejected && now < expiresAt(grant);
}
