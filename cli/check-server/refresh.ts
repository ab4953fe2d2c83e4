import { Refusal } from "../../provider/vedauth/errors";
import type { TokenReply } from "../../provider/vedauth/replies";
import { timesAgree } from "./deadlines";
import { INCONCLUSIVE_REFUSAL, NO_VERIFY } from "./findings";
import { provesTokenInvalid, type Probe } from "./probe";

/** @returns the new pair of tokens, if the server refreshes */
export async function checkRefresh(probe: Probe, tokens: TokenReply): Promise<TokenReply | undefined> {
  const { findings, transcript } = probe;
  if (!tokens.refreshToken) {
    findings.report("note", "refresh is switched off for the API integration, which issues no refresh tokens");
    return undefined;
  }
  const next = await probe.refresh(tokens);
  if (next instanceof Refusal) {
    if (next.mayHaveActed) probe.rethrow("refresh", next);
    findings.report("note", "refresh is switched off, or blocked: a new refresh token is refused", next.message);
    return undefined;
  }
  findings.requireToContinue(
    ![undefined, tokens.refreshToken].includes(next.refreshToken) && (await probe.works(next)) !== false,
    `refresh is switched on, and gives a new pair${probe.hasVerify ? " that works" : ""}`,
  );
  // Seconds have passed since the login, so an end that was counted from the refresh would differ.
  findings.expect(
    timesAgree(transcript.grantEndOf(tokens), transcript.grantEndOf(next)),
    "a refresh does not move the grant's end",
    "the server does not name it both before and after",
  );

  const killed = await probe.isRejected(tokens);
  if (killed === false) findings.report("note", "the old access token outlives a refresh");
  else findings.expect(killed, "a refresh kills the old access token");
  const again = await probe.refresh(tokens);
  findings.expect(provesTokenInvalid(again), "a refresh token works once", INCONCLUSIVE_REFUSAL);
  if (!(again instanceof Refusal)) {
    // Both pairs are of one grant, which the newer can revoke.
    probe.unrevoked.delete(next);
    return again;
  }
  findings.requireToContinue(
    provesTokenInvalid(again) && (await probe.works(next)),
    "sending a spent refresh token leaves the grant working",
    provesTokenInvalid(again) ? NO_VERIFY : INCONCLUSIVE_REFUSAL,
  );
  return next;
}
