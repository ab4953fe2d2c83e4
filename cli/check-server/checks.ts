import { setTimeout as sleep } from "node:timers/promises";
import { scopeNotGranted } from "../../provider/inputs/scope";
import { safeMessageOf } from "../../provider/lifecycle/errors";
import { formatDuration, rfc3339 } from "../../provider/lifecycle/time";
import type { VedauthClient } from "../../provider/vedauth/client";
import { Refusal, VedauthError } from "../../provider/vedauth/errors";
import type { TokenInfo, TokenReply } from "../../provider/vedauth/replies";
import { isSameTime, type Login } from "../../provider/vedauth/server";
import { scheduleFor } from "./schedule";
import type { Transcript } from "./transcript";

/** `skip` means that the replies could not settle the question. `note` is a difference that we allow for. */
export type Verdict = "ok" | "note" | "FAIL" | "skip" | "tip";

/** `finding` is saved in the report unredacted, so only `detail` may hold text from the server or the user. */
export type ReportFinding = (verdict: Verdict, finding: string, detail?: string) => void;

/** How long we allow for every node of a cluster to learn of a change. */
const REPLICATION_LAG_SECONDS = 5;
const REVOKE_BY_HAND = "look for its grant in the web console, and revoke it";
const INCONCLUSIVE_REFUSAL = "the refusal did not say that the token is dead";
const NO_VERIFY = "the server has no verify";

/** Whether an assumption holds, or `undefined` if the replies do not show that. */
type CheckResult = boolean | undefined;

class PrerequisiteFailed extends Error {}

/** Checks what the provider assumes of a server. It sends no wrong password, and revokes the grants that it makes. */
export class ServerChecks {
  /** The newest tokens of each grant that is not revoked yet. */
  private readonly unrevoked = new Set<TokenReply>();
  private passed = true;
  /** Whether verify answers, once that is known. */
  private hasVerify?: boolean;
  /** Whether verify has been seen to accept the token of a grant that had ended. */
  private cachesSessions = false;
  /** Whether a grant has been seen to outlive a revocation that the server called a success. */
  private falselyConfirmsRevocation = false;
  private stopped?: AbortSignal;

  constructor(
    private readonly client: VedauthClient,
    private readonly transcript: Transcript,
    private readonly login: Login,
    private readonly report: ReportFinding,
  ) {}

  /** @returns whether nothing failed */
  async run(stopped?: AbortSignal): Promise<boolean> {
    this.stopped = stopped;
    try {
      const first = await this.logIn();
      this.report("ok", `a ${this.login.method.kind} login gives an access token`);
      const info = await this.checkVerify(first);
      const life = this.checkDeadlines(first);
      this.checkScope(first.scope ?? info?.scope);

      const second = await this.logIn();
      this.requireToContinue(
        second.accessToken !== first.accessToken && (await this.works(second)) && (await this.works(first)),
        "a second login leaves the first token working, and gives another that works",
      );
      const refreshed = await this.checkRefresh(first);
      await this.checkRevocation(second, refreshed ?? first, refreshed !== undefined);
      if (life !== undefined) this.report("tip", scheduleFor(life));
      if (!refreshed) this.report("tip", "each renewal will be a login, so give the scheduled run its credentials");
    } catch (error) {
      if (error === stopped?.reason) this.report("skip", "the other checks, since the command was interrupted");
      else if (error instanceof PrerequisiteFailed) this.report("skip", "the other checks, which rest on that one");
      else this.fail("the checks stopped", safeMessageOf(error));
    }
    await this.revokeRemainingGrants();
    return this.passed;
  }

  private async checkVerify({ accessToken }: TokenReply): Promise<TokenInfo | undefined> {
    let info: TokenInfo | undefined;
    try {
      await this.pollUntilTrue(async () => (info = await this.verify(accessToken)) !== undefined);
    } catch (error) {
      // Before 20.3 there is no such path, and before 20.4 its success has none of the fields that we know it by.
      if (!(error instanceof VedauthError) || ![200, 404, 405, 501].includes(error.status ?? 0)) throw error;
      this.hasVerify = false;
      const needs = "which `pulumi refresh`, the health check and `verifyOnUp` need";
      this.report("note", `the server lacks the verify of 20.4 and later, ${needs}`, error.summary);
      return undefined;
    }
    this.hasVerify = true;
    this.requireToContinue(info !== undefined, "verify accepts the token");
    return info;
  }

