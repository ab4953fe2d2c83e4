import { setTimeout as sleep } from "node:timers/promises";
import type { VedauthClient } from "../../provider/vedauth/client";
import { Refusal, VedauthError } from "../../provider/vedauth/errors";
import type { TokenInfo, TokenReply } from "../../provider/vedauth/replies";
import type { Login } from "../../provider/vedauth/server";
import { REVOKE_BY_HAND, type CheckResult, type Findings } from "./findings";
import type { Transcript } from "./transcript";

/** How long we allow for every node of a cluster to learn of a change. */
const REPLICATION_LAG_SECONDS = 5;

/** Makes the calls that the checks need, and keeps track of the grants that those calls create. */
export class Probe {
  /** The newest tokens of each grant that is not revoked yet. */
  readonly unrevoked = new Set<TokenReply>();
  /** Whether verify answers, once that is known. */
  hasVerify?: boolean;
  /** Whether a refresh has worked. Until then, a refused refresh token may only mean that refresh is switched off. */
  hasRefreshed = false;
  /** Whether a success from verify or revoke has turned out to be false, or not to come from the server. */
  hasMisleadingReplies = false;

  constructor(
    readonly client: VedauthClient,
    readonly transcript: Transcript,
    readonly login: Login,
    readonly findings: Findings,
    readonly stopped?: AbortSignal,
  ) {}

  async logIn(): Promise<TokenReply> {
    this.stopped?.throwIfAborted();
    // Once the password has worked, a login gets the same retries as any other call.
    const budget = this.unrevoked.size > 0 ? { left: Infinity } : undefined;
    const tokens = await this.client.logIn(this.login, budget).catch((error: unknown) => this.rethrow("login", error));
    this.unrevoked.add(tokens);
    if (tokens.afterLostReply) this.findings.report("note", `a login's reply was lost; ${REVOKE_BY_HAND}`);
    return tokens;
  }

  /** It waits for every node first. A refresh cannot be polled, because a node that lags behind would carry it out. */
  async refresh(tokens: TokenReply): Promise<TokenReply | Refusal> {
    await sleep(REPLICATION_LAG_SECONDS * 1000, undefined, { signal: this.stopped }).catch(() => undefined);
    this.stopped?.throwIfAborted();
    const next = await this.client
      .refresh(this.login.clientId, tokens.refreshToken ?? "")
      .catch((error: unknown) => this.rethrow("refresh", error));
    if (next instanceof Refusal) return next;
    this.hasRefreshed = true;
    this.unrevoked.delete(tokens);
    this.unrevoked.add(next);
    return next;
  }

  /** Throws the error of a call, after reporting it if the server may have issued tokens that never reached us. */
  rethrow(call: "login" | "refresh", error: unknown): never {
    if (error instanceof VedauthError && error.mayHaveActed)
      this.findings.report("FAIL", `a ${call}'s reply was lost; ${REVOKE_BY_HAND}`);
    throw error;
  }

  verify(accessToken: string): Promise<TokenInfo | undefined> {
    this.stopped?.throwIfAborted();
    return this.client.verify(accessToken);
  }

  async works({ accessToken }: TokenReply): Promise<CheckResult> {
    return this.hasVerify ? pollUntilTrue(async () => (await this.verify(accessToken)) !== undefined) : undefined;
  }

  async isRejected({ accessToken }: TokenReply): Promise<CheckResult> {
    return this.hasVerify ? pollUntilTrue(async () => (await this.verify(accessToken)) === undefined) : undefined;
  }

  /** True if the server confirms it, or no longer knows a token whose earlier revoke call may have worked. */
  revoke(tokens: TokenReply): Promise<CheckResult> {
    return pollUntilTrue(async () => {
      const said = await this.askToRevoke(tokens);
      return said === false ? this.transcript.mayHaveRevoked(tokens) : said;
    });
  }

  /** @returns whether the reply is a success, or `undefined` if only verify could tell and the server has none */
  async askToRevoke({ accessToken }: TokenReply): Promise<CheckResult> {
    try {
      return ["confirmed", "unclear-success-and-token-invalid"].includes(await this.client.revoke(accessToken));
    } catch (error) {
      if (this.hasVerify === false && this.transcript.exchanges.at(-1)?.[0].name === "verify") return undefined;
      throw error;
    }
  }
}

/** Repeats a check until it passes, for as long as replication lag could explain a failure. */
export async function pollUntilTrue(ask: () => Promise<CheckResult>): Promise<CheckResult> {
  for (let waited = 0; ; waited++) {
    const answer = await ask();
    if (answer === true || waited === REPLICATION_LAG_SECONDS) return answer;
    await sleep(1000);
  }
}

/** True only for VEDauth's own "invalid token". Any other refusal, or one after a lost reply, proves nothing. */
export function provesTokenInvalid(outcome: TokenReply | Refusal): CheckResult {
  return outcome instanceof Refusal && ((outcome.saysInvalidToken && !outcome.mayHaveActed) || undefined);
}
