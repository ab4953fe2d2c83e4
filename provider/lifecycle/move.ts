// `previousUrl` is the user's claim that two addresses are one server. A typo or a shared config value can make that
// claim false, and a login at the wrong server would cost us the live grant. So the server has to prove it.
import { Refusal, sentences, VedauthError } from "../vedauth/errors";
import { isAbandoned } from "./advice";
import { evidenceIn, ProviderError } from "./errors";
import { hasGrantEnded, isTokenUsable } from "./grant";
import { refresh } from "./login-and-refresh";
import { describeGrantEnd, refusedRefreshMessage } from "./notices";
import type { OperationContext } from "./operation-context";
import { verifyCurrentToken } from "./read";
import { withCurrentGrant, withVerifyResult, type State } from "./state";
import { epochNow } from "./time";

export const NOT_ACCEPTED =
  "The server at `url` accepts none of this grant's tokens, so it may not be the one from `previousUrl`.";

export interface Move {
  readonly state: State;
  /** Which token the new address has accepted. If it is the refresh token, `state` has new tokens that must be saved. */
  readonly proof?: "access token" | "refresh token";
}

/**
 * Tries the current grant's tokens at the new address, and throws if the server there accepts neither of them. A grant
 * that has ended by our clock needs no proof, and neither does one that the user has abandoned.
 */
export async function confirmMove(context: OperationContext, saved: State, id: string): Promise<Move> {
  const advice =
    "Check `url` and `previousUrl`. If this is the same server and it no longer has the grant, for example after a " +
    `restore from a backup, run \`pulumi up\` with VENAFI_TOKEN_ABANDON=${id} set, which logs in there. ` +
    "A stolen refresh token looks the same, so first revoke the grant in Venafi's web console if it is listed there.";

  const state = await verifyCurrentToken(context, saved).catch((error: unknown) => {
    if (!(error instanceof VedauthError) || error.status === undefined) throw error;
    // A front end may replace the refusal of a dead token with any page. A working token must not be refreshed on the
    // word of such a page, because that would cut off its consumers, unless the user has given up on it.
    const givesUp = isAbandoned(id) && error instanceof Refusal && error.code !== "authorization-dropped";
    if (!isTokenUsable(saved.grant, epochNow()) || givesUp) {
      return withVerifyResult(saved, undefined, epochNow());
    }
    if (error instanceof Refusal) error.setAdvice(sentences(error.advice, advice));
    throw error;
  });
  if (!state.grant.rejected) return { state, proof: "access token" };

  const hasEnded = hasGrantEnded(state.grant, epochNow());
  const result = hasEnded ? undefined : await refresh(context, state.grant);
  if (result && !(result instanceof Refusal)) return { state: withCurrentGrant(state, result), proof: "refresh token" };
  if (hasEnded || isAbandoned(id)) {
    const until = describeGrantEnd(state.grant);
    context.notices.warn(
      `${NOT_ACCEPTED} If it is another server, this token's grants may live on until ${until} at the old address.`,
    );
    return { state };
  }
  throw new ProviderError(
    "move-unconfirmed",
    sentences(NOT_ACCEPTED, result && refusedRefreshMessage(result), "The new address has not been recorded.", advice),
    evidenceIn(result),
  );
}
