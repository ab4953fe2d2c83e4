// The promises that no token is lost, and that no grant lives on in silence. Every exception to them is in this file.
import assert from "node:assert/strict";
import { TOLERANCE, type LedgerGrant } from "../ledger";
import type { Model, Turn } from "../model";
import { recordsIn, secondsOf, seemedEnded, urlOf } from "./outputs";

const IN_DOUBT = [200, 500, 502, 503, 504, "reset", "cut-off", "hang"];

export class GrantPromises {
  /** The newest access tokens of the grants that a warning has covered, or whose silent loss has been excused. */
  private readonly accountedFor = new Set<string>();
  /** The working tokens whose loss has been excused. */
  private readonly excused = new Set<string>();

  constructor(private readonly model: Model) {}

  check(turn: Turn) {
    for (const grant of this.model.grants.filter(({ isLive }) => isLive)) {
      this.checkNoTokenIsLost(grant, turn);
      this.checkHeldOrWarnedOf(grant, turn);
    }
  }

  private checkNoTokenIsLost(grant: LedgerGrant, turn: Turn) {
    const { ledger, resources } = this.model;
    const isHeld = (token) => resources.some(({ outputs }) => outputs.providerState.includes(token));
    const lost = grant.workingTokens.filter((it) => ledger.delivered.has(it) && !isHeld(it) && !this.excused.has(it));
    if (lost.length === 0) return;
    const promise =
      turn.run === "destroy" ? "promise 3: no token works after destroy" : "promise 1: a token is never lost";
    const isExcused = this.mayDropWithWarning(grant, turn) && this.isWarnedOf(grant, turn);
    assert.ok(isExcused || this.seemsRevoked(grant, turn) || this.seemsOver(grant, turn), promise);
    for (const token of lost) this.excused.add(token);
  }

  private mayDropWithWarning(grant: LedgerGrant, turn: Turn) {
    const { model } = this;
    const { error, said } = turn;
    const isNew = isRenewedIn(turn, grant);
    // A delete that refreshed, then failed, cannot write to the state.
    const forcedByEngine = isNew && error?.code === "revocation-failed";
    // With its access token dead and its refresh token refused by VEDauth, a grant is out of anybody's reach.
    const hasAccess = model.ledger.delivered.has(grant.accessToken) && grant.workingTokens.includes(grant.accessToken);
    const isUnrevocable = !hasAccess && isRefreshRefusedIn(turn, grant);
    // Past the end that a wrong clock gives it, a grant gets one try.
    const bestEffort = !model.hasRightTimes && seemedEnded(grant, turn) && (!turn.isUndisturbed || !hasAccess);
    // A delete cannot wait for ever for a node to learn of the tokens that it has refreshed.
    const unknownToNode = isNew && model.server.nodeLag > 5 && /that it had just issued/.test(said);
    // The user has given up on it, and it was tried once more or could not be reached.
    const isAbandoned = turn.abandon && (!turn.isUndisturbed || !hasAccess || model.server.nodeLag > 5);
    // An earlier run has moved the state to another server without proof, and has warned that its grants may live on.
    const { origin } = new URL(grant.sandbox.url);
    const holder = turn.allBefore.find((resource) => grant.isIn(resource));
    const isLeftBehind = holder !== undefined && new URL(urlOf(holder)).origin !== origin;
    // A gateway's refusal of a token that a wrong clock calls expired looks like VEDauth's own, in unknown words.
    const record = turn.allBefore.flatMap(recordsIn).find(({ accessToken }) => accessToken === grant.accessToken);
    const seemsExpired = !model.hasRightTimes && !turn.isUndisturbed && record?.tokenEndsAt <= turn.now;
    const isOutOfReach = isLeftBehind || (seemsExpired && isRefreshRefusedIn(turn, grant));
    return forcedByEngine || isUnrevocable || bestEffort || unknownToNode || isAbandoned || isOutOfReach;
  }

  /** A late node's answer cannot be told from that to a revocation which was carried out, and lost its reply. */
  seemsRevoked(grant: LedgerGrant, turn: Turn) {
    const isInDoubt = turn.calls.some(({ name, outcome }) => name === "revoke" && IN_DOUBT.includes(outcome));
    return isRenewedIn(turn, grant) && this.model.server.nodeLag > 5 && isInDoubt;
  }

  /**
   * A wrong clock says that the grant's time is up, and VEDauth has turned down the tokens in the state. It does that in
   * the same words whether the grant has ended, its refresh token was spent, or an old server has refresh switched off.
   */
  private seemsOver(grant: LedgerGrant, turn: Turn) {
    const hasAccess = turn.allBefore
      .flatMap(recordsIn)
      .some(({ accessToken }) => accessToken === grant.accessToken && grant.workingTokens.includes(accessToken));
    const isTurnedDown = grant.isStolen || (!hasAccess && isRefreshRefusedIn(turn, grant));
    return isTurnedDown && !this.model.hasRightTimes && seemedEnded(grant, turn);
  }

  private checkHeldOrWarnedOf(grant: LedgerGrant, turn: Turn) {
    const { ledger, resources } = this.model;
    if (this.accountedFor.has(grant.accessToken)) return;
    const isReplyLost = isRenewedIn(turn, grant) && !ledger.delivered.has(grant.accessToken);
    if (!isReplyLost && resources.some((resource) => grant.isIn(resource))) return;

    // A front end has removed the refresh token from the reply, so the grant is of no use to anybody once its access
    // token has expired.
    const isUseless = !isReplyLost && !grant.isStolen && !grant.workingTokens.some((it) => ledger.delivered.has(it));
    assert.ok(
      this.isWarnedOf(grant, turn) || isUseless || this.seemsOver(grant, turn) || this.seemsRevoked(grant, turn),
      isReplyLost ? "promise 3: a lost reply is warned of" : "promise 3: a live grant is in the state, or is warned of",
    );
    this.accountedFor.add(grant.accessToken);
  }

  /** Whether a warning says that a grant may live on, and gives no end that is earlier than this grant's. */
  private isWarnedOf(grant: LedgerGrant, { said }: Turn) {
    return [...said.matchAll(/may live on until (\d\S+Z)?/g)].some(
      ([, end]) => !end || !this.model.hasRightTimes || secondsOf(end) >= grant.endsAt - TOLERANCE,
    );
  }
}

/** Whether the grant's own VEDauth has refused its refresh token during the command. */
export function isRefreshRefusedIn({ calls }: Turn, grant: LedgerGrant) {
  const own = calls.filter(
    (it) => it.name === "refresh" && it.sandbox === grant.sandbox && grant.tokens.includes(it.token),
  );
  // A 400 is followed by a second try with the client id in lower case, so the verdict is one of the last two.
  return own.slice(-2).some(({ fault, answer }) => (fault?.by ? fault.by.endsWith("VEDauth") : answer?.status === 400));
}

/** Whether the grant's newest tokens were issued during the command. */
function isRenewedIn({ calls }: Turn, grant: LedgerGrant) {
  return calls.some(({ answer }) => answer?.body?.access_token === grant.accessToken);
}