  /** @returns how many seconds a token lasts, if the server says */
  private checkDeadlines(tokens: TokenReply): number | undefined {
    const [issued, verified] = [this.transcript.issued(tokens), this.transcript.verified(tokens)];
    const lifetimeUntil = (end: "tokenEndsAt" | "grantEndsAt"): number | undefined => {
      const stated = issued[end] ?? verified[end];
      return stated && verified.issuedAt && stated - verified.issuedAt;
    };
    const tokenLife = lifetimeUntil("tokenEndsAt") ?? tokens.tokenLifetime;
    const grantLife = lifetimeUntil("grantEndsAt") ?? tokens.grantLifetime;
    if (tokenLife === undefined) this.fail("the server says when the token ends");
    else this.report("ok", `tokens live ${formatDuration(tokenLife)}`);
    if (grantLife === undefined) this.report("note", "the server names no end for grants");
    else {
      const end = rfc3339(tokens.issuedAt + grantLife);
      this.report("ok", `grants live ${formatDuration(grantLife)}, so this one until ${end}`);
    }

    // We never use a token after its grant's end, so both expiry times are capped there before they are compared.
    const cut = (end?: number): number | undefined => end && Math.min(end, this.grantEndOf(tokens) ?? Infinity);
    const token = timesAgree(cut(issued.tokenEndsAt), cut(verified.tokenEndsAt));
    const grant = timesAgree(issued.grantEndsAt, verified.grantEndsAt);
    const onlyCompared = (token === undefined) === (grant === undefined) ? "" : token === undefined ? "grant" : "token";
    this.expect(
      token === false ? false : (grant ?? token),
      `verify gives the same deadlines${onlyCompared && `, of which only the ${onlyCompared}'s could be compared`}`,
      "neither is in both replies",
    );
    return tokenLife && Math.min(tokenLife, grantLife ?? Infinity);
  }

  private grantEndOf(tokens: TokenReply): number | undefined {
    return this.transcript.issued(tokens).grantEndsAt ?? this.transcript.verified(tokens).grantEndsAt;
  }

  private checkScope(granted: string | undefined): void {
    const missing = granted && scopeNotGranted(this.login.scope, granted);
    if (missing) this.report("note", "scope that was not granted", missing);
    else this.expect(granted ? true : undefined, "the whole scope is granted", "no reply names the scope");
  }

  /** @returns the new pair, where the server refreshes */
  private async checkRefresh(tokens: TokenReply): Promise<TokenReply | undefined> {
    if (!tokens.refreshToken) {
      this.report("note", "refresh is switched off for the API integration, which issues no refresh tokens");
      return undefined;
    }
    // The wait also lets us notice if a refresh moves the grant's end.
    await this.waitForReplication();
    const next = await this.refresh(tokens);
    if (next instanceof Refusal) {
      if (next.mayHaveActed) this.rethrow("refresh", next);
      this.report("note", "refresh is switched off, or blocked: a new refresh token is refused", next.message);
      return undefined;
    }
    this.requireToContinue(
      ![undefined, tokens.refreshToken].includes(next.refreshToken) && (await this.works(next)) !== false,
      `refresh is switched on, and gives a new pair${this.hasVerify ? " that works" : ""}`,
    );
    this.expect(
      timesAgree(this.grantEndOf(tokens), this.grantEndOf(next)),
      "a refresh does not move the grant's end",
      "the server does not name it both before and after",
    );

    await this.waitForReplication();
    const killed = await this.isRejected(tokens);
    if (killed === false) this.report("note", "the old access token outlives a refresh");
    else this.expect(killed, "a refresh kills the old access token");
    const again = await this.refresh(tokens);
    this.expect(provesTokenInvalid(again), "a refresh token works once", INCONCLUSIVE_REFUSAL);
    if (!(again instanceof Refusal)) {
      // Both pairs are of one grant, which the newer can revoke.
      this.unrevoked.delete(next);
      return again;
    }
    this.requireToContinue(
      provesTokenInvalid(again) && (await this.works(next)),
      "sending a spent refresh token leaves the grant working",
      provesTokenInvalid(again) ? NO_VERIFY : INCONCLUSIVE_REFUSAL,
    );
    return next;
  }

