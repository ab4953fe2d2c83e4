// The promises about when a token is renewed, and what a renewal does to those who still use the old one.
import assert from "node:assert/strict";
import { DAY, MINUTE } from "../clock";
import { ROUNDING, TOLERANCE } from "../ledger";
import type { Model, Turn } from "../model";
import { recordsIn, secondsOf, urlOf } from "./outputs";

const OVERLAPS = { "5m": 5 * MINUTE, "7d": 7 * DAY };

export function checkRenewal(model: Model, turn: Turn) {
  const { resource } = model.stack;
  if (!turn.before || resource?.id !== turn.before.id || !model.hasRightTimes) return;
  // With VENAFI_TOKEN_ABANDON, a move takes a front end's refusal of the token for the server's.
  const isMoved = urlOf(resource) !== urlOf(turn.before);
  if (turn.abandon && isMoved && turn.calls.some(({ name, fault }) => name === "verify" && fault)) return;
  if (turn.tokenWorked) checkWorkingTokenIsKept(model, turn);
  if (turn.run !== "up" || turn.error) return;
  checkRenewAt(model, turn);
  checkOverlap(model, turn);
}

function checkWorkingTokenIsKept(model: Model, { before, now, isCutOff }: Turn) {
  const { outputs, args } = model.stack;
  const [recorded] = recordsIn(before);
  // The lifetimes that a reply left out are guessed, until a verify corrects them.
  const isGuessed = !recorded.tokenEndsAt || (!recorded.grantEndsAt && model.server.lives.grantLife < Infinity);
  if (isGuessed || isCutOff || secondsOf(before.outputs.expiresAt) <= now + ROUNDING) return;
  if (model.token === before.outputs.accessToken) {
    assert.ok(secondsOf(outputs.expiresAt) > now, "promise of evidence: a working token is not recorded as dead");
    return;
  }
  const renewAt = secondsOf(args.renewAt);
  const isAskedFor =
    renewAt <= now && model.ledger.grantOf(recorded.accessToken).issuedAt[recorded.accessToken] < renewAt;
  assert.ok(
    isAskedFor || model.hasNewTiming || secondsOf(before.outputs.refreshAt) <= now + ROUNDING,
    "promise of evidence: a working token is renewed only when it is due",
  );
}

function checkRenewAt(model: Model, { now, isUndisturbed }: Turn) {
  const { outputs, args } = model.stack;
  const renewAt = secondsOf(args.renewAt);
  if (!(model.ledger.grantOf(model.token).issuedAt[model.token] < renewAt - TOLERANCE)) return;
  assert.ok(secondsOf(outputs.refreshAt) <= renewAt, "promise of renewAt: it shows in refreshAt");
  assert.ok(now < renewAt || !model.canLogIn || !isUndisturbed, "promise of renewAt: an older token is renewed");
}

/** Neither a renewal nor VENAFI_TOKEN_ABANDON cuts an overlap short. */
function checkOverlap(model: Model, { before, now, liveBefore, isCutOff }: Turn) {
  const overlap = OVERLAPS[model.stack.args.overlap];
  if (!overlap || isCutOff) return;
  for (const { accessToken, retiredAt = now, tokenEndsAt, owed, rejected } of recordsIn(before)) {
    const worked = liveBefore.some((grant) => grant.accessToken === accessToken);
    const end = Math.min(retiredAt + overlap, tokenEndsAt, model.ledger.grantOf(accessToken).endsAt);
    if (!worked || owed || rejected || !(now + ROUNDING < end)) continue;
    const isHeld = model.stack.outputs.providerState.includes(accessToken);
    assert.ok(isHeld && model.works(accessToken), "promise of the overlap: the old token works until it ends");
  }
}
