import { setTimeout as sleep } from "node:timers/promises";
import { scopeNotGranted } from "../../provider/inputs/scope";
import { messageOf } from "../../provider/lifecycle/errors";
import { inWords, rfc3339 } from "../../provider/lifecycle/time";
import type { Revocation, VedauthClient } from "../../provider/vedauth/client";
import { VedauthError } from "../../provider/vedauth/errors";
import { Refusal } from "../../provider/vedauth/refusal";
import type { TokenFacts, TokenReply } from "../../provider/vedauth/replies";
import type { Login } from "../../provider/vedauth/server";
import { scheduleFor } from "./schedule";

/** An `ok` has evidence, and a `skip` has none. A `note` is a difference that the provider allows for. */
export type Verdict = "ok" | "note" | "FAIL" | "skip" | "tip";

/** The finding is in our own words. Only the detail may quote the server or name it. */
export type Tell = (verdict: Verdict, finding: string, detail?: string) => void;

/** Deadlines are whole seconds, corrected for skew, so two readings of one may differ by this much. */
const SLACK = 3;
const BY_HAND = "look for its grant in the web console, and revoke it";
const OTHER_REASON = "the refusal did not say that the token is dead";

/** Whether an assumption holds; nothing where the replies do not show. */
type Evidence = boolean | undefined;

class Groundless extends Error {}

/** Checks what the provider assumes of a server. It sends no wrong password, and revokes the grants that it makes. */
export class ServerChecks {
  /** The newest tokens of each grant that is not revoked yet. */
  private readonly held = new Set<TokenReply>();
  private passed = true;
  private stopped?: AbortSignal;

  constructor(
    private readonly client: VedauthClient,
    private readonly login: Login,
    private readonly tell: Tell,
  ) {}

