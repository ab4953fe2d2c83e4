import assert from "node:assert/strict";
import { SECRET_OUTPUTS } from "../../provider/lifecycle/output-table";
import type { Sandbox } from "../../sandbox";
import { Driver } from "./driver";

/** A skewed clock is known only to the second, so nothing is claimed about the last moments before a deadline. */
const ROUNDING = 2;
/** Two readings of a deadline that differ by no more than this count as one. */
const TOLERANCE = 5;
const UNCONFIRMED = /the server did not confirm/;
const REFUSED = /refresh token was refused/;
const ORPHANED = /may live on until/;
const LATE = /that it had just issued/;
/** Less than the default `timeout`, and more than half of it. */
const SLOW_SECONDS = 70;
export const WRONG_PASSWORD = "a-wrong-password";

/** One token's part in a history. It checks promises 1 to 4 and 6 against the sandboxes' own records after every command. */
export class Model {
  private readonly stack: Driver;
  /** The server that the program names. */
  home: Sandbox;
  private login = "password";
  /** Whether the server's clock could be read only from a `Date` that is off. */
  private misdated = false;
  /** Whether a revocation of the last command got no answer that says what became of it. */
  private revocationInDoubt = false;
  /** The tokens that a reply has brought to the provider. */
  private readonly delivered = new Set<string>();
  /** When each access token was issued, by a right clock. */
  private readonly issuedAt = new Map<string, number>();
  /** Whether an input that replaces the token has changed since the last `up` that succeeded. */
  private mayReplace = false;
  private ahead = 0;
  private wasEverWrong = false;
  /** For a dead token, the fastest clock on which an `up` has failed. */
  private readonly failedAhead = new Map<string, number>();
  /** Tokens whose loss has been accounted for. */
  private readonly excused = new Set<string>();
  /** Tokens that may be dead for a reason that only `pulumi refresh` can find. */
  private readonly suspect = new Set<string>();

  constructor(
    private readonly sandboxes: Sandbox[],
    private readonly clock,
    private readonly seen: Record<string, number>,
    private readonly server,
    { name, overlap },
    private readonly host,
  ) {
    this.home = sandboxes[0];
    this.stack = Object.assign(new Driver({ ...this.home.args, overlap }), { name });
  }

  private get token() {
    return this.stack.resource?.outputs.accessToken;
  }

  private get recorded() {
    return JSON.parse(this.stack.outputs.providerState).grant;
  }

  /** How far the clock that the token's times are by is ahead of this command's. */
  private recordedAhead() {
    return this.recorded.issuedAt - this.issuedAt.get(this.token) - this.ahead;
  }

  /** Whether the state has a token under an address that its server has left. */
  isAtOldAddress() {
    const resources = [this.stack.resource, ...this.stack.pendingDeletes].filter(Boolean);
    return resources.some(({ outputs }) => this.sandboxes.every(({ url }) => url !== outputs.connection.url));
  }

  happen({ login, set, timing, event }: any) {
    this.login = event === "stale password" ? "wrong password" : (login ?? this.login);
    this.mayReplace ||= Boolean(set?.scope || set?.keepers) || ["switch servers", "adopt"].includes(event);
    this.stack.set({ ...set, ...timing });
    // A failed `up` cannot record that it lost a refresh's reply. The next one finds out only if the token is still due.
    if (timing && !this.works(this.token)) this.suspect.add(this.token);

    if (event === "switch servers") {
      this.home = this.sandboxes.find((sandbox) => sandbox !== this.home);
      this.stack.set({ url: this.home.url, trustBundle: this.home.trustBundle, previousUrl: undefined });
    }
    if (event === "adopt") this.stack.set({ initialRefreshToken: this.home.issueGrant().refreshToken });
    if (event === "drop initial token") this.stack.set({ initialRefreshToken: undefined });
    if (event?.endsWith("outside") && this.token) {
      this.suspect.add(this.token);
      for (const sandbox of this.sandboxes) {
        if (event === "revoked outside") sandbox.revoke(this.token);
        else sandbox.spend(this.stack.outputs.refreshToken ?? "");
      }
    }
  }