  /** Revokes the grant of `tokens`, and checks that `other` is unaffected. Both must be known to work. */
  private async checkRevocation(tokens: TokenReply, other: TokenReply, refreshes: boolean): Promise<void> {
    this.stopped?.throwIfAborted();
    const revoked = await this.revoke(tokens);
    this.requireToContinue(revoked, "a token can revoke its own grant");
    if (revoked) this.unrevoked.delete(tokens);

    const rejected = await this.isRejected(tokens);
    // Verify still accepts the token, so treat the grant as alive until its refresh token is refused.
    if (rejected === false) this.unrevoked.add(tokens);
    let ended: CheckResult;
    if (refreshes && tokens.refreshToken !== undefined) {
      await this.waitForReplication();
      ended = provesTokenInvalid(await this.refresh(tokens));
    }
    if (refreshes) {
      const skipReason = tokens.refreshToken ? INCONCLUSIVE_REFUSAL : "that grant had none";
      this.expect(ended, "revoking kills the refresh token too", skipReason);
    }
    if (ended) this.unrevoked.delete(tokens);
    this.falselyConfirmsRevocation = ended === false;

    if (rejected === false && ended) {
      this.cachesSessions = true;
      this.report("note", "verify still accepts the token of a revoked grant, as a server that caches sessions may");
    } else {
      this.requireToContinue(rejected, "verify rejects a revoked token");
      this.expect(
        await this.pollUntilTrue(() => this.askToRevoke(tokens).then((said) => (said === undefined ? said : !said))),
        "revoking a dead token is not reported as a success",
      );
    }
    this.expect(await this.works(other), "revoking one grant leaves the other working");
  }

  private async revokeRemainingGrants(): Promise<void> {
    let allRevoked = this.unrevoked.size > 0;
    const mayBeAlive = `a grant may not be revoked; ${REVOKE_BY_HAND}`;
    for (const tokens of this.unrevoked) {
      try {
        const revoked = await this.revoke(tokens);
        if (revoked && !this.falselyConfirmsRevocation && !(await this.outlivesRevocation(tokens))) continue;
        if (revoked === undefined) this.report("note", mayBeAlive, `the reply was unclear, and ${NO_VERIFY}`);
        else if (revoked) this.fail(mayBeAlive, "a token has outlived its revocation");
        else this.fail(mayBeAlive, "the server no longer knows its token");
      } catch (error) {
        const isSure = error instanceof Refusal && !this.transcript.mayHaveRevoked(tokens);
        this.fail(isSure ? `a grant is not revoked; ${REVOKE_BY_HAND}` : mayBeAlive, safeMessageOf(error));
      }
      allRevoked = false;
    }
    if (allRevoked) this.report("ok", "every grant that these checks received is revoked");
  }

  /** Whether verify keeps accepting a revoked token. A verify call that fails is not evidence of that. */
  private async outlivesRevocation({ accessToken }: TokenReply): Promise<boolean> {
    if (this.hasVerify === false || this.cachesSessions) return false;
    return !(await this.pollUntilTrue(async () => !(await this.client.verify(accessToken).catch(() => undefined))));
  }

  /** True if the server confirms it, or no longer knows a token whose earlier revoke call may have worked. */
  private revoke(tokens: TokenReply): Promise<CheckResult> {
    return this.pollUntilTrue(async () => {
      const said = await this.askToRevoke(tokens);
      return said === false ? this.transcript.mayHaveRevoked(tokens) : said;
    });
  }

