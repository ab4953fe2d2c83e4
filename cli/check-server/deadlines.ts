import { formatDuration, rfc3339 } from "../../provider/lifecycle/time";
import type { TokenReply } from "../../provider/vedauth/replies";
import { isSameTime } from "../../provider/vedauth/server";
import type { CheckResult } from "./findings";
import type { Probe } from "./probe";

/** @returns how many seconds a token lasts, if the server says */
export function checkDeadlines({ transcript, findings }: Probe, tokens: TokenReply): number | undefined {
  const [issued, verified] = [transcript.issued(tokens), transcript.verified(tokens)];
  const lifetimeUntil = (end: "tokenEndsAt" | "grantEndsAt"): number | undefined => {
    const stated = issued[end] ?? verified[end];
    return stated && verified.issuedAt && stated - verified.issuedAt;
  };
  const tokenLife = lifetimeUntil("tokenEndsAt") ?? tokens.tokenLifetime;
  const grantLife = lifetimeUntil("grantEndsAt") ?? tokens.grantLifetime;
  if (tokenLife === undefined) findings.report("FAIL", "the server says when the token ends");
  else findings.report("ok", `tokens live ${formatDuration(tokenLife)}`);
  if (grantLife === undefined) findings.report("note", "the server names no end for grants");
  else {
    const end = rfc3339(tokens.issuedAt + grantLife);
    findings.report("ok", `grants live ${formatDuration(grantLife)}, so this one until ${end}`);
  }

  // We never use a token after its grant's end, so both expiry times are capped there before they are compared.
  const cut = (end?: number): number | undefined => end && Math.min(end, transcript.grantEndOf(tokens) ?? Infinity);
  const token = timesAgree(cut(issued.tokenEndsAt), cut(verified.tokenEndsAt));
  const grant = timesAgree(issued.grantEndsAt, verified.grantEndsAt);
  const onlyCompared = (token === undefined) === (grant === undefined) ? "" : token === undefined ? "grant" : "token";
  findings.expect(
    token === false ? false : (grant ?? token),
    `verify gives the same deadlines${onlyCompared && `, of which only the ${onlyCompared}'s could be compared`}`,
    "neither is in both replies",
  );
  return tokenLife && Math.min(tokenLife, grantLife ?? Infinity);
}

export function timesAgree(a: number | undefined, b: number | undefined): CheckResult {
  return a === undefined || b === undefined ? undefined : isSameTime(a, b);
}
