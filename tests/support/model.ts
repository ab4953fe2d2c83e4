import assert from "node:assert/strict";
import type { Sandbox } from "../../sandbox";
import { Driver } from "./driver";
import type { Exchange } from "./front-end";
import type { Ledger } from "./ledger";
import { urlOf } from "./promises/outputs";
import { checkCalls, WRONG_PASSWORD } from "./promises/calls";
import { GrantPromises } from "./promises/grants";
import { checkOutcome } from "./promises/outcomes";
import { checkRenewal } from "./promises/renewals";
import { checkNothingLeaks } from "./promises/secrets";
import { StrayPromises } from "./promises/strays";
import { TokenPromises } from "./promises/token";

/** One command for one token, with all that the promises are judged by. */
export interface Turn {
  /** A "removal" is an `up` whose program no longer has the token. */
  readonly run: "up" | "preview" | "refresh" | "destroy" | "removal";
  /** The machine's clock, and how far ahead that is. */
  readonly now: number;
  readonly ahead: number;
  readonly abandon?: boolean;
  /** The faults of the servers that this token has to do with. */
  readonly faults;
  /** Whether one of those servers is down, or is not at the address that this command has for it. */
  readonly isCutOff: boolean;
  readonly isUndisturbed: boolean;
  /** Whether a server is at its new address, but would accept no token of a grant that has to prove that. */
  readonly lacksProof: boolean;
  /** The resource before the command, and then that together with the replaced ones that were not deleted yet. */
  readonly before?;
  readonly allBefore;
  readonly tokenWorked: boolean;
  readonly liveBefore;
  /** What `up` or `preview` decided, or whether the health check of `refresh` failed. */
  readonly step;
  readonly error?;
  readonly calls: Exchange[];
  /** The diagnostics and the error. */
  readonly said: string;
}

/** One token's part in a history: its program, what happens to it, and its commands. `promises/` judges each command. */
export class Model {
  readonly stack: Driver;
  readonly ledger: Ledger;
  login = "password";
  /** Whether an input other than `url` that replaces the token has changed since the last `up` that succeeded. */
  mayReplace = false;
  /** The same for `overlap` and `refreshWindow`. */
  hasNewTiming = false;
  wasEverWrong = false;
  /** Whether the server's clock could be read only from a `Date` that is off. */
  misdated = false;
  private previousUrl?: string;
  private readonly grantPromises = new GrantPromises(this);
  private readonly strayPromises = new StrayPromises(this);
  private readonly tokenPromises = new TokenPromises(this);

  /** @param home the server that the program names */
  constructor(
    readonly world,
    readonly server,
    private home: Sandbox,
    { name, overlap },
  ) {
    this.ledger = world.ledger;
    this.stack = Object.assign(new Driver({ ...home.args, overlap }), { name });
  }

  get token() {
    return this.stack.resource?.outputs.accessToken;
  }

  get resources() {
    return [this.stack.resource, ...this.stack.pendingDeletes].filter(Boolean);
  }

  get grants() {
    return this.ledger.grantsOf(this.stack.name);
  }

  get canLogIn() {
    return this.login === "password" || this.login === "jwt";
  }

  /** Whether the times in the state should be those of a right clock. */
  get hasRightTimes() {
    return !this.wasEverWrong && !this.misdated;
  }

  works(token) {
    return this.world.sandboxes.some((sandbox) => sandbox.accepts(token));
  }

  liveGrants() {
    return this.world.sandboxes.flatMap((sandbox) => sandbox.liveGrants());
  }

  /** The address that a command has for a resource. Only `up` and `preview` are given `previousUrl`. */
  addressFor(run, resource) {
    const { url, previousUrl } = this.stack.args;
    return ["up", "preview"].includes(run) && previousUrl === urlOf(resource) ? url : urlOf(resource);
  }

  serverMoved(sandbox, previousUrl) {
    if (sandbox === this.home) this.previousUrl = previousUrl;
  }

  happen({ login, set, timing, renewIn, event }: any) {
    this.login = event === "stale password" ? "wrong password" : (login ?? this.login);
    this.mayReplace ||= Boolean(set?.scope || set?.keepers) || event === "adopt";
    this.hasNewTiming ||= Boolean(timing);
    this.stack.set({ ...set, ...timing });
    if (timing || renewIn !== undefined) this.tokenPromises.noteNewTiming();
    if (renewIn !== undefined) {
      const time = this.world.clock.now + Math.round(renewIn * this.server.lives.tokenLife);
      this.stack.set({ renewAt: renewIn === "never" ? undefined : new Date(time * 1000).toISOString() });
    }

    // Without `previousUrl`, nothing could reach a grant that is still recorded at an old address.
    if (event === "switch servers" && this.resources.every((it) => urlOf(it) === this.issuerOf(it).url)) {
      [this.home, this.previousUrl] = [this.otherServer, undefined];
    }
    if (event === "adopt") this.stack.set({ initialRefreshToken: this.ledger.issue(this.home).refreshToken });
    if (event === "drop initial token") this.stack.set({ initialRefreshToken: undefined });
    if (!this.token) return;
    if (event === "revoked outside") this.issuerOf(this.stack.resource).revoke(this.token);
    if (event === "stolen") this.ledger.steal(this.stack.outputs.refreshToken);
    if (event === "revoked outside" || event === "stolen") this.tokenPromises.suspect.add(this.token);
    if (event === "previous stolen") {
      const previous = this.grants.find((it) => it.isIn(this.stack.resource) && !it.tokens.includes(this.token));
      this.ledger.steal(previous?.refreshToken);
    }
  }