  /** @returns whether the reply is a success, or `undefined` if only verify could tell and the server has none */
  private async askToRevoke({ accessToken }: TokenReply): Promise<CheckResult> {
    try {
      return ["confirmed", "unclear-success-and-token-invalid"].includes(await this.client.revoke(accessToken));
    } catch (error) {
      if (this.hasVerify === false && this.transcript.exchanges.at(-1)?.[0].name === "verify") return undefined;
      throw error;
    }
  }

  private async logIn(): Promise<TokenReply> {
    this.stopped?.throwIfAborted();
    // Once the password has worked, a login gets the same retries as any other call.
    const budget = this.unrevoked.size > 0 ? { left: Infinity } : undefined;
    const tokens = await this.client.logIn(this.login, budget).catch((error: unknown) => this.rethrow("login", error));
    this.unrevoked.add(tokens);
    if (tokens.afterLostReply) this.report("note", `a login's reply was lost; ${REVOKE_BY_HAND}`);
    return tokens;
  }

  private async refresh(tokens: TokenReply): Promise<TokenReply | Refusal> {
    this.stopped?.throwIfAborted();
    const next = await this.client
      .refresh(this.login.clientId, tokens.refreshToken ?? "")
      .catch((error: unknown) => this.rethrow("refresh", error));
    if (next instanceof Refusal) return next;
    this.unrevoked.delete(tokens);
    this.unrevoked.add(next);
    return next;
  }

  private rethrow(call: "login" | "refresh", error: unknown): never {
    if (error instanceof VedauthError && error.mayHaveActed) this.fail(`a ${call}'s reply was lost; ${REVOKE_BY_HAND}`);
    throw error;
  }

  private verify(accessToken: string): Promise<TokenInfo | undefined> {
    this.stopped?.throwIfAborted();
    return this.client.verify(accessToken);
  }

  private async works({ accessToken }: TokenReply): Promise<CheckResult> {
    return this.hasVerify ? this.pollUntilTrue(async () => (await this.verify(accessToken)) !== undefined) : undefined;
  }

  private async isRejected({ accessToken }: TokenReply): Promise<CheckResult> {
    return this.hasVerify ? this.pollUntilTrue(async () => (await this.verify(accessToken)) === undefined) : undefined;
  }

  /** Repeats a check until it passes, for as long as replication lag could explain a failure. */
  private async pollUntilTrue(ask: () => Promise<CheckResult>): Promise<CheckResult> {
    for (let waited = 0; ; waited++) {
      const answer = await ask();
      if (answer === true || waited === REPLICATION_LAG_SECONDS) return answer;
      await sleep(1000);
    }
  }

  /** Used before a refresh, which cannot be polled: a node that lags behind would carry it out. */
  private async waitForReplication(): Promise<void> {
    await sleep(REPLICATION_LAG_SECONDS * 1000, undefined, { signal: this.stopped }).catch(() => undefined);
  }

  /** Reports a check as passed or failed, or as skipped for `skipReason` if its result is unknown. */
  private expect(holds: CheckResult, assumption: string, skipReason: string = NO_VERIFY): void {
    if (holds === undefined) this.report("skip", `${assumption}: nothing to compare, since ${skipReason}`);
    else if (holds) this.report("ok", assumption);
    else this.fail(assumption);
  }

  /** Like `expect`, but stops if the check fails, because the later checks would then prove nothing. */
  private requireToContinue(holds: CheckResult, assumption: string, skipReason?: string): void {
    this.expect(holds, assumption, skipReason);
    if (holds === false) throw new PrerequisiteFailed();
  }

  private fail(finding: string, detail?: string): void {
    this.passed = false;
    this.report("FAIL", finding, detail);
  }
}

/** True only for VEDauth's own "invalid token". Any other refusal, or one after a lost reply, proves nothing. */
function provesTokenInvalid(outcome: TokenReply | Refusal): CheckResult {
  return outcome instanceof Refusal && ((outcome.saysInvalidToken && !outcome.mayHaveActed) || undefined);
}

function timesAgree(a: number | undefined, b: number | undefined): CheckResult {
  return a === undefined || b === undefined ? undefined : isSameTime(a, b);
}