  /** @param process the host that this token shares with the others of the run */
  async command({ run, faults = [], offline = false, ahead }, process) {
    this.ahead = ahead;
    this.wasEverWrong ||= ahead !== 0;
    const jwt = this.home.issueJwt();
    const password = { password: this.home.args.password, "wrong password": WRONG_PASSWORD }[this.login];
    this.stack.set({ password, jwt: this.login === "jwt" ? jwt : undefined });
    const [grantsBefore, tokenBefore] = [this.grants(), this.token];

    const { verifyOnUp, initialRefreshToken } = this.stack.args;
    const hasMoved = this.isAtOldAddress();
    const { step, error, calls, said } = await this.attempt(run, faults, offline, process);
    // Only `up` is given `previousUrl`, so to the other commands a server that has moved is down.
    offline ||= hasMoved && run !== "up" && run !== "preview";
    assert.ok(step !== "replace" || this.mayReplace, "promise of the move: it replaces no token");
    if (run === "up" && !error) {
      assert.ok(!this.isAtOldAddress(), "promise of the move: up records the new address");
      this.mayReplace = false;
    }
    const isStale = run === "up" && this.login === "wrong password";
    const label = `${run} ${error ? "failed" : typeof step === "string" ? step : "done"}`;
    const situations = [run === "up" && hasMoved && "up after a move", isStale && "up with a stale password"];
    const names = [ahead ? "wrong clock" : "right clock", ...calls.map((call) => `${call.name} call`)];
    for (const key of [label, ...situations.filter(Boolean), ...names]) this.seen[key] = (this.seen[key] ?? 0) + 1;

    const inDoubt = [200, 500, 502, 504, "reset", "cut-off", "hang"];
    const revocations = calls.filter(({ name }) => name === "revoke");
    this.revocationInDoubt = revocations.some(({ outcome }) => inDoubt.includes(outcome));
    const canLogIn = this.login === "password" || this.login === "jwt";
    if (faults.length === 0 && !offline && (canLogIn || run === "destroy" || run === "refresh")) {
      assert.equal(error?.message, undefined, `promise 2: with no fault, ${run} succeeds`);
    }
    const refusesOnlyRefreshes = faults.every(({ on, kind }) => on === "refresh" && kind.by);
    if (run === "up" && canLogIn && !offline && refusesOnlyRefreshes && error?.code !== "revocation-failed") {
      assert.equal(error?.message, undefined, "promise 2: a refused refresh leads to a login");
    }
    if (run === "preview" || run === "refresh") {
      assert.deepEqual(this.grants(), grantsBefore, `promise 1: ${run} changes nothing`);
      assert.ok(
        calls.every((call) => (run === "refresh" || verifyOnUp) && call.path.endsWith("/verify")),
        `promise 1: ${run} only reads`,
      );
    }
    const undisturbed = faults.length === 0 && !offline;
    const isVeryLate = this.server.nodeLag > 5;
    if (undisturbed && !isVeryLate) assert.doesNotMatch(said, LATE, "promise 3: replication is waited for");
    if (undisturbed && !isVeryLate)
      assert.doesNotMatch(said, UNCONFIRMED, "promise 3: a server that can be asked is asked");
    this.checkNothingIsLost(run, grantsBefore, error, said);
    this.checkNothingLeaks(said, [this.home.args.password, WRONG_PASSWORD, jwt, initialRefreshToken].filter(Boolean));
    if (run === "refresh") assert.doesNotMatch(said, /(is|are) missing/, "refresh is not shown the credentials");

    // A failed `up` cannot record that it lost a refresh's reply, and a slower clock may not find the token due.
    if (run === "up" && error && !this.works(this.token))
      this.failedAhead.set(this.token, Math.max(ahead, this.failedAhead.get(this.token) ?? -Infinity));
    if (this.failedAhead.get(this.token) > ahead) this.suspect.add(this.token);
    if (run === "destroy" && error) this.suspect.add(tokenBefore);
    if (run === "refresh" && !error) this.suspect.clear();
    if (run === "refresh" && !error && undisturbed && this.token) this.checkHealth(step);
    const verifies = verifyOnUp && undisturbed;
    const hasAsked = run === "refresh" || (run === "up" && (verifies || this.token !== tokenBefore));
    if (hasAsked && !error && undisturbed && this.works(this.token) && !this.misdated) {
      assert.ok(Math.abs(this.recordedAhead()) <= TOLERANCE + ROUNDING, "promise 2: what the server says is recorded");
    }
    if (run === "up" && !error && verifies) this.suspect.clear();
    if (/did not say when/.test(said)) this.suspect.add(this.token);
    if (/did not say/.test(said) || LATE.test(said)) this.misdated ||= this.server.dateSkew !== 0;
    if (!error && this.works(this.token) && !this.wasEverWrong && !this.misdated && !this.suspect.has(this.token)) {
      const { tokenEndsAt } = this.grants().find(({ accessToken }) => accessToken === this.token);
      const late = Date.parse(this.stack.outputs.expiresAt) / 1000 - (tokenEndsAt - this.server.skew);
      assert.ok(late <= TOLERANCE || !this.recorded.tokenEndsAt, "promise 2: expiresAt is not after the token's end");
    }
    if (isStale && error && undisturbed) return () => this.checkNoPasswordDoesNoBetter();
    return run === "up" && !error ? () => this.checkUp(said) : undefined;
  }

