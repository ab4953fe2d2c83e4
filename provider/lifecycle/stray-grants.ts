// A stray grant is one that an update drops before its time is up, without being able to revoke it. That is all that we
// see of a theft: the thief spends our refresh token, our tokens die, and the thief holds the grant. So the state keeps
// the latest end of any stray grant, and the health check fails until that time or until the user clears the record.
import type { Grant } from "./grant";
import type { State } from "./state";
import { rfc3339 } from "./time";

/** Stands for the end of a grant that never ends, or whose end the server did not give. It is the last time in RFC 3339. */
const NO_KNOWN_END = Date.UTC(9999, 11, 31, 23, 59, 59) / 1000;

/** Records grants that have left the state unrevoked. */
export function withStrayGrants(state: State, dropped: readonly Grant[]): State {
  const ends = dropped.map((grant) => grant.grantEndsAt ?? NO_KNOWN_END);
  return ends.length > 0 ? { ...state, strayUntil: Math.max(state.strayUntil ?? 0, ...ends) } : state;
}

export function hasStrayGrant({ strayUntil = 0 }: State, now: number): boolean {
  return strayUntil > now;
}

/** Says that the state has a stray grant, and what to do about it. */
export function strayGrantMessage({ strayUntil }: State, id: string): string {
  return `${describeStrayGrant(strayUntil)} Revoke it in Venafi's web console. ${howToClear(id)}`;
}

export function howToClear(id: string): string {
  return (
    "The health check fails while `strayGrantUntil` records the grant. Once you have dealt with it, clear that record " +
    `by running \`pulumi up\` with VENAFI_TOKEN_ABANDON=${id} set, which leaves the current token alone.`
  );
}

export function describeStrayGrant(strayUntil: number = NO_KNOWN_END): string {
  const end = strayUntil === NO_KNOWN_END ? "has no known end" : `may live on until ${rfc3339(strayUntil)}`;
  return `An earlier grant of this token could not be revoked, and somebody else may hold it. This stray grant ${end}.`;
}