  /** @returns whether nothing failed */
  async run(stopped?: AbortSignal): Promise<boolean> {
    this.stopped = stopped;
    try {
      const login = await this.logIn();
      this.tell("ok", `a ${this.login.method.kind} login gives an access token`);
      const facts = await this.verify(login);
      this.need(facts !== undefined, "verify accepts the token");
      const life = this.checkDeadlines(login, facts ?? {});
      this.checkScope(login.scope ?? facts?.scope);

      const second = await this.logIn();
      this.need(
        second.accessToken !== login.accessToken && (await this.works(second)) && (await this.works(login)),
        "a second login leaves the first token working, and gives another that works",
      );
      const refreshed = await this.checkRefresh(login, login.grantEndsAt ?? facts?.grantEndsAt);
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

  /** @returns how many seconds a token lasts, if the server says */
  private checkDeadlines(tokens: TokenReply, facts: TokenFacts): number | undefined {
    const tokenEndsAt = tokens.tokenEndsAt ?? facts.tokenEndsAt;
    const grantEndsAt = tokens.grantEndsAt ?? facts.grantEndsAt;
    const lifeUntil = (end: number): string => inWords(end - tokens.issuedAt);
    if (tokenEndsAt === undefined) this.fail("the server says when the token ends");
    else this.tell("ok", `tokens live ${lifeUntil(tokenEndsAt)}`);
    if (grantEndsAt === undefined) this.tell("note", "the server names no end for grants");
    else this.tell("ok", `grants live ${lifeUntil(grantEndsAt)}, so this one until ${rfc3339(grantEndsAt)}`);

    const [token, grant] = [agree(tokens.tokenEndsAt, facts.tokenEndsAt), agree(tokens.grantEndsAt, facts.grantEndsAt)];
    const only = (token === undefined) === (grant === undefined) ? "" : token === undefined ? "grant" : "token";
    this.expect(
      token === false ? false : (grant ?? token),
      `verify gives the same deadlines${only && `, of which only the ${only}'s could be compared`}`,
      "neither is in both replies",
    );
    return tokenEndsAt && Math.min(tokenEndsAt, grantEndsAt ?? Infinity) - tokens.issuedAt;
  }

  private checkScope(granted: string | undefined): void {
    const missing = granted && scopeNotGranted(this.login.scope, granted);
    if (missing) this.tell("note", "scope that was not granted", missing);
    else this.expect(granted ? true : undefined, "the whole scope is granted", "no reply names the scope");
  }

  /** @returns the new pair, where the server refreshes */
  private async checkRefresh(tokens: TokenReply, grantEndsAt: number | undefined): Promise<TokenReply | undefined> {
    if (!tokens.refreshToken) {
      this.tell("note", "refresh is switched off for the API integration, which issues no refresh tokens");
      return undefined;
    }
    // A deadline that moves with each refresh needs a moment to show it.
    await sleep((SLACK + 2) * 1000, undefined, { signal: this.stopped }).catch(() => undefined);
    const next = await this.refresh(tokens);
    if (next instanceof Refusal) {
      this.tell("note", "refresh is switched off, or blocked: a new refresh token is refused", next.message);
      return undefined;
    }
    const facts = await this.verify(next);
    this.need(
      facts !== undefined && ![undefined, tokens.refreshToken].includes(next.refreshToken),
      "refresh is switched on, and gives a new pair that works",
    );
    this.expect(
      agree(grantEndsAt, next.grantEndsAt ?? facts?.grantEndsAt),
      "a refresh does not move the grant's end",
      "the server does not name it both before and after",
    );
    if (await this.works(tokens)) this.tell("note", "the old access token outlives a refresh");
    else this.tell("ok", "a refresh kills the old access token");

    const again = await this.refresh(tokens);
    this.expect(isRefused(again), "a refresh token works once", OTHER_REASON);
    if (!(again instanceof Refusal)) return again;
    this.need(
      again.asDead ? await this.works(next) : undefined,
      "sending a spent refresh token leaves the grant working",
      OTHER_REASON,
    );
    return next;
  }

  /** @param tokens known to work, as `other` is */
  private async checkRevocation(tokens: TokenReply, other: TokenReply, refreshes: boolean): Promise<void> {
    this.need(isRevoked(await this.client.revoke(tokens.accessToken)), "a token can revoke its own grant");
    const works = await this.client.verify(tokens.accessToken);
    if (!works) this.held.delete(tokens);
    this.need(!works, "verify rejects a revoked token");
    this.expect(
      !isRevoked(await this.client.revoke(tokens.accessToken)),
      "revoking a dead token is not reported as a success",
    );
    if (refreshes) {
      this.expect(
        tokens.refreshToken === undefined ? undefined : isRefused(await this.refresh(tokens)),
        "revoking kills the refresh token too",
        tokens.refreshToken === undefined ? "that grant had none" : OTHER_REASON,
      );
    }
    this.expect(await this.works(other), "revoking one grant leaves the other working");
  }

  private async revokeTheRest(): Promise<void> {
    const failures: string[] = [];
    for (const { accessToken } of this.held) {
      try {
        if (!isRevoked(await this.client.revoke(accessToken))) failures.push("the server no longer knows its token");
        else if (await this.client.verify(accessToken)) failures.push("its token still works");
      } catch (error) {
        failures.push(messageOf(error));
      }
    }
    for (const why of failures) this.fail(`a grant is not revoked; ${BY_HAND}`, why);
    if (failures.length === 0 && this.held.size > 0)
      this.tell("ok", "every grant that these checks received is revoked");
  }

  private async logIn(): Promise<TokenReply> {
    this.stopped?.throwIfAborted();
    const tokens = await this.client.logIn(this.login).catch((error: unknown) => this.rethrow("login", error));
    this.held.add(tokens);
    if (tokens.afterLostReply) this.fail(`a login's reply was lost; ${BY_HAND}`);
    return tokens;
  }

  private async refresh(tokens: TokenReply): Promise<TokenReply | Refusal> {
    this.stopped?.throwIfAborted();
    const next = await this.client
      .refresh(this.login.clientId, tokens.refreshToken ?? "")
      .catch((error: unknown) => this.rethrow("refresh", error));
    if (next instanceof Refusal) return next.mayHaveActed ? this.rethrow("refresh", next) : next;
    this.held.delete(tokens);
    this.held.add(next);
    return next;
  }

  private rethrow(call: "login" | "refresh", error: unknown): never {
    if (error instanceof VedauthError && error.mayHaveActed) this.fail(`a ${call}'s reply was lost; ${BY_HAND}`);
    throw error;
  }

  private verify({ accessToken }: TokenReply): Promise<TokenFacts | undefined> {
    this.stopped?.throwIfAborted();
    return this.client.verify(accessToken);
  }

  private async works(tokens: TokenReply): Promise<boolean> {
    return (await this.verify(tokens)) !== undefined;
  }

  /** @param lack why there is no evidence, where there is none */
  private expect(holds: Evidence, assumption: string, lack: string = ""): void {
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

function isRevoked(outcome: Revocation): boolean {
  return outcome === "done" || outcome === "token dead";
}

/** A page from IIS, or a refusal for some other reason, says nothing about the token. */
function isRefused(outcome: TokenReply | Refusal): Evidence {
  return outcome instanceof Refusal && (outcome.asDead || undefined);
}

function agree(a: number | undefined, b: number | undefined): Evidence {
  return a === undefined || b === undefined ? undefined : Math.abs(a - b) <= SLACK;
}
