import { setTimeout as sleep } from "node:timers/promises";
import { scopeNotGranted } from "../../provider/inputs/scope";
import { messageOf } from "../../provider/lifecycle/errors";
import { inWords, rfc3339 } from "../../provider/lifecycle/time";
import type { Revocation, VedauthClient } from "../../provider/vedauth/client";
import { VedauthError } from "../../provider/vedauth/errors";
import { Refusal } from "../../provider/vedauth/refusal";
import type { TokenReply } from "../../provider/vedauth/replies";
import type { Login } from "../../provider/vedauth/server";
import { scheduleFor } from "./schedule";

/** A `note` is a difference between servers that the provider allows for. */
export type Verdict = "ok" | "note" | "FAIL" | "skip" | "tip";

/** The finding is in our own words. Only the detail may quote the server or name it. */
export type Tell = (verdict: Verdict, finding: string, detail?: string) => void;

/** Deadlines are whole seconds, corrected for skew, so two readings of one may differ by this much. */
const SLACK = 3;
const BY_HAND = "look for its grant in the web console, and revoke it";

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
      const life = await this.checkLogin(login);
      const second = await this.logIn();
      this.expect(await this.works(login), "a second login leaves the first token working");
      const refreshed = await this.checkRefresh(login);
      await this.checkRevocation(second, refreshed !== undefined);
      this.expect(await this.works(refreshed ?? login), "revoking one grant leaves the other working");
      if (life !== undefined) this.tell("tip", scheduleFor(life));
      if (!refreshed) this.tell("tip", "each renewal will be a login, so give the scheduled run its credentials");
    } catch (error) {
      if (error === stopped?.reason) this.tell("skip", "the other checks, since the command was interrupted");
      else this.fail("the checks stopped", messageOf(error));
    }
    await this.revokeTheRest();
    return this.passed;
  }

  /** @returns how many seconds a token lasts, if the server says */
  private async checkLogin(tokens: TokenReply): Promise<number | undefined> {
    this.tell("ok", `a ${this.login.method.kind} login gives an access token`);
    const facts = await this.client.verify(tokens.accessToken);
    this.expect(facts !== undefined, "verify accepts the token");

    const tokenEndsAt = tokens.tokenEndsAt ?? facts?.tokenEndsAt;
    const grantEndsAt = tokens.grantEndsAt ?? facts?.grantEndsAt;
    if (tokenEndsAt === undefined) this.fail("the server says when the token ends");
    else this.tell("ok", `tokens live ${inWords(tokenEndsAt - tokens.issuedAt)}`);
    if (grantEndsAt === undefined) this.tell("note", "the server gives grants no end");
    else
      this.tell(
        "ok",
        `grants live ${inWords(grantEndsAt - tokens.issuedAt)}, so this one until ${rfc3339(grantEndsAt)}`,
      );
    this.expect(
      agree(tokenEndsAt, facts?.tokenEndsAt) && agree(grantEndsAt, facts?.grantEndsAt),
      "verify gives the same deadlines",
    );

    const missing = scopeNotGranted(this.login.scope, tokens.scope ?? facts?.scope ?? "");
    if (missing) this.tell("note", "scope that was not granted", missing);
    else this.tell("ok", "the whole scope is granted");
    return tokenEndsAt && Math.min(tokenEndsAt, grantEndsAt ?? Infinity) - tokens.issuedAt;
  }

  /** @returns the new pair, where the server refreshes */
  private async checkRefresh(tokens: TokenReply): Promise<TokenReply | undefined> {
    if (!tokens.refreshToken) {
      this.tell("note", "refresh is switched off for the API integration, which issues no refresh tokens");
      return undefined;
    }
    // A deadline that moves with each refresh needs a moment to show it.
    await sleep((SLACK + 1) * 1000, undefined, { signal: this.stopped }).catch(() => undefined);
    const next = await this.refresh(tokens);
    if (next instanceof Refusal) {
      this.tell("note", "refresh is switched off, or blocked: a new refresh token is refused", next.message);
      return undefined;
    }
    this.expect(
      next.refreshToken !== undefined && (await this.works(next)),
      "refresh is switched on, and gives a new pair that works",
    );
    this.expect(agree(tokens.grantEndsAt, next.grantEndsAt), "a refresh does not move the grant's end");
    if (await this.works(tokens)) this.tell("note", "the old access token outlives a refresh");
    else this.tell("ok", "a refresh kills the old access token");
    const again = await this.refresh(tokens);
    this.expect(again instanceof Refusal, "a refresh token works once");
    if (!(again instanceof Refusal)) return again;
    this.expect(await this.works(next), "sending a spent refresh token leaves the grant working");
    return next;
  }

  private async checkRevocation(tokens: TokenReply, refreshes: boolean): Promise<void> {
    const revoked = isRevoked(await this.client.revoke(tokens.accessToken));
    const works = await this.client.verify(tokens.accessToken);
    if (revoked && !works) this.held.delete(tokens);
    this.expect(revoked, "a token can revoke its own grant");
    this.expect(!works, "verify rejects a revoked token");
    if (works) return;
    const again = await this.client.revoke(tokens.accessToken);
    this.expect(again !== "done", "revoking a dead token is not reported as a success");
    if (refreshes) this.expect((await this.refresh(tokens)) instanceof Refusal, "revoking kills the refresh token too");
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

  private async works({ accessToken }: TokenReply): Promise<boolean> {
    this.stopped?.throwIfAborted();
    return (await this.client.verify(accessToken)) !== undefined;
  }

  private expect(holds: boolean, assumption: string): void {
    if (holds) this.tell("ok", assumption);
    else this.fail(assumption);
  }

  private fail(finding: string, detail?: string): void {
    this.passed = false;
    this.tell("FAIL", finding, detail);
  }
}

function isRevoked(outcome: Revocation): boolean {
  return outcome === "done" || outcome === "token dead";
}

function agree(a: number | undefined, b: number | undefined): boolean {
  return a === undefined || b === undefined || Math.abs(a - b) <= SLACK;
}