  private async checkNoPasswordDoesNoBetter() {
    const { token } = this;
    this.login = "none";
    await this.command({ run: "up", ahead: this.ahead }, this.host);
    this.login = "wrong password";
    assert.equal(this.token, token, "promise of the fallback: a stale password does no worse than none");
  }

  private checkHealth(isRed) {
    const { expiresAt, refreshAt, connection } = this.stack.outputs;
    const isPast = (time) => Date.parse(time) / 1000 <= this.clock.now;
    if (!this.works(this.token))
      assert.ok([expiresAt, refreshAt, connection.expiresAt].every(isPast), "promise of health: a dead token says so");
    if (isPast(refreshAt)) assert.ok(isRed, "promise of health: the check fails for a token that is due or dead");
  }

  private checkNothingIsLost(run, grantsBefore, error, said) {
    const held = JSON.stringify(
      [this.stack.resource, ...this.stack.pendingDeletes].map((resource) => resource?.outputs),
    );
    const promise = run === "destroy" ? "promise 3: no token works after destroy" : "promise 1: a token is never lost";
    for (const sandbox of this.sandboxes) {
      const soon = sandbox.now() + ROUNDING;
      for (const grant of sandbox.liveGrants().filter(({ grantEndsAt }) => grantEndsAt > soon)) {
        const isNew = !grantsBefore.some(({ accessToken }) => accessToken === grant.accessToken);
        if (isNew && !this.delivered.has(grant.accessToken))
          assert.match(said, ORPHANED, "promise 3: a lost reply is warned of");

        for (const token of [grant.tokenEndsAt > soon && grant.accessToken, grant.refreshToken]) {
          if (!this.delivered.has(token) || held.includes(token) || this.excused.has(token)) continue;
          // A delete that refreshed, then failed, cannot write to the state.
          const forcedByEngine = isNew && error?.code === "revocation-failed";
          // With its access token dead and its refresh token refused by VEDauth, a grant is out of anybody's reach.
          const isUnrevocable =
            !(this.delivered.has(grant.accessToken) && grant.tokenEndsAt > soon) && REFUSED.test(said);
          // Past the end that a wrong clock gives it, a grant gets one try.
          const bestEffort = this.wasEverWrong && UNCONFIRMED.test(said);
          // A delete cannot wait for ever for a node to learn of the tokens that it has refreshed.
          const unknownToNode = isNew && this.server.nodeLag > 5 && LATE.test(said);
          // Such a node's answer cannot be told from that to a revocation which was carried out, and lost its reply.
          const seemsRevoked = isNew && this.server.nodeLag > 5 && this.revocationInDoubt;
          const isWarned = (forcedByEngine || isUnrevocable || bestEffort || unknownToNode) && ORPHANED.test(said);
          assert.ok(isWarned || seemsRevoked, promise);
          this.excused.add(token);
        }
      }
    }
  }

  private checkNothingLeaks(said, credentials) {
    const outputs = Object.entries(this.stack.resource?.outputs ?? {});
    const plain = outputs.filter(([name]) => !SECRET_OUTPUTS.includes(name));
    const visible = said + JSON.stringify([plain, this.stack.resource?.id]);
    for (const secret of [...this.delivered, ...credentials])
      assert.ok(!visible.includes(secret), "promise 4: no secret is shown");
    const decrypted = JSON.stringify([this.stack.resource, this.stack.pendingDeletes]);
    for (const secret of credentials)
      assert.ok(!decrypted.includes(secret), "promise 6: no credential is in the state");
  }

  private async checkUp(said) {
    const endsAt = Date.parse(this.stack.outputs.expiresAt) / 1000;
    if (endsAt <= this.clock.now + ROUNDING && endsAt >= this.clock.now) return;
    // A token that seems younger than it is, but not unborn, is what no run can detect without asking.
    const seemsYounger = this.recordedAhead() > 0 && this.recorded.issuedAt <= this.clock.now + TOLERANCE;
    assert.ok(
      this.works(this.token) || this.suspect.has(this.token) || seemsYounger || this.misdated,
      "promise 2: the token works after up",
    );
    if (/not revoked yet|a login failed/i.test(said)) return;
    // With `verifyOnUp`, a second up is right to heal what the first could not ask about.
    const { verifyOnUp } = this.stack.args;
    if (verifyOnUp && (!this.works(this.token) || /could not ask|did not say/.test(said))) return;
    const { step, calls } = await this.attempt("up", [], false, this.host);
    assert.deepEqual(
      [step, calls.map((call) => call.name)],
      ["same", verifyOnUp ? ["verify"] : []],
      "promise 2: a second up does nothing",
    );
  }

