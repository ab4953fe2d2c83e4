// The promises about what is sent, and where to.
import assert from "node:assert/strict";
import type { Model, Turn } from "../model";
import { secondsOf, urlOf } from "./outputs";

export const WRONG_PASSWORD = "a-wrong-password";

const OUTAGES = [429, 500, 502, 503, 504, "reset", "cut-off", "hang"];

export function checkCalls(model: Model, turn: Turn) {
  const { run, calls } = turn;
  if (run === "preview" || run === "refresh") {
    assert.deepEqual(model.liveGrants(), turn.liveBefore, `promise 1: ${run} changes nothing`);
    const mayVerify = run === "refresh" || model.stack.args.verifyOnUp;
    assert.ok(
      calls.every(({ path }) => mayVerify && path.endsWith("/verify")),
      `promise 1: ${run} only reads`,
    );
  }
  checkDestinations(model, turn);
}

function checkDestinations(model: Model, { run, calls, allBefore }: Turn) {
  const { args } = model.stack;
  for (const { token, sandbox, url } of calls) {
    const grant = model.ledger.grantOf(token);
    if (!grant || grant.sandbox === sandbox) continue;
    const named = allBefore.filter((it) => grant.isIn(it)).flatMap((it) => [urlOf(it), model.addressFor(run, it)]);
    if (run === "up" && token === args.initialRefreshToken) named.push(args.url);
    assert.ok(named.includes(url), "promise of the address: a token goes only to its issuer, or where the user said");
  }
}

/** Judges the calls of one run of Pulumi, in which `turns` are those of its tokens, in order. */
export function checkRun(turns: Turn[]) {
  const calls = turns.flatMap((turn) => turn.calls);
  const wrong = calls.filter(({ password, answer }) => password === WRONG_PASSWORD && answer);
  for (const { sandbox } of wrong) {
    const arrived = wrong.filter((call) => call.sandbox === sandbox);
    assert.ok(arrived.length <= 3, "promise of the gate: a wrong password reaches each server three times at most");
    const refused = arrived.filter(({ outcome }) => outcome !== 503);
    assert.ok(refused.length <= 2, "promise of the gate: only a 503 earns a wrong password a third try");
  }

  for (const { calls: own, before, now, said } of turns) {
    const refresh = own.findLast(({ token }) => token && token === before?.outputs.refreshToken);
    // A token that has expired by the state and this machine's clock is not known to work.
    if (!refresh?.wasWorking || secondsOf(before.outputs.expiresAt) <= now) continue;
    // A login that is not tried, because another token's has just failed, has met what that one met.
    const earlier = /Not tried/.test(said) ? calls : own;
    const logins = earlier
      .slice(0, earlier.indexOf(refresh))
      .filter(({ name, sandbox }) => name === "login" && sandbox === refresh.sandbox);
    const hasLoggedIn = logins.some(({ outcome, answer }) => outcome === 200 && answer?.status === 200);
    const isFallback = earlier === own || /a login failed, so|without a login either/i.test(said);
    assert.ok(
      hasLoggedIn || !isFallback || !logins.some(({ outcome }) => OUTAGES.includes(outcome)),
      "promise of the outage: a working token is not staked on a refresh after a login has met one",
    );
  }
}
