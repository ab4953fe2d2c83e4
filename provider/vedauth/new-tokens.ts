import { setTimeout as sleep } from "node:timers/promises";

/** What one pair of tokens gets in all. */
const PAUSES_MS: readonly number[] = [250, 500, 1000, 2000];

interface Pair {
  readonly pauses: number[];
  /** Whether a revocation may have been carried out, though nobody said so. */
  touched: boolean;
  /** Whether we have spent or revoked it. */
  ended: boolean;
}

/** The tokens that one client has just been issued. A server may be several nodes, and one may learn of them late. */
export class NewTokens {
  private readonly pairs = new Map<string, Pair>();

  add({ accessToken, refreshToken }: { readonly accessToken: string; readonly refreshToken?: string }): void {
    const pair = { pauses: [...PAUSES_MS], touched: false, ended: false };
    for (const token of [accessToken, refreshToken ?? accessToken]) this.pairs.set(token, pair);
  }

  forget(token: string): void {
    Object.assign(this.pairs.get(token) ?? {}, { ended: true });
  }

  touch(token: string): void {
    Object.assign(this.pairs.get(token) ?? {}, { touched: true });
  }

  isUntouched(token: string): boolean {
    const pair = this.pairs.get(token);
    return pair !== undefined && !pair.touched && !pair.ended;
  }

  /** For a token that the server does not know. If that may pass, it pauses, and says to ask again. */
  async waitFor(token: string): Promise<boolean> {
    const pair = this.pairs.get(token);
    const pause = pair?.ended ? undefined : pair?.pauses.shift();
    if (pause !== undefined) await sleep(pause);
    return pause !== undefined;
  }
}
