import { Refusal, VedauthError } from "../vedauth/errors";
import type { TokenFacts } from "../vedauth/replies";
import type { Grant } from "./grant";
import { withVerdict, type State } from "./state";
import type { Step } from "./step-context";
import { epochNow } from "./time";

/** What `verifyOnUp` has found in this run. A diff cannot write to the state, so the update learns it here. */
export class VerifyOnUp {
  /** By access token. A rejected one has no facts. */
  private readonly verdicts = new Map<string, TokenFacts | undefined>();
  /** By server. Pulumi diffs one resource at a time, so a hundred tokens would each sit out the outage in turn. */
  private readonly outages = new Map<string, { readonly why: string; readonly until: number }>();

  async ask({ client, notices, settings }: Step, { accessToken }: Grant): Promise<void> {
    const warn = (why: string): void =>
      notices.warn(`\`verifyOnUp\` could not ask the server, so the token is taken to be as the state has it. ${why}`);
    const started = performance.now();
    const outage = this.outages.get(settings.url);
    if (outage && started < outage.until) {
      warn(outage.why);
      return;
    }

    try {
      this.verdicts.set(accessToken, await client.verify(accessToken));
    } catch (error) {
      if (!(error instanceof VedauthError)) throw error;
      warn(error.message);
      // The server is left alone for as long as it has just cost.
      const now = performance.now();
      if (!(error instanceof Refusal)) this.outages.set(settings.url, { why: error.message, until: 2 * now - started });
    }
  }

  appliedTo(state: State): State {
    const { accessToken } = state.grant;
    return this.verdicts.has(accessToken) ? withVerdict(state, this.verdicts.get(accessToken), epochNow()) : state;
  }
}
