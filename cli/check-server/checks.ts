import { setTimeout as sleep } from "node:timers/promises";
import { scopeNotGranted } from "../../provider/inputs/scope";
import { messageOf } from "../../provider/lifecycle/errors";
import { inWords, rfc3339 } from "../../provider/lifecycle/time";
import type { VedauthClient } from "../../provider/vedauth/client";
import { Refusal, VedauthError } from "../../provider/vedauth/errors";
import type { TokenFacts, TokenReply } from "../../provider/vedauth/replies";
import type { Login } from "../../provider/vedauth/server";
import { scheduleFor } from "./schedule";
import type { Transcript } from "./transcript";

/** An `ok` has evidence, and a `skip` has none. A `note` is a difference that the provider allows for. */
export type Verdict = "ok" | "note" | "FAIL" | "skip" | "tip";

/** The finding is in our own words. Only the detail may quote the server or name it. */
export type Tell = (verdict: Verdict, finding: string, detail?: string) => void;

/** Seconds by which two of the server's statements of one deadline may differ. */
const SLACK = 3;
/** Seconds that the last node of a cluster gets to learn what another has done. */
const LAG = 5;
const BY_HAND = "look for its grant in the web console, and revoke it";
const OTHER_REASON = "the refusal did not say that the token is dead";
const NO_VERIFY = "the server has no verify";

/** Whether an assumption holds; nothing where the replies do not show. */
type Evidence = boolean | undefined;

class Groundless extends Error {}

/** Checks what the provider assumes of a server. It sends no wrong password, and revokes the grants that it makes. */
export class ServerChecks {
  /** The newest tokens of each grant that is not revoked yet. */
  private readonly held = new Set<TokenReply>();
  private passed = true;
  /** Whether verify answers, once that is known. */
  private hasVerify?: boolean;
  /** Whether verify has been seen to accept the token of a grant that had ended. */
  private caches = false;
  /** Whether a grant has been seen to outlive a revocation that the server called a success. */
  private pretends = false;
  private stopped?: AbortSignal;

  constructor(
    private readonly client: VedauthClient,
    private readonly transcript: Transcript,
    private readonly login: Login,
    private readonly tell: Tell,
  ) {}

  /** @returns whether nothing failed */
  async run(stopped?: AbortSignal): Promise<boolean> {
    this.stopped = stopped;
    try {
      const login = await this.logIn();
      this.tell("ok", `a ${this.login.method.kind} login gives an access token`);
      const facts = await this.checkVerify(login);
      const life = this.checkDeadlines(login);
      this.checkScope(login.scope ?? facts?.scope);

      const second = await this.logIn();
      this.need(
        second.accessToken !== login.accessToken && (await this.works(second)) && (await this.works(login)),
        "a second login leaves the first token working, and gives another that works",
      );
      const refreshed = await this.checkRefresh(login);
      await this.checkRevocation(second, refreshed ?? login, refreshed !== undefined);
      if (life !== undefined) this.tell("tip", scheduleFor(life));
      if (!refreshed) this.tell("tip", "each renewal will be a login, so give the scheduled run its credentials");
    } catch (error) {
      if (error === stopped?.reason) this.tell("skip", "the other checks, since the command was interrupted");
      else if (error instanceof Groundless) this.tell("skip", "the other checks, which rest on that one");
      else this.fail("the checks stopped", messageOf(error));
    }
    await this.revokeTheRest();
    return this.passed;
  }

  private async checkVerify({ accessToken }: TokenReply): Promise<TokenFacts | undefined> {
    let facts: TokenFacts | undefined;
    try {
      await this.soon(async () => (facts = await this.verify(accessToken)) !== undefined);
    } catch (error) {
      // Before 20.3 there is no such path, and before 20.4 its success has none of the fields that we know it by.
      if (!(error instanceof VedauthError) || ![200, 404, 405, 501].includes(error.status ?? 0)) throw error;
      this.hasVerify = false;
      const needs = "which `pulumi refresh`, the health check and `verifyOnUp` need";
      this.tell("note", `the server lacks the verify of 20.4 and later, ${needs}`, error.happened);
      return undefined;
    }
    this.hasVerify = true;
    this.need(facts !== undefined, "verify accepts the token");
    return facts;
  }

