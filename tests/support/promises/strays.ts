// The promise that a grant which an update could not revoke is on record until it ends or is acknowledged, and that no
// other grant ever is.
import assert from "node:assert/strict";
import { ROUNDING, TOLERANCE, type LedgerGrant } from "../ledger";
import type { Model, Turn } from "../model";
import { isRefreshRefusedIn } from "./grants";
import { recordsIn, secondsOf, seemedEnded, urlOf } from "./outputs";

const recordOf = (resource) => secondsOf(resource?.outputs.strayGrantUntil) || 0;

export class StrayPromises {
  /** The grants that have to be on record while they live. */
  private strays: LedgerGrant[] = [];

  constructor(private readonly model: Model) {}

  check(turn: Turn) {
    const { before, error, abandon } = turn;
    const { resource } = this.model.stack;
    const isKept = before !== undefined && resource?.id === before.id;
    const dropped = isKept ? this.model.grants.filter((grant) => grant.isIn(before) && !grant.isIn(resource)) : [];
    const isAcknowledged = abandon && turn.run === "up" && resource?.outputs !== before?.outputs;
    this.checkNoOtherIsRecorded(turn, dropped, isAcknowledged && isKept ? 0 : recordOf(before));
    if (abandon && turn.step === "same" && turn.run === "up" && !error)
      assert.ok(recordOf(resource) <= turn.now, "promise of the record: VENAFI_TOKEN_ABANDON clears it");

    this.strays = isAcknowledged ? [] : this.strays.filter(({ isLive }) => isLive);
    if (!resource) return this.checkLastWarning(turn);
    const found = dropped.filter((grant) => this.mustBeRecorded(grant, turn));
    if (found.length > 0) assert.ok(recordOf(resource) > turn.now, "promise of the record: a stray grant is put on it");
    this.strays.push(...found);
    this.checkStillRecorded(turn);
  }

  private mustBeRecorded(grant: LedgerGrant, turn: Turn) {
    const { before, abandon } = turn;
    const record = recordsIn(before).find(({ accessToken }) => grant.tokens.includes(accessToken));
    // The user can give up on a previous grant whose revocation fails, or on one that a moved server has lost, but not
    // on a new theft.
    const hasMoved = urlOf(this.model.stack.resource) !== urlOf(before);
    const isNewTheft = !record.owed && turn.isUndisturbed && isRefreshRefusedIn(turn, grant);
    if (abandon && (hasMoved || (record.accessToken !== before.outputs.accessToken && !isNewTheft))) return false;
    // Without a refresh token in the state, nobody can have taken one from it.
    return grant.isLive && record.refreshToken !== undefined && !seemedEnded(grant, turn);
  }

  private checkNoOtherIsRecorded(turn: Turn, dropped: LedgerGrant[], earlier: number) {
    const { hasRightTimes, stack } = this.model;
    const until = recordOf(stack.resource);
    if (until <= earlier) return;
    const isConfirmed = (grant) =>
      turn.calls.some(
        (it) => it.name === "revoke" && grant.tokens.includes(it.token) && !it.fault && it.outcome === 200,
      );
    const explains = (grant) => {
      const { grantEndsAt } = recordsIn(turn.before).find(({ accessToken }) => grant.tokens.includes(accessToken));
      if (grantEndsAt === undefined || !hasRightTimes) return true;
      return grant.secondsLeft > -ROUNDING && until <= grant.endsAt + TOLERANCE;
    };
    assert.ok(
      dropped.some((grant) => !isConfirmed(grant) && explains(grant)),
      "promise of the record: it has no grant that was revoked, has run out or was acknowledged",
    );
  }

  /** A delete has no state to write to, so the record ends with a warning. */
  private checkLastWarning({ said }: Turn) {
    if (this.strays.length > 0 && this.model.hasRightTimes)
      assert.match(said, /stray grant/, "promise of the record: a delete does not end it in silence");
    this.strays = [];
  }

  private checkStillRecorded({ run, step, error, said, now, before }: Turn) {
    const { hasRightTimes, stack } = this.model;
    const until = recordOf(stack.resource);
    for (const { endsAt } of hasRightTimes ? this.strays : []) {
      assert.ok(
        endsAt === Infinity ? until > now : until >= endsAt - TOLERANCE,
        "promise of the record: a stray grant stays on it until it ends or is acknowledged",
      );
    }
    if (until <= now || error) return;
    if (run === "refresh") assert.ok(step, "promise of the record: the health check fails while it lasts");
    if (run === "up" && step !== "replace" && until === recordOf(before))
      assert.ok(
        said.includes(`VENAFI_TOKEN_ABANDON=${stack.resource.id}`),
        "promise of the record: up says how to clear it",
      );
  }
}
