import { randomBytes } from "node:crypto";
import { scopeNotGranted } from "../../provider/inputs/scope";
import { safeMessageOf } from "../../provider/lifecycle/errors";
import { Refusal, VedauthError } from "../../provider/vedauth/errors";
import type { TokenInfo, TokenReply } from "../../provider/vedauth/replies";
import { checkDeadlines } from "./deadlines";
import { CACHED, HEADER_DROPPED_OR_CACHED, NO_VERIFY, PrerequisiteFailed } from "./findings";
import { pollUntilTrue, type Probe } from "./probe";
import { checkRefresh } from "./refresh";
import { checkRevocation, revokeRemainingGrants } from "./revocation";
import { scheduleFor } from "./schedule";

/** Checks what the provider assumes of a server. It sends no wrong password, and revokes the grants that it makes. */
export async function runChecks(probe: Probe): Promise<void> {
  const { findings } = probe;
  try {
    const first = await probe.logIn();
    findings.report("ok", `a ${probe.login.method.kind} login gives an access token`);
    const info = await checkVerify(probe, first);
    if (probe.hasVerify) await checkForCache(probe, first);
    const life = checkDeadlines(probe, first);
    checkScope(probe, first.scope ?? info?.scope);

    const second = await probe.logIn();
    findings.requireToContinue(
      second.accessToken !== first.accessToken && (await probe.works(second)) && (await probe.works(first)),
      "a second login leaves the first token working, and gives another that works",
    );
    const refreshed = await checkRefresh(probe, first);
    await checkRevocation(probe, second, refreshed ?? first);
    if (life !== undefined) findings.report("tip", scheduleFor(life));
    if (!refreshed) findings.report("tip", "each renewal will be a login, so give the scheduled run its credentials");
  } catch (error) {
    if (error === probe.stopped?.reason) findings.report("skip", "the other checks, since the command was interrupted");
    else if (error instanceof PrerequisiteFailed) findings.report("skip", "the other checks, which rest on that one");
    else if (error instanceof Refusal && error.code === "authorization-dropped")
      findings.report("FAIL", "the Authorization header reaches the server", safeMessageOf(error));
    else findings.report("FAIL", "the checks stopped", safeMessageOf(error));
  }
  await revokeRemainingGrants(probe);
}

async function checkVerify(probe: Probe, { accessToken }: TokenReply): Promise<TokenInfo | undefined> {
  let info: TokenInfo | undefined;
  try {
    await pollUntilTrue(async () => (info = await probe.verify(accessToken)) !== undefined);
  } catch (error) {
    // Before 20.3 there is no such path, and before 20.4 its success has none of the fields that we know it by.
    if (!(error instanceof VedauthError) || ![200, 404, 405, 501].includes(error.status ?? 0)) throw error;
    probe.hasVerify = false;
    const needs = "which `pulumi refresh`, the health check and `verifyOnUp` need";
    probe.findings.report("note", `the server lacks the verify of 20.4 and later, ${needs}`, error.summary);
    return undefined;
  }
  probe.hasVerify = true;
  probe.findings.requireToContinue(info !== undefined, "verify accepts the token", NO_VERIFY, HEADER_DROPPED_OR_CACHED);
  return info;
}

/**
 * Verify and revoke are GET calls with a fixed URL, so a cache may give every token the first token's reply. We find
 * that out before the second login, because only one revocation can get past such a cache.
 */
async function checkForCache(probe: Probe, tokens: TokenReply): Promise<void> {
  const rejects = await probe.verify(randomBytes(16).toString("base64")).then(
    (info) => info === undefined,
    (error: unknown) => {
      if (!(error instanceof VedauthError)) throw error;
      return error instanceof Refusal || undefined;
    },
  );
  probe.findings.expect(rejects, "verify rejects a made-up token", "the reply was not a refusal", CACHED);
  if (rejects !== false) return;
  probe.hasMisleadingReplies = true;
  // Only a refresh, which is a POST, can now show whether the grant gets revoked. So we first see that one works.
  if (tokens.refreshToken) await probe.refresh(tokens);
  throw new PrerequisiteFailed();
}

function checkScope({ login, findings }: Probe, granted: string | undefined): void {
  const missing = granted && scopeNotGranted(login.scope, granted);
  if (missing) findings.report("note", "scope that was not granted", missing);
  else findings.expect(granted ? true : undefined, "the whole scope is granted", "no reply names the scope");
}
