// Follows each grant of a random history through its refreshes, from the servers' own answers and records.

/** A skewed clock is known only to the second, so nothing is claimed about the last moments before a deadline. */
export const ROUNDING = 2;
/** Two readings of a deadline that differ by no more than this count as one. */
export const TOLERANCE = 5;

/** One grant. Its times are by a right clock. */
export class LedgerGrant {
  /** Every token that the server has issued for it. */
  readonly tokens: string[] = [];
  /** When each of its access tokens was issued. */
  readonly issuedAt: Record<string, number> = {};
  /** The newest pair. */
  accessToken: string;
  refreshToken?: string;
  tokenEndsAt: number;
  endsAt: number;
  /** The name of the resource that has logged in for it, or has adopted it. */
  owner?: string;
  /** Whether the newest pair went to a thief. */
  isStolen = false;

  constructor(
    readonly sandbox,
    private readonly skew: number,
  ) {}

  /** Takes over the server's record of a new pair. */
  renew({ accessToken, refreshToken, tokenIssuedAt, tokenEndsAt, grantEndsAt }) {
    Object.assign(this, { accessToken, refreshToken });
    this.issuedAt[accessToken] = tokenIssuedAt - this.skew;
    this.tokenEndsAt = tokenEndsAt - this.skew;
    this.endsAt = grantEndsAt - this.skew;
    this.tokens.push(accessToken, ...(refreshToken ? [refreshToken] : []));
  }

  get secondsLeft() {
    return this.endsAt + this.skew - this.sandbox.now();
  }

  get isLive() {
    const isListed = this.sandbox.liveGrants().some(({ accessToken }) => accessToken === this.accessToken);
    return isListed && this.secondsLeft > ROUNDING;
  }

  /** The tokens of the newest pair that the server would accept. */
  get workingTokens(): string[] {
    if (!this.isLive) return [];
    const hasExpired = this.tokenEndsAt + this.skew <= this.sandbox.now() + ROUNDING;
    return [!hasExpired && this.accessToken, this.refreshToken].filter(Boolean);
  }

  /** Whether a resource has any of its tokens, even one that no longer works. */
  isIn(resource) {
    return this.tokens.some((token) => resource?.outputs.providerState.includes(token));
  }
}

export class Ledger {
  /** The resource whose command is running. */
  caller: string;
  /** The tokens that a reply has brought to the provider. */
  readonly delivered = new Set<string>();
  private readonly byToken = new Map<string, LedgerGrant>();
  private skew = 0;

  /** @param skew how far the servers' clocks are ahead */
  reset(skew) {
    this.skew = skew;
    this.delivered.clear();
    this.byToken.clear();
  }

  grantOf(token) {
    return this.byToken.get(token);
  }

  grantsOf(owner) {
    return [...new Set(this.byToken.values())].filter((grant) => grant.owner === owner);
  }

  /** Makes a grant as another tool would, for a resource to adopt. */
  issue(sandbox) {
    return this.note(sandbox, sandbox.issueGrant());
  }

  /** Spends a refresh token as a thief would. */
  steal(refreshToken) {
    const grant = this.grantOf(refreshToken);
    const record = grant?.sandbox.spend(refreshToken);
    if (record) this.note(grant.sandbox, record, grant).isStolen = true;
  }

  noteAnswer({ sandbox, token, answer }) {
    const issued = answer.body?.access_token;
    if (!issued) return;
    const record = sandbox.liveGrants().find(({ accessToken }) => accessToken === issued);
    this.note(sandbox, record, this.grantOf(token)).owner = this.caller;
  }

  noteDelivery(body) {
    for (const token of [body?.access_token, body?.refresh_token].filter(Boolean)) this.delivered.add(token);
  }

  private note(sandbox, record, grant = new LedgerGrant(sandbox, this.skew)) {
    grant.renew(record);
    for (const token of grant.tokens) this.byToken.set(token, grant);
    return grant;
  }
}
