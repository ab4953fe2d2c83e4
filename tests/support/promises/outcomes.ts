// The promises about which commands succeed, which fail, and what they decide.
import assert from "node:assert/strict";
import type { Model, Turn } from "../model";
import { seemedEnded, urlOf } from "./outputs";

export function checkOutcome(model: Model, turn: Turn) {
  const { run, error, faults, said } = turn;
  const needsNoLogin = run !== "up" && run !== "preview";
  const isUnprovable = turn.lacksProof && !turn.abandon;
  if (turn.isUndisturbed && (model.canLogIn || needsNoLogin)) {
    if (!isUnprovable) assert.equal(error?.message, undefined, `promise 2: with no fault, ${run} succeeds`);
    else if (error) assert.match(said, /VENAFI_TOKEN_ABANDON=/, "promise of the move: its failure names the way out");
  }
  const refusesOnlyRefreshes = faults.every(({ on, kind }) => on === "refresh" && kind.by);
  const moves = turn.before && urlOf(turn.before) !== model.addressFor(run, turn.before);
  const isFree = !turn.isCutOff && !moves && error?.code !== "revocation-failed";
  if (run === "up" && model.canLogIn && refusesOnlyRefreshes && isFree) {
    assert.equal(error?.message, undefined, "promise 2: a refused refresh leads to a login");
  }
  if (turn.isUndisturbed && model.server.nodeLag <= 5) {
    assert.doesNotMatch(said, /that it had just issued/, "promise 3: replication is waited for");
    if (!turn.lacksProof)
      assert.doesNotMatch(said, /the server did not confirm/, "promise 3: a server that can be asked is asked");
  }
  if (run === "refresh") assert.doesNotMatch(said, /(is|are) missing\./, "refresh is not shown the credentials");
  checkMove(model, turn);
}

function checkMove(model: Model, turn: Turn) {
  const { run, step, error, before } = turn;
  const { resource, args } = model.stack;
  if (step === "replace") {
    assert.ok(
      model.mayReplace || model.addressFor(run, before) !== args.url,
      "promise of the move: it replaces no token",
    );
  }
  if (run === "up" && !error)
    assert.equal(urlOf(resource), args.url, "promise of the move: up records the new address");
  if (!before || resource?.id !== before.id || urlOf(resource) === urlOf(before)) return;

  const grant = model.ledger.grantOf(before.outputs.accessToken);
  const isProved = turn.calls.some(({ token, answer }) => grant.tokens.includes(token) && answer?.status === 200);
  assert.ok(
    isProved || turn.abandon || seemedEnded(grant, turn),
    "promise of proof: a new address is recorded only if the server there has accepted a token",
  );
}
