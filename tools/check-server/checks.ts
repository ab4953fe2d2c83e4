import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../provider/lifecycle/errors";
import { scopeNotGranted } from "../../provider/inputs/scope";
import { epochNow, inWords, rfc3339 } from "../../provider/lifecycle/time";
import type { VedauthClient } from "../../provider/vedauth/client";
import { Refusal } from "../../provider/vedauth/refusal";
import type { TokenReply } from "../../provider/vedauth/replies";
import type { Login } from "../../provider/vedauth/server";

/** A `note` is a difference between servers that the provider allows for. */
export type Verdict = "ok" | "note" | "FAIL" | "skip";
export type Report = (verdict: Verdict, line: string) => void;

/** Deadlines are whole seconds, corrected for skew, so two readings of one may differ by this much. */
const SLACK = 3;

/** Checks what the provider assumes of a server. It sends no wrong password, and revokes the grants that it makes. */
export class ServerChecks {
  /** The newest tokens of each grant that is not revoked yet. */
  private readonly held = new Set<TokenReply>();

  constructor(
    private readonly client: VedauthClient,
    private readonly login: Login,
    private readonly report: Report,
  ) {}

  async run(): Promise<void> {
    try {
      const first = await this.checkLogin();
      const second = await this.logIn();
      this.expect(await this.works(first), "a second login leaves the first token working");
      await this.checkRevocation(second);
      this.expect(await this.works(first), "revoking one grant leaves the other working");
      await this.checkRefresh(first);
    } catch (error) {
      this.report("FAIL", `the checks stopped: ${messageOf(error)}`);
    }
    await this.revokeTheRest();
  }

  private async checkLogin(): Promise<TokenReply> {
    const tokens = await this.logIn();
    this.report("ok", `a ${this.login.method.kind} login gives an access token`);
    const facts = await this.client.verify(tokens.accessToken);
    this.expect(facts !== undefined, "verify accepts the token");

    const [tokenEndsAt, grantEndsAt] = [
      tokens.tokenEndsAt ?? facts?.tokenEndsAt,
      tokens.grantEndsAt ?? facts?.grantEndsAt,
    ];
    const life = tokenEndsAt === undefined ? "" : `: in ${inWords(tokenEndsAt - epochNow())}`;
    this.expect(tokenEndsAt !== undefined, `the server says when the token ends${life}`);
    if (grantEndsAt === undefined) this.report("note", "the server gives the grant no end");
    else this.report("ok", `the server says when the grant ends: ${rfc3339(grantEndsAt)}`);
    this.expect(
      agree(tokenEndsAt, facts?.tokenEndsAt) && agree(grantEndsAt, facts?.grantEndsAt),
      "verify gives the same deadlines",
    );

    const missing = scopeNotGranted(this.login.scope, tokens.scope ?? facts?.scope ?? "");
    this.report(
      missing ? "note" : "ok",
      missing ? `scope that was not granted: ${missing}` : "the whole scope is granted",
    );
    return tokens;
  }

  private async checkRevocation(tokens: TokenReply): Promise<void> {
    this.expect((await this.client.revoke(tokens.accessToken)) !== "token unknown", "a token can revoke its own grant");
    const works = await this.works(tokens);
    this.expect(!works, "verify rejects a revoked token, in words that we know");
    if (works) return;
    this.held.delete(tokens);
    this.expect(
      (await this.client.revoke(tokens.accessToken)) !== "done",
      "revoking a dead token is not reported as a success",
    );
    if (tokens.refreshToken) this.expect(!(await this.refresh(tokens)), "revoking kills the refresh token too");
  }

  private async checkRefresh(tokens: TokenReply): Promise<void> {
    if (!tokens.refreshToken) {
      this.report("skip", "the integration issues no refresh tokens");
      return;
    }
    // A deadline that moves with each refresh needs a moment to show it.
    await sleep((SLACK + 1) * 1000);
    const next = await this.refresh(tokens);
    this.expect(next?.refreshToken !== undefined && (await this.works(next)), "a refresh gives a new pair that works");
    if (!next) return;
    this.expect(agree(tokens.grantEndsAt, next.grantEndsAt), "a refresh does not move the grant's end");
    if (await this.works(tokens)) this.report("note", "the old access token outlives a refresh");
    else this.report("ok", "a refresh kills the old access token");
    this.expect(!(await this.refresh(tokens)), "a refresh token works once");
    this.expect(await this.works(next), "sending a spent refresh token leaves the grant working");
  }

  private async revokeTheRest(): Promise<void> {
    const failures: string[] = [];
    for (const tokens of this.held) {
      try {
        await this.client.revoke(tokens.accessToken);
        if (await this.works(tokens)) failures.push("its token still works");
      } catch (error) {
        failures.push(messageOf(error));
      }
    }
    if (failures.length === 0) this.report("ok", "every grant that these checks received is revoked");
    for (const why of failures) this.report("FAIL", `revoke a grant of "${this.login.clientId}" by hand: ${why}`);
  }

  private async logIn(): Promise<TokenReply> {
    const tokens = await this.client.logIn(this.login);
    this.held.add(tokens);
    if (tokens.afterLostReply)
      this.report("FAIL", "a login's reply was lost: look for its grant, and revoke it by hand");
    return tokens;
  }

  private async refresh(tokens: TokenReply): Promise<TokenReply | undefined> {
    const next = await this.client.refresh(this.login.clientId, tokens.refreshToken ?? "");
    if (next instanceof Refusal) return undefined;
    this.held.delete(tokens);
    this.held.add(next);
    return next;
  }

  private async works({ accessToken }: TokenReply): Promise<boolean> {
    return (await this.client.verify(accessToken)) !== undefined;
  }

  private expect(holds: boolean, assumption: string): void {
    this.report(holds ? "ok" : "FAIL", assumption);
  }
}

function agree(a: number | undefined, b: number | undefined): boolean {
  return a === undefined || b === undefined || Math.abs(a - b) <= SLACK;
}