  /** @returns how many seconds a token lasts, if the server says */
  private checkDeadlines(tokens: TokenReply): number | undefined {
    const [issued, verified] = [this.transcript.issued(tokens), this.transcript.verified(tokens)];
    const lifeOf = (end: "tokenEndsAt" | "grantEndsAt"): number | undefined => {
      const [stated, ours] = [issued[end] ?? verified[end], tokens[end]];
      return stated && verified.issuedAt ? stated - verified.issuedAt : ours && ours - tokens.issuedAt;
    };
    const [tokenLife, grantLife] = [lifeOf("tokenEndsAt"), lifeOf("grantEndsAt")];
    if (tokenLife === undefined) this.fail("the server says when the token ends");
    else this.tell("ok", `tokens live ${inWords(tokenLife)}`);
    if (grantLife === undefined) this.tell("note", "the server names no end for grants");
    else
      this.tell("ok", `grants live ${inWords(grantLife)}, so this one until ${rfc3339(tokens.issuedAt + grantLife)}`);

    // No token is used past its grant's end, so it does not matter which reply cuts the token's life there.
    const cut = (end?: number): number | undefined => end && Math.min(end, this.grantEndOf(tokens) ?? Infinity);
    const token = agree(cut(issued.tokenEndsAt), cut(verified.tokenEndsAt));
    const grant = agree(issued.grantEndsAt, verified.grantEndsAt);
    const only = (token === undefined) === (grant === undefined) ? "" : token === undefined ? "grant" : "token";
    this.expect(
      token === false ? false : (grant ?? token),
      `verify gives the same deadlines${only && `, of which only the ${only}'s could be compared`}`,
      "neither is in both replies",
    );
    return tokenLife && Math.min(tokenLife, grantLife ?? Infinity);
  }

  private grantEndOf(tokens: TokenReply): number | undefined {
    return this.transcript.issued(tokens).grantEndsAt ?? this.transcript.verified(tokens).grantEndsAt;
  }

  private checkScope(granted: string | undefined): void {
    const missing = granted && scopeNotGranted(this.login.scope, granted);
    if (missing) this.tell("note", "scope that was not granted", missing);
    else this.expect(granted ? true : undefined, "the whole scope is granted", "no reply names the scope");
  }

  /** @returns the new pair, where the server refreshes */
  private async checkRefresh(tokens: TokenReply): Promise<TokenReply | undefined> {
    if (!tokens.refreshToken) {
      this.tell("note", "refresh is switched off for the API integration, which issues no refresh tokens");
      return undefined;
    }
    // This also gives a deadline that moves with each refresh the time to show it.
    await this.awaitEveryNode();
    const next = await this.refresh(tokens);
    if (next instanceof Refusal) {
      if (next.mayHaveActed) this.rethrow("refresh", next);
      this.tell("note", "refresh is switched off, or blocked: a new refresh token is refused", next.message);
      return undefined;
    }
    this.need(
      ![undefined, tokens.refreshToken].includes(next.refreshToken) && (await this.works(next)) !== false,
      `refresh is switched on, and gives a new pair${this.hasVerify ? " that works" : ""}`,
    );
    this.expect(
      agree(this.grantEndOf(tokens), this.grantEndOf(next)),
      "a refresh does not move the grant's end",
      "the server does not name it both before and after",
    );

    await this.awaitEveryNode();
    const killed = await this.isRejected(tokens);
    if (killed === false) this.tell("note", "the old access token outlives a refresh");
    else this.expect(killed, "a refresh kills the old access token");
    const again = await this.refresh(tokens);
    this.expect(isRefused(again), "a refresh token works once", OTHER_REASON);
    if (!(again instanceof Refusal)) {
      // Both pairs are of one grant, which the newer can revoke.
      this.held.delete(next);
      return again;
    }
    this.need(
      isRefused(again) && (await this.works(next)),
      "sending a spent refresh token leaves the grant working",
      isRefused(again) ? NO_VERIFY : OTHER_REASON,
    );
    return next;
  }

  /** @param tokens known to work, as `other` is */
  private async checkRevocation(tokens: TokenReply, other: TokenReply, refreshes: boolean): Promise<void> {
    this.stopped?.throwIfAborted();
    const revoked = await this.revoke(tokens);
    this.need(revoked, "a token can revoke its own grant");
    if (revoked) this.held.delete(tokens);

    const rejected = await this.isRejected(tokens);
    // Until the refresh token shows otherwise, the grant lives on.
    if (rejected === false) this.held.add(tokens);
    let ended: Evidence;
    if (refreshes && tokens.refreshToken !== undefined) {
      await this.awaitEveryNode();
      ended = isRefused(await this.refresh(tokens));
    }
    if (refreshes) {
      this.expect(
        ended,
        "revoking kills the refresh token too",
        tokens.refreshToken ? OTHER_REASON : "that grant had none",
      );
    }
    if (ended) this.held.delete(tokens);
    this.pretends = ended === false;

    if (rejected === false && ended) {
      this.caches = true;
      this.tell("note", "verify still accepts the token of a revoked grant, as a server that caches sessions may");
    } else {
      this.need(rejected, "verify rejects a revoked token");
      this.expect(
        await this.soon(() => this.askToRevoke(tokens).then((said) => (said === undefined ? said : !said))),
        "revoking a dead token is not reported as a success",
      );
    }
    this.expect(await this.works(other), "revoking one grant leaves the other working");
  }

