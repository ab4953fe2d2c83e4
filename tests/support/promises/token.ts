// The promises that the token works after `up`, and that its outputs and the health check tell the truth about it.
import assert from "node:assert/strict";
import { ROUNDING, TOLERANCE } from "../ledger";
import type { Model, Turn } from "../model";
import { recordsIn, secondsOf } from "./outputs";

export class TokenPromises {
  /** Tokens that may be dead for a reason that only `pulumi refresh` can find. */
  readonly suspect = new Set<string>();
  /** For a dead token, the fastest clock on which an `up` has failed. */
  private readonly failedAhead = new Map<string, number>();

  constructor(private readonly model: Model) {}

  /** A failed `up` cannot record that it lost a refresh's reply. The next one finds out only if the token is still due. */
  noteNewTiming() {
    if (!this.model.works(this.model.token)) this.suspect.add(this.model.token);
  }

  check(turn: Turn) {
    const { run, error, isUndisturbed, before } = turn;
    const { model } = this;
    const { token, stack } = model;
    this.updateSuspects(turn);
    if (!token || error) return;
    if (run === "refresh" && isUndisturbed) this.checkHealth(turn);
    if (!model.works(token) || model.misdated) return;

    const grant = model.ledger.grantOf(token);
    const hasAsked =
      run === "refresh" || (run === "up" && (stack.args.verifyOnUp || token !== before?.outputs.accessToken));
    if (hasAsked && isUndisturbed) {
      // A difference of up to 1% of the token's life, and five minutes at most, is not worth an update.
      const allowed = Math.max(TOLERANCE, Math.min(300, (grant.tokenEndsAt - grant.issuedAt[token]) / 100));
      assert.ok(
        Math.abs(this.recordedAhead(turn)) <= allowed + ROUNDING,
        "promise 2: what the server says is recorded",
      );
    }
    if (!model.wasEverWrong && !this.suspect.has(token) && recordsIn(stack.resource)[0].tokenEndsAt) {
      const late = secondsOf(stack.outputs.expiresAt) - grant.tokenEndsAt;
      assert.ok(late <= TOLERANCE, "promise 2: expiresAt is not after the token's end");
    }
  }

  async checkAfterUp(turn: Turn) {
    const { now, said, ahead } = turn;
    const { model } = this;
    const { token, stack } = model;
    const endsAt = secondsOf(stack.outputs.expiresAt);
    if (endsAt <= now + ROUNDING && endsAt >= now) return;
    // A token that seems younger than it is, but not unborn, is what no run can detect without asking.
    const seemsYounger = this.recordedAhead(turn) > 0 && recordsIn(stack.resource)[0].issuedAt <= now + TOLERANCE;
    assert.ok(
      model.works(token) || this.suspect.has(token) || seemsYounger || model.misdated,
      "promise 2: the token works after up",
    );
    // An `up` that changed nothing and called nobody would only be repeated.
    if (turn.step === "same" && turn.calls.length === 0 && !stack.args.verifyOnUp) return;
    if (/not revoked yet|a login failed/i.test(said)) return;
    // With `verifyOnUp`, a second up is right to heal what the first could not ask about.
    const { verifyOnUp } = stack.args;
    if (verifyOnUp && (!model.works(token) || /could not ask|did not say/.test(said))) return;
    const { step, calls } = await model.attempt({ run: "up", ahead }, model.world.host);
    assert.deepEqual(
      [step, calls.map((call) => call.name)],
      ["same", verifyOnUp ? ["verify"] : []],
      "promise 2: a second up does nothing",
    );
  }

  private updateSuspects({ run, error, ahead, before, said, isUndisturbed }: Turn) {
    const { token, stack } = this.model;
    // A failed `up` cannot record that it lost a refresh's reply, and a slower clock may not find the token due.
    if (run === "up" && error && !this.model.works(token))
      this.failedAhead.set(token, Math.max(ahead, this.failedAhead.get(token) ?? -Infinity));
    if (this.failedAhead.get(token) > ahead) this.suspect.add(token);
    if ((run === "destroy" || run === "removal") && error) this.suspect.add(before?.outputs.accessToken);
    if (!error && (run === "refresh" || (run === "up" && stack.args.verifyOnUp && isUndisturbed))) this.suspect.clear();
    if (/did not say when/.test(said)) this.suspect.add(token);
  }

  private checkHealth({ step: isRed, now }: Turn) {
    const { expiresAt, refreshAt, connection } = this.model.stack.outputs;
    const isPast = (time) => secondsOf(time) <= now;
    if (!this.model.works(this.model.token))
      assert.ok([expiresAt, refreshAt, connection.expiresAt].every(isPast), "promise of health: a dead token says so");
    if (isPast(refreshAt)) assert.ok(isRed, "promise of health: the check fails for a token that is due or dead");
  }

  /** How far the clock that the token's times are by is ahead of this command's. */
  private recordedAhead({ ahead }: Turn) {
    const { token, stack, ledger } = this.model;
    return recordsIn(stack.resource)[0].issuedAt - ledger.grantOf(token).issuedAt[token] - ahead;
  }
}