  private async attempt(run, faults, offline, host) {
    this.stack.host = host;
    // Pulumi takes its time to start, and every node learns of every token.
    this.clock.waited += 60_000;
    for (const sandbox of this.sandboxes) {
      sandbox.clearFaults();
      for (const { on, kind, times } of faults)
        for (const fault of [this.faultOf(kind, on)].flat()) sandbox.inject({ on, times, ...fault });
      const status = this.login === "wrong password" && this.server.hides401As;
      if (status) sandbox.inject({ on: "login", times: Infinity, afterActing: true, reply: { status } });
      sandbox.inject({ times: Infinity, reply: this.delivering((body) => body) });
    }
    if (offline) await this.home.stop();
    const [step, error] = await this.stack[run]().then(
      (result) => [result],
      (thrown) => [undefined, thrown],
    );
    if (offline) await this.home.resume();
    if (error instanceof assert.AssertionError || error?.code === "internal") throw error;
    const calls = this.sandboxes.flatMap((sandbox) => sandbox.takeCalls());
    return { step, error, calls, said: this.stack.printed + (error?.message ?? "") };
  }

  private delivering(rewrite) {
    return (body) => {
      const sent = body.access_token ? rewrite(body) : body;
      for (const token of [sent.access_token, sent.refresh_token].filter(Boolean)) this.delivered.add(token);
      this.issuedAt.set(sent.access_token, this.clock.now - this.ahead);
      return sent;
    };
  }

  private faultOf(kind, on): any {
    if (kind.by) {
      const { by, status, code, words } = kind;
      if (by === "IIS") return { reply: { status, body: `<html><title>${words}</title></html>` } };
      if (by === "VEDauth") return { reply: { status, body: { error: code, error_description: words } } };
      return { reply: { status, reasonPhrase: words } };
    }
    if (/^\d+$/.test(kind)) return { reply: { status: Number(kind), headers: { "Retry-After": "1" } } };
    const { password, jwt } = this.stack.args;
    const known = on === "login" ? `${password} ${jwt}` : `${this.token} ${this.stack.resource?.outputs.refreshToken}`;
    const slow = () => ({ delay: SLOW_SECONDS, reply: this.delivering((body) => body) });
    const make = {
      slow,
      "slow after a 503": () => [
        { times: 1, reply: { status: 503, headers: { "Retry-After": `${SLOW_SECONDS}` } } },
        slow(),
      ],
      "lost to a reset": () => ({ afterActing: true, reply: "reset" }),
      "lost to a 504": () => ({ afterActing: true, reply: { status: 504 } }),
      "lost to silence": () => ({ afterActing: true, reply: "hang" }),
      "202 after revoking": () => ({ on: "revoke", afterActing: true, reply: { status: 202 } }),
      "IIS 403": () => ({ reply: { status: 403, body: "<title>403 - Forbidden</title>" } }),
      "HTML 200": () => ({ reply: { status: 200, body: "<title>Sign in</title>" } }),
      redirect: () => ({ reply: { status: 307, headers: { Location: "/elsewhere" } } }),
      huge: () => ({ afterActing: true, reply: { status: 200, body: " ".repeat(1024 * 1024 + 1) } }),
      echo: () => ({ reply: { status: 500, body: { error: "server_error", error_description: `\x1b[31m ${known}` } } }),
      "bare reply": () => ({
        reply: this.delivering(({ access_token, refresh_token }) => ({ access_token, refresh_token })),
      }),
      "odd reply": () => ({
        reply: this.delivering((body) => ({ ...body, expires: "soon", scope: null, identity: body.access_token })),
      }),
      "no refresh token": () => ({ reply: this.delivering((body) => ({ ...body, refresh_token: undefined })) }),
    }[kind];
    return make ? make() : { reply: kind };
  }

  private grants() {
    return this.sandboxes.flatMap((sandbox) => sandbox.liveGrants());
  }

  private works(token) {
    return this.sandboxes.some((sandbox) => sandbox.accepts(token));
  }
}