  private async revokeTheRest(): Promise<void> {
    let all = this.held.size > 0;
    const doubt = `a grant may not be revoked; ${BY_HAND}`;
    for (const tokens of this.held) {
      try {
        const revoked = await this.revoke(tokens);
        if (revoked && !this.pretends && !(await this.outlivesRevocation(tokens))) continue;
        if (revoked === undefined) this.tell("note", doubt, `the reply was unclear, and ${NO_VERIFY}`);
        else this.fail(doubt, revoked ? "a token has outlived its revocation" : "the server no longer knows its token");
      } catch (error) {
        const isSure = error instanceof Refusal && !this.transcript.mayHaveRevoked(tokens);
        this.fail(isSure ? `a grant is not revoked; ${BY_HAND}` : doubt, messageOf(error));
      }
      all = false;
    }
    if (all) this.tell("ok", "every grant that these checks received is revoked");
  }

  /** The server's word stands unless verify contradicts it, which a verify that fails does not. */
  private async outlivesRevocation({ accessToken }: TokenReply): Promise<boolean> {
    if (this.hasVerify === false || this.caches) return false;
    return !(await this.soon(async () => !(await this.client.verify(accessToken).catch(() => undefined))));
  }

  /** A grant has ended if the server says so, or no longer knows a token whose revocation it may have carried out. */
  private revoke(tokens: TokenReply): Promise<Evidence> {
    return this.soon(async () => {
      const said = await this.askToRevoke(tokens);
      return said === false ? this.transcript.mayHaveRevoked(tokens) : said;
    });
  }

  /** @returns whether the reply is a success; nothing if it takes a verify to tell, and there is none */
  private async askToRevoke({ accessToken }: TokenReply): Promise<Evidence> {
    try {
      return ["done", "token dead"].includes(await this.client.revoke(accessToken));
    } catch (error) {
      if (this.hasVerify === false && this.transcript.exchanges.at(-1)?.[0].name === "verify") return undefined;
      throw error;
    }
  }

  private async logIn(): Promise<TokenReply> {
    this.stopped?.throwIfAborted();
    const tokens = await this.client.logIn(this.login).catch((error: unknown) => this.rethrow("login", error));
    this.held.add(tokens);
    if (tokens.afterLostReply) this.tell("note", `a login's reply was lost; ${BY_HAND}`);
    return tokens;
  }

  private async refresh(tokens: TokenReply): Promise<TokenReply | Refusal> {
    this.stopped?.throwIfAborted();
    const next = await this.client
      .refresh(this.login.clientId, tokens.refreshToken ?? "")
      .catch((error: unknown) => this.rethrow("refresh", error));
    if (next instanceof Refusal) return next;
    this.held.delete(tokens);
    this.held.add(next);
    return next;
  }

  private rethrow(call: "login" | "refresh", error: unknown): never {
    if (error instanceof VedauthError && error.mayHaveActed) this.fail(`a ${call}'s reply was lost; ${BY_HAND}`);
    throw error;
  }

  private verify(accessToken: string): Promise<TokenFacts | undefined> {
    this.stopped?.throwIfAborted();
    return this.client.verify(accessToken);
  }

  private async works({ accessToken }: TokenReply): Promise<Evidence> {
    return this.hasVerify ? this.soon(async () => (await this.verify(accessToken)) !== undefined) : undefined;
  }

  private async isRejected({ accessToken }: TokenReply): Promise<Evidence> {
    return this.hasVerify ? this.soon(async () => (await this.verify(accessToken)) === undefined) : undefined;
  }

  /** Asks until the answer is yes, for as long as a no may come from a node that is late. */
  private async soon(ask: () => Promise<Evidence>): Promise<Evidence> {
    for (let waited = 0; ; waited++) {
      const answer = await ask();
      if (answer === true || waited === LAG) return answer;
      await sleep(1000);
    }
  }

  /** A refresh cannot be asked twice, since a late node would carry it out. */
  private async awaitEveryNode(): Promise<void> {
    await sleep(LAG * 1000, undefined, { signal: this.stopped }).catch(() => undefined);
  }

  /** @param lack why there is no evidence, where there is none */
  private expect(holds: Evidence, assumption: string, lack: string = NO_VERIFY): void {
    if (holds === undefined) this.tell("skip", `${assumption}: nothing to compare, since ${lack}`);
    else if (holds) this.tell("ok", assumption);
    else this.fail(assumption);
  }

  /** An assumption without which the later checks would prove nothing. */
  private need(holds: Evidence, assumption: string, lack?: string): void {
    this.expect(holds, assumption, lack);
    if (holds === false) throw new Groundless();
  }

  private fail(finding: string, detail?: string): void {
    this.passed = false;
    this.tell("FAIL", finding, detail);
  }
}

/** A page from IIS, a refusal for some other reason, or one after a lost reply, says nothing about the token. */
function isRefused(outcome: TokenReply | Refusal): Evidence {
  return outcome instanceof Refusal && ((outcome.asDead && !outcome.mayHaveActed) || undefined);
}

function agree(a: number | undefined, b: number | undefined): Evidence {
  return a === undefined || b === undefined ? undefined : Math.abs(a - b) <= SLACK;
}
