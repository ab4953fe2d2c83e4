import { createHash, randomBytes } from "node:crypto";
import type { GrantRecord, SandboxSettings } from "./types";

/** The server's grants, and the rules of their lives. Where the real server's rule is unknown, it is the harsh one. */
export class Grants {
  private readonly byAccessToken = new Map<string, GrantRecord>();
  /** By access token, in milliseconds of real time. */
  private readonly madeAt = new Map<string, number>();

  constructor(
    private readonly settings: () => SandboxSettings,
    private readonly now: () => number,
  ) {}

  issue(clientId: string, user: string, scope: string): GrantRecord {
    const grantIssuedAt = this.now();
    const grantEndsAt = grantIssuedAt + this.settings().grantLife;
    const identity = identityOf(user);
    return this.withNewTokens({ clientId, user, identity, scope, grantIssuedAt, grantEndsAt, revoked: false });
  }

  /** The old pair stops working at once, and the grant's end stays where it was. */
  refresh(grant: GrantRecord): GrantRecord {
    this.byAccessToken.delete(grant.accessToken);
    return this.withNewTokens(grant);
  }

  revoke(accessToken: string): void {
    const grant = this.byAccessToken.get(accessToken);
    if (grant) this.byAccessToken.set(accessToken, { ...grant, revoked: true });
  }

  /** An access token works neither past its expiry nor past its grant's end. */
  judge(accessToken: string): GrantRecord | "invalid" | "grant ended" {
    const grant = this.byAccessToken.get(accessToken);
    if (!grant || grant.revoked || this.now() >= grant.tokenEndsAt) return "invalid";
    return this.now() >= grant.grantEndsAt ? "grant ended" : grant;
  }

  /** Whether the node that answers calls has yet to learn of this token, and of the refresh token beside it. */
  isTooNew(accessToken: string): boolean {
    return performance.now() - (this.madeAt.get(accessToken) ?? -Infinity) < (this.settings().nodeLag ?? 0) * 1000;
  }

  withRefreshToken(refreshToken: string): GrantRecord | undefined {
    return this.live().find((grant) => grant.refreshToken === refreshToken);
  }

  live(): GrantRecord[] {
    const [now, { unusedExpiration = Infinity }] = [this.now(), this.settings()];
    return [...this.byAccessToken.values()].filter(
      (grant) => !grant.revoked && now < Math.min(grant.grantEndsAt, grant.tokenEndsAt + unusedExpiration),
    );
  }

  clear(): void {
    this.byAccessToken.clear();
    this.madeAt.clear();
  }

  private withNewTokens(grant: Omit<GrantRecord, "accessToken" | "tokenIssuedAt" | "tokenEndsAt">): GrantRecord {
    const { refresh, tokenLife } = this.settings();
    const tokenIssuedAt = this.now();
    const record: GrantRecord = {
      ...grant,
      accessToken: newToken(),
      refreshToken: refresh ? newToken() : undefined,
      tokenIssuedAt,
      tokenEndsAt: refresh || grant.grantEndsAt === Infinity ? tokenIssuedAt + tokenLife : grant.grantEndsAt,
    };
    this.byAccessToken.set(record.accessToken, record);
    this.madeAt.set(record.accessToken, performance.now());
    return record;
  }
}

function newToken(): string {
  return randomBytes(16).toString("base64");
}

function identityOf(user: string): string {
  const hex = createHash("sha256").update(user).digest("hex");
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "local:{$1-$2-$3-$4-$5}");
}
