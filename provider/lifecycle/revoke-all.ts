import { sentences } from "../vedauth/errors";
import { evidenceIn } from "./errors";
import type { OperationContext } from "./operation-context";
import { revokeGrant } from "./revoke";
import type { State } from "./state";

/** What became of one of a token's grants. */
export interface Revocation {
  readonly isCurrent: boolean;
  /** Whether the server confirmed that it has revoked the grant. */
  readonly isConfirmed: boolean;
  /** Whether the grant is over although the server confirmed nothing: no token works, and nobody else can hold one. */
  readonly hasEnded: boolean;
  /** Whether the refresh token in the state was spent on the way. */
  readonly wasRefreshed: boolean;
  /** For the user, why the grant may still be alive. */
  readonly explanation: string;
}

/** Tries to revoke every grant in the state, whatever becomes of the others. The current one goes first. */
export async function revokeAll(context: OperationContext, state: State): Promise<Revocation[]> {
  const revocations: Revocation[] = [];
  for (const saved of [state.grant, ...state.retiring]) {
    const { outcome, grant, explanation, cause } = await revokeGrant(context, saved);
    revocations.push({
      isCurrent: saved === state.grant,
      isConfirmed: outcome === "revoked",
      hasEnded: outcome === "ended",
      wasRefreshed: grant !== saved,
      explanation: sentences(explanation, evidenceIn(cause)),
    });
  }
  return revocations;
}
