import { safeMessageOf } from "../../provider/lifecycle/errors";
import { Refusal } from "../../provider/vedauth/errors";
import type { TokenReply } from "../../provider/vedauth/replies";
import {
  CACHED,
  HEADER_DROPPED_OR_CACHED,
  INCONCLUSIVE_REFUSAL,
  NO_VERIFY,
  REVOKE_BY_HAND,
  type CheckResult,
} from "./findings";
import { pollUntilTrue, provesTokenInvalid, type Probe } from "./probe";

/** Revokes the grant of `tokens`, and checks that `other` is unaffected. Both must be known to work. */
export async function checkRevocation(probe: Probe, tokens: TokenReply, other: TokenReply): Promise<void> {
  const { findings, unrevoked } = probe;
  probe.stopped?.throwIfAborted();
  const revoked = await probe.revoke(tokens);
  findings.requireToContinue(revoked, "a token can revoke its own grant", NO_VERIFY, HEADER_DROPPED_OR_CACHED);
  if (revoked) unrevoked.delete(tokens);

  const rejected = await probe.isRejected(tokens);
  // Verify still accepts the token, so treat the grant as alive until its refresh token is refused.
  if (rejected === false) unrevoked.add(tokens);
  let ended: CheckResult;
  if (probe.hasRefreshed) {
    if (tokens.refreshToken) ended = provesTokenInvalid(await probe.refresh(tokens));
    const skipReason = tokens.refreshToken ? INCONCLUSIVE_REFUSAL : "that grant had none";
    findings.expect(ended, "revoking kills the refresh token too", skipReason);
  }
  if (ended) unrevoked.delete(tokens);
  probe.hasMisleadingReplies = ended === false || rejected === false;

  if (rejected === false && ended) {
    findings.report("note", "verify still accepts the token of a revoked grant, as a server that caches sessions may");
  } else {
    findings.requireToContinue(rejected, "verify rejects a revoked token", NO_VERIFY, CACHED);
    const isHonest = await pollUntilTrue(() =>
      probe.askToRevoke(tokens).then((said) => (said === undefined ? said : !said)),
    );
    if (isHonest === false && !probe.hasVerify) probe.hasMisleadingReplies = true;
    findings.expect(isHonest, "revoking a dead token is not reported as a success", NO_VERIFY, CACHED);
  }
  findings.expect(await probe.works(other), "revoking one grant leaves the other working");
}

/** Revokes every grant that is left, and reports each one that it cannot show to have ended. */
export async function revokeRemainingGrants(probe: Probe): Promise<void> {
  const { findings, transcript, unrevoked } = probe;
  let allRevoked = unrevoked.size > 0;
  const mayBeAlive = `a grant may not be revoked; ${REVOKE_BY_HAND}`;
  for (const tokens of [...unrevoked]) {
    try {
      const revoked = await probe.revoke(tokens);
      const ended = revoked && (await hasEnded(probe, tokens));
      if (ended) continue;
      if (revoked === undefined) findings.report("note", mayBeAlive, `the reply was unclear, and ${NO_VERIFY}`);
      else if (!revoked) findings.report("FAIL", mayBeAlive, "the server does not know its token");
      else if (ended === false) findings.report("FAIL", mayBeAlive, "a token has outlived its revocation");
      else findings.report("FAIL", mayBeAlive, "the reply was a success, but such replies have been misleading");
    } catch (error) {
      const isSure = error instanceof Refusal && !transcript.mayHaveRevoked(tokens);
      findings.report("FAIL", isSure ? `a grant is not revoked; ${REVOKE_BY_HAND}` : mayBeAlive, safeMessageOf(error));
    }
    allRevoked = false;
  }
  if (allRevoked) findings.report("ok", "every grant that these checks received is revoked");
}

/** Tests a revocation that the server has called a success: by verify if it can be trusted, and else by a refresh. */
async function hasEnded(probe: Probe, tokens: TokenReply): Promise<CheckResult> {
  if (probe.hasVerify !== false && !probe.hasMisleadingReplies) {
    // A verify call that fails is no evidence against the success.
    return pollUntilTrue(async () => !(await probe.client.verify(tokens.accessToken).catch(() => undefined)));
  }
  const canRefresh = probe.hasRefreshed && tokens.refreshToken && !probe.stopped?.aborted;
  const ended = canRefresh ? provesTokenInvalid(await probe.refresh(tokens)) : undefined;
  return ended ?? (probe.hasMisleadingReplies ? undefined : true);
}