  /**
   * Runs a command and judges it.
   * @param process the host that this token shares with the others of the run
   */
  async command(command, process): Promise<Turn> {
    this.wasEverWrong ||= command.ahead !== 0;
    this.writeProgram(command.mistake);
    const turn = await this.attempt(command, process);
    if (/did not say|that it had just issued/.test(turn.said)) this.misdated ||= this.server.dateSkew !== 0;

    checkCalls(this, turn);
    checkNothingLeaks(this, turn);
    checkOutcome(this, turn);
    this.grantPromises.check(turn);
    this.strayPromises.check(turn);
    checkRenewal(this, turn);
    this.tokenPromises.check(turn);
    if (turn.run === "up" && !turn.error) this.mayReplace = this.hasNewTiming = false;
    return turn;
  }

  /** Makes the checks that need a run of their own, once the run of `turn` is over for every token. */
  async followUp(turn: Turn, { mistake }) {
    if (turn.run !== "up") return;
    if (!turn.error) return this.tokenPromises.checkAfterUp(turn);
    // A 503 in place of the 401 looks like an outage, during which a working token must not be refreshed.
    if (this.login === "wrong password" && turn.isUndisturbed && this.server.hides401As !== 503) {
      const { token } = this;
      this.login = "none";
      await this.command({ run: "up", ahead: turn.ahead, mistake }, this.world.host);
      this.login = "wrong password";
      assert.equal(this.token, token, "promise of the fallback: a stale password does no worse than none");
    }
    // Whoever cannot even create a token corrects the credentials, or the rest of the history would test nothing.
    if (!this.token && !this.canLogIn) this.login = "password";
  }

  /** Runs a command without judging it. */
  async attempt({ run, ahead, faults = [], offline = undefined, abandon = false }, host): Promise<Turn> {
    const { stack, world } = this;
    const allBefore = this.resources.map((resource) => ({ ...resource }));
    const situation = {
      ...{ run, ahead, abandon, allBefore, now: world.clock.now, before: stack.resource && allBefore[0] },
      ...{ tokenWorked: this.works(this.token), liveBefore: this.liveGrants() },
      ...this.obstaclesTo(run, faults, offline),
    };

    const calls = [];
    const secrets = {
      login: [stack.args.password, stack.args.jwt],
      tokens: [this.token, stack.resource?.outputs.refreshToken],
    };
    for (const [index, frontEnd] of world.frontEnds.entries()) {
      const own = faults.filter(({ at = index }) => at === index);
      frontEnd.expect(this.server, own, secrets, calls);
    }
    // Pulumi takes its time to start, and every node learns of every token.
    world.clock.waited += 60_000;
    this.ledger.caller = stack.name;
    stack.host = host;
    process.env.VENAFI_TOKEN_ABANDON = abandon ? allBefore.map(({ id }) => id).join(",") : "";
    const [step, error] = await stack[run === "removal" ? "destroy" : run]().then(
      (result) => [result],
      (thrown) => [undefined, thrown],
    );
    if (error instanceof assert.AssertionError || error?.code === "internal") throw error;
    return { ...situation, step, error, calls, said: stack.printed + (error?.message ?? "") };
  }

  private get otherServer() {
    return this.world.sandboxes.find((sandbox) => sandbox !== this.home);
  }

  private issuerOf(resource) {
    return this.ledger.grantOf(resource.outputs.accessToken).sandbox;
  }

  private writeProgram(mistake) {
    const { home, otherServer, stack } = this;
    const named = mistake === "url of the other server" ? otherServer : home;
    const wrongPreviousUrls = {
      "url of the other server": stack.resource ? urlOf(stack.resource) : home.url,
      "previousUrl of the other server": otherServer.url,
    };
    stack.set({
      url: named.url,
      trustBundle: named.trustBundle,
      previousUrl: mistake ? wrongPreviousUrls[mistake] : this.previousUrl,
      password: { password: named.args.password, "wrong password": WRONG_PASSWORD }[this.login],
      jwt: this.login === "jwt" ? named.issueJwt() : undefined,
    });
  }

  /** What may rightly keep a command from succeeding. */
  private obstaclesTo(run, allFaults, offline) {
    const { sandboxes } = this.world;
    const held = this.resources.flatMap((resource) =>
      this.grants.filter((it) => it.isIn(resource)).map((grant) => ({ grant, resource })),
    );
    const isNamed = (sandbox) => ["up", "preview"].includes(run) && sandbox.url === this.stack.args.url;
    const isInvolved = (sandbox) => isNamed(sandbox) || held.some(({ grant }) => grant.sandbox === sandbox);
    const faults = allFaults.filter(({ at }) => at === undefined || isInvolved(sandboxes[at]));
    const isCutOff =
      (offline !== undefined && isInvolved(sandboxes[offline])) ||
      held.some(({ grant, resource }) => this.addressFor(run, resource) !== grant.sandbox.url);
    const lacksProof = held.some(({ grant, resource }) => {
      const accepted = grant.workingTokens.filter((it) => it === grant.accessToken || this.server.refreshEndpoint);
      const hasProof = accepted.some((token) => resource.outputs.providerState.includes(token));
      return this.addressFor(run, resource) !== urlOf(resource) && !hasProof;
    });
    return { faults, isCutOff, lacksProof, isUndisturbed: faults.length === 0 && !isCutOff };
  }
}
