import { createHmac, randomBytes, randomUUID } from "node:crypto";
import type { SandboxSettings } from "./types";

const JWT_LIFE = 3600;

/** The directory and the identity provider behind the server. */
export class Accounts {
  private readonly wrongPasswords = new Map<string, number>();
  private readonly jwtKey = randomBytes(32);

  constructor(
    private readonly settings: () => SandboxSettings,
    private readonly now: () => number,
  ) {}

  /** Like Active Directory, it refuses even the right password once the account is locked. */
  checkPassword(username: string, password: string): boolean {
    const { users, lockoutAfter } = this.settings();
    const wrong = this.wrongPasswords.get(username) ?? 0;
    const accepted = wrong < lockoutAfter && users[username] === password;
    this.wrongPasswords.set(username, accepted ? 0 : wrong + 1);
    return accepted;
  }

  issueJwt(subject: string): string {
    const parts = [
      { alg: "HS256", typ: "JWT" },
      { sub: subject, exp: this.now() + JWT_LIFE, jti: randomUUID() },
    ];
    return this.signed(parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join("."));
  }

  /** The subject of a JWT that is ours and has not expired. */
  checkJwt(jwt: string): string | undefined {
    const [header = "", claims = ""] = jwt.split(".");
    if (jwt !== this.signed(`${header}.${claims}`)) return undefined;
    const { sub, exp } = JSON.parse(Buffer.from(claims, "base64url").toString()) as { sub: string; exp: number };
    return this.now() < exp ? sub : undefined;
  }

  unlockAll(): void {
    this.wrongPasswords.clear();
  }

  private signed(content: string): string {
    return `${content}.${createHmac("sha256", this.jwtKey).update(content).digest("base64url")}`;
  }
}
