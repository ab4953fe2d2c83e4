import { Refusal, VedauthError } from "../vedauth/errors";
import type { TokenInfo } from "../vedauth/replies";
import { safeMessageOf } from "./errors";
import type { Grant } from "./grant";
import { verifyToken } from "./read";
import { withVerifyResult, type State } from "./state";
import type { OperationContext } from "./operation-context";
import { epochNow } from "./time";

/** The server's answers to `verifyOnUp`. Diff asks, but cannot write to the state, so update reads them here. */
export class VerifyOnUp {
  /** By access token. The value is `undefined` for a token that the server rejected. */
  private readonly results = new Map<string, TokenInfo | undefined>();
  /** Recent outages, by server. Pulumi diffs one resource at a time, so without this every token would wait in turn. */
  private readonly outages = new Map<string, { readonly why: string; readonly until: number }>();

  async verify({ client, notices, settings }: OperationContext, grant: Grant): Promise<void> {
    const warn = (why: string): void =>
      notices.warn(`\`verifyOnUp\` could not ask the server, so the token is taken to be as the state has it. ${why}`);
    const started = performance.now();
    const outage = this.outages.get(settings.url);
    if (outage && started < outage.until) {
      warn(outage.why);
      return;
    }

    try {
      this.results.set(grant.accessToken, await verifyToken(client, grant));
    } catch (error) {
      if (!(error instanceof VedauthError)) throw error;
      warn(safeMessageOf(error));
      // Skip this server for as long as the failed call has just taken.
      const now = performance.now();
      if (!(error instanceof Refusal))
        this.outages.set(settings.url, { why: safeMessageOf(error), until: 2 * now - started });
    }
  }

  applyResultTo(state: State): State {
    const { accessToken } = state.grant;
    return this.results.has(accessToken) ? withVerifyResult(state, this.results.get(accessToken), epochNow()) : state;
  }
}
