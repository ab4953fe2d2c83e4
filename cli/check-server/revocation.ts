import { safeMessageOf } from "../../provider/lifecycle/errors";
import { Refusal } from "../../provider/vedauth/errors";
import type { TokenReply } from "../../provider/vedauth/replies";
import { INCONCLUSIVE_REFUSAL, NO_VERIFY, REVOKE_BY_HAND, type CheckResult } from "./findings";
import { pollUntilTrue, provesTokenInvalid, type Probe } from "./probe";

/** Checks how the server revokes, and then uses what it has learned to judge the revocation of the remaining grants. */
export class Revocation {
  /** Whether verify has been seen to accept the token of a grant that had ended. */
  private cachesSessions = false;
  /** Whether a grant has been seen to outlive a revocation that the server called a success. */
  private falselyConfirms = false;

  constructor(private readonly probe: Probe) {}

  /** Revokes the grant of `tokens`, and checks that `other` is unaffected. Both must be known to work. */
  async check(tokens: TokenReply, other: TokenReply, refreshes: boolean): Promise<void> {
    const { probe } = this;
    const { findings, unrevoked } = probe;
    probe.stopped?.throwIfAborted();
    const revoked = await probe.revoke(tokens);
    findings.requireToContinue(revoked, "a token can revoke its own grant");
    if (revoked) unrevoked.delete(tokens);

    const rejected = await probe.isRejected(tokens);
    // Verify still accepts the token, so treat the grant as alive until its refresh token is refused.
    if (rejected === false) unrevoked.add(tokens);
    let ended: CheckResult;
    if (refreshes) {
      if (tokens.refreshToken) ended = provesTokenInvalid(await probe.refresh(tokens));
      const skipReason = tokens.refreshToken ? INCONCLUSIVE_REFUSAL : "that grant had none";
      findings.expect(ended, "revoking kills the refresh token too", skipReason);
    }
    if (ended) unrevoked.delete(tokens);
    this.falselyConfirms = ended === false;

    if (rejected === false && ended) {
      this.cachesSessions = true;
      findings.report(
        "note",
        "verify still accepts the token of a revoked grant, as a server that caches sessions may",
      );
    } else {
      findings.requireToContinue(rejected, "verify rejects a revoked token");
      findings.expect(
        await pollUntilTrue(() => probe.askToRevoke(tokens).then((said) => (said === undefined ? said : !said))),
        "revoking a dead token is not reported as a success",
      );
    }
    findings.expect(await probe.works(other), "revoking one grant leaves the other working");
  }

  async revokeRemainingGrants(): Promise<void> {
    const { findings, transcript, unrevoked } = this.probe;
    let allRevoked = unrevoked.size > 0;
    const mayBeAlive = `a grant may not be revoked; ${REVOKE_BY_HAND}`;
    for (const tokens of unrevoked) {
      try {
        const revoked = await this.probe.revoke(tokens);
        if (revoked && !this.falselyConfirms && !(await this.outlivesRevocation(tokens))) continue;
        if (revoked === undefined) findings.report("note", mayBeAlive, `the reply was unclear, and ${NO_VERIFY}`);
        else if (revoked) findings.report("FAIL", mayBeAlive, "a token has outlived its revocation");
        else findings.report("FAIL", mayBeAlive, "the server no longer knows its token");
      } catch (error) {
        const isSure = error instanceof Refusal && !transcript.mayHaveRevoked(tokens);
        findings.report(
          "FAIL",
          isSure ? `a grant is not revoked; ${REVOKE_BY_HAND}` : mayBeAlive,
          safeMessageOf(error),
        );
      }
      allRevoked = false;
    }
    if (allRevoked) findings.report("ok", "every grant that these checks received is revoked");
  }

  /** Whether verify keeps accepting a revoked token. A verify call that fails is not evidence of that. */
  private async outlivesRevocation({ accessToken }: TokenReply): Promise<boolean> {
    if (this.probe.hasVerify === false || this.cachesSessions) return false;
    return !(await pollUntilTrue(async () => !(await this.probe.client.verify(accessToken).catch(() => undefined))));
  }
}
