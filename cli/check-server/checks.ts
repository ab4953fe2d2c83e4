import { scopeNotGranted } from "../../provider/inputs/scope";
import { safeMessageOf } from "../../provider/lifecycle/errors";
import { VedauthError } from "../../provider/vedauth/errors";
import type { TokenInfo, TokenReply } from "../../provider/vedauth/replies";
import { checkDeadlines } from "./deadlines";
import { PrerequisiteFailed } from "./findings";
import { pollUntilTrue, type Probe } from "./probe";
import { checkRefresh } from "./refresh";
import { Revocation } from "./revocation";
import { scheduleFor } from "./schedule";

/** Checks what the provider assumes of a server. It sends no wrong password, and revokes the grants that it makes. */
export async function runChecks(probe: Probe): Promise<void> {
  const { findings } = probe;
  const revocation = new Revocation(probe);
  try {
    const first = await probe.logIn();
    findings.report("ok", `a ${probe.login.method.kind} login gives an access token`);
    const info = await checkVerify(probe, first);
    const life = checkDeadlines(probe, first);
    checkScope(probe, first.scope ?? info?.scope);

    const second = await probe.logIn();
    findings.requireToContinue(
      second.accessToken !== first.accessToken && (await probe.works(second)) && (await probe.works(first)),
      "a second login leaves the first token working, and gives another that works",
    );
    const refreshed = await checkRefresh(probe, first);
    await revocation.check(second, refreshed ?? first, refreshed !== undefined);
    if (life !== undefined) findings.report("tip", scheduleFor(life));
    if (!refreshed) findings.report("tip", "each renewal will be a login, so give the scheduled run its credentials");
  } catch (error) {
    if (error === probe.stopped?.reason) findings.report("skip", "the other checks, since the command was interrupted");
    else if (error instanceof PrerequisiteFailed) findings.report("skip", "the other checks, which rest on that one");
    else findings.report("FAIL", "the checks stopped", safeMessageOf(error));
  }
  await revocation.revokeRemainingGrants();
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
  probe.findings.requireToContinue(info !== undefined, "verify accepts the token");
  return info;
}

function checkScope({ login, findings }: Probe, granted: string | undefined): void {
  const missing = granted && scopeNotGranted(login.scope, granted);
  if (missing) findings.report("note", "scope that was not granted", missing);
  else findings.expect(granted ? true : undefined, "the whole scope is granted", "no reply names the scope");
}
