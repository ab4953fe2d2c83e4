import { messageOf } from "./errors";
import { grantEnd, type Grant } from "./grant";
import { refresh } from "./issue";
import type { Step } from "./step";
import { epochNow } from "./time";
import { VedauthError } from "./vedauth/errors";

/** A revocation that is still owed. */
export interface Unrevoked {
  /** The tokens that are left, which are new ones if it got as far as a refresh. */
  readonly grant: Grant;
  readonly why: string;
  readonly cause?: unknown;
}

/** Ends a grant, whatever has become of its access token. It never throws, since it may be holding new tokens. */
export async function revoke(step: Step, held: Grant): Promise<Unrevoked | undefined> {
  const { client, settings } = step;
  const now = epochNow();
  const expired = held.tokenEndsAt !== undefined && now >= held.tokenEndsAt;

  if (now >= grantEnd(held)) {
    // No source says whether a token outlives its grant, so one try is cheap insurance.
    if (!expired) await client.revoke(held.accessToken, 0).catch(() => false);
    return undefined;
  }

  let grant = held;
  try {
    if (!expired && (await client.revoke(grant.accessToken))) return undefined;

    // An access token that the server no longer knows revokes nothing, and its refresh token may still work.
    if (grant.refreshToken !== undefined) {
      const refreshed = await refresh(step, grant.refreshToken, grant);
      if (refreshed instanceof VedauthError) return undefined;
      grant = refreshed;
      if (await client.revoke(grant.accessToken)) return undefined;
    } else if (expired || grant.rejected) {
      return undefined;
    }

    // Either the call was carried out and repeated, or the server will not revoke. Only the first kills the token.
    if (!(await client.verify(grant.accessToken))) return undefined;
    return { grant, why: `${settings.url} did not revoke a token that works. See the server's log.` };
  } catch (error) {
    return { grant, why: messageOf(error), cause: error };
  }
}
