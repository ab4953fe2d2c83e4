import { setTimeout as sleep } from "node:timers/promises";

/** The pauses before each new try. An access token and its refresh token share them, so the total wait is about 4 s. */
const PAUSES_MS: readonly number[] = [250, 500, 1000, 2000];

interface TokenPair {
  readonly pauses: number[];
  /** Whether a revoke call got no clear answer, and so may have been carried out. */
  possiblyRevoked: boolean;
  /** Whether we have refreshed or revoked these tokens. */
  invalidated: boolean;
}

/**
 * Tracks the tokens that one client has just been issued, so that a call which finds them unknown can be repeated. We
 * assume that one node of a cluster may learn of a new token seconds after another has issued it.
 */
export class ReplicationLag {
  private readonly pairs = new Map<string, TokenPair>();

  add({ accessToken, refreshToken }: { readonly accessToken: string; readonly refreshToken?: string }): void {
    const pair = { pauses: [...PAUSES_MS], possiblyRevoked: false, invalidated: false };
    for (const token of [accessToken, refreshToken ?? accessToken]) this.pairs.set(token, pair);
  }

  markInvalidated(token: string): void {
    Object.assign(this.pairs.get(token) ?? {}, { invalidated: true });
  }

  markPossiblyRevoked(token: string): void {
    Object.assign(this.pairs.get(token) ?? {}, { possiblyRevoked: true });
  }

  shouldStillBeValid(token: string): boolean {
    const pair = this.pairs.get(token);
    return pair !== undefined && !pair.possiblyRevoked && !pair.invalidated;
  }

  /** Call this when the server does not know a token. If the cause may be lag, it pauses and returns true. */
  async waitBeforeRetry(token: string): Promise<boolean> {
    const pair = this.pairs.get(token);
    const pause = pair?.invalidated ? undefined : pair?.pauses.shift();
    if (pause !== undefined) await sleep(pause);
    return pause !== undefined;
  }
}
