import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { TLSSocket } from "node:tls";
import { Accounts } from "./accounts";
import { iisPage } from "./answer";
import { issue } from "./authority";
import { callNameOf, Endpoints } from "./endpoints";
import { Faults, outcomeUnder, type Outcome } from "./faults";
import { Grants } from "./grants";
import { Listener } from "./listener";
import type {
  Call,
  CertificateOptions,
  Fault,
  GrantRecord,
  IssuedCertificate,
  Sandbox,
  SandboxOptions,
  SandboxSettings,
} from "./types";

const DAY = 86_400;
const USER = "svc-pulumi";
const SCOPE = "certificate:manage";

function defaults(): SandboxSettings {
  return {
    tokenLife: 90 * DAY,
    grantLife: 365 * DAY,
    refresh: true,
    passwordLogin: true,
    clientIds: ["pulumi"],
    users: { [USER]: `pw${randomBytes(12).toString("hex")}` },
    lockoutAfter: 3,
    grantScope: undefined,
    revokeNeedsScope: false,
    legacy: false,
    requireCertificate: false,
    pathPrefix: "",
  };
}

/** Puts the parts together behind the public interface, where the members are documented. */
export class SandboxServer implements Sandbox {
  calls: Call[] = [];
  readonly trustBundle: string;
  readonly certificates: Sandbox["certificates"];

  private readonly initial: SandboxSettings;
  private settings: SandboxSettings;
  private clockOffset = 0;
  private readonly root = issue({ commonName: `Sandbox Root CA ${randomBytes(4).toString("hex")}`, isCa: true });
  private readonly issuer = issue({
    commonName: this.root.commonName.replace("Root", "Issuing"),
    issuer: this.root,
    isCa: true,
  });
  private readonly grants = new Grants(
    () => this.settings,
    () => this.now(),
  );
  private readonly accounts = new Accounts(
    () => this.settings,
    () => this.now(),
  );
  private readonly endpoints = new Endpoints(() => this.settings, this.grants, this.accounts);
  private readonly faults = new Faults();
  private readonly listener: Listener;

  constructor(options: SandboxOptions) {
    this.settings = this.initial = merged(defaults(), options);
    const identity = issue({
      commonName: "Sandbox VEDauth",
      issuer: this.issuer,
      hosts: options.serverCertificate === "misnamed" ? ["other.example"] : ["localhost", "127.0.0.1"],
      expired: options.serverCertificate === "expired",
      sha1: options.serverChain === "sha1",
    });
    this.trustBundle = this.root.certificate.toString();
    this.certificates = { issuingCa: this.issuer.certificate.toString(), server: identity.certificate.toString() };
    this.listener = new Listener(
      options,
      this.issuer,
      identity,
      () => this.settings,
      (request, response) => this.handle(request, response),
    );
  }

  get url(): string {
    return `https://127.0.0.1:${this.listener.port}${this.settings.pathPrefix}`;
  }

  get args(): Sandbox["args"] {
    const [clientId = ""] = this.settings.clientIds;
    const [username = "", password = ""] = Object.entries(this.settings.users)[0] ?? [];
    return { url: this.url, clientId, scope: SCOPE, username, password, trustBundle: this.trustBundle };
  }

  get expiredIssuingCa(): string {
    const { commonName, key } = this.issuer;
    return issue({ commonName, key, issuer: this.root, isCa: true, expired: true }).certificate.toString();
  }

  get connections(): Sandbox["connections"] {
    return { ...this.listener.connections };
  }

  configure(settings: Partial<SandboxSettings>): void {
    this.settings = merged(this.settings, settings);
  }

  now(): number {
    return Math.floor(Date.now() / 1000 + this.clockOffset);
  }

  advance(seconds: number): void {
    this.clockOffset += seconds;
  }

  takeCalls(): Call[] {
    return this.calls.splice(0);
  }

  liveGrants(): GrantRecord[] {
    return this.grants.live();
  }

  accepts(accessToken: string): boolean {
    return typeof this.grants.judge(accessToken) === "object";
  }

  issueGrant(scope: string = SCOPE): GrantRecord {
    return this.grants.issue(this.args.clientId, this.args.username, scope);
  }

  spend(refreshToken: string): GrantRecord | undefined {
    const grant = this.grants.withRefreshToken(refreshToken);
    return grant && this.grants.refresh(grant);
  }

  revoke(accessToken: string): void {
    this.grants.revoke(accessToken);
  }

  issueJwt(subject: string = USER): string {
    return this.accounts.issueJwt(subject);
  }

  issueCertificate({ commonName = USER, keyType, expired }: CertificateOptions = {}): IssuedCertificate {
    const { certificate, key } = issue({ commonName, keyType, expired, issuer: this.issuer });
    return {
      certificate: certificate.toString() + this.certificates.issuingCa,
      key: key.export({ type: "pkcs8", format: "pem" }).toString(),
    };
  }

  inject(fault: Fault): void {
    this.faults.add(fault);
  }

  clearFaults(): void {
    this.faults.clear();
  }

  reset(): void {
    this.settings = this.initial;
    this.clockOffset = 0;
    this.takeCalls();
    this.grants.clear();
    this.faults.clear();
    this.accounts.unlockAll();
  }

  stop(): Promise<void> {
    return this.listener.close();
  }

  resume(): Promise<void> {
    return this.listener.listen();
  }

  private async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { socket } = request;
    if (!(socket instanceof TLSSocket)) return;
    const path = request.url ?? "";
    const base = `${this.settings.pathPrefix}/vedauth/`.toLowerCase();
    const endpoint = path.toLowerCase().startsWith(base)
      ? path
          .toLowerCase()
          .slice(base.length)
          .replace(/\/?(\?.*)?$/, "")
      : "";
    const body = await jsonBodyOf(request);
    const asked = await this.listener.askForCertificate(socket, endpoint === "authorize/certificate");
    const call = {
      name: callNameOf(endpoint),
      path,
      body,
      accessToken: /^Bearer (.+)$/.exec(request.headers.authorization ?? "")?.[1],
      clientCertificate: this.listener.clientOf(socket),
    };

    let outcome: Outcome;
    let fault: Fault | undefined;
    if (!asked) {
      outcome = "reset";
    } else if (this.settings.requireCertificate && !call.clientCertificate) {
      outcome = iisPage(403, "Forbidden: Access is denied.");
    } else {
      fault = this.faults.take(call.name);
      outcome = outcomeUnder(fault, () => this.endpoints.answer({ ...call, endpoint, method: request.method ?? "" }));
    }
    this.calls.push({ ...call, outcome: typeof outcome === "string" ? outcome : outcome.status });
    if (fault?.delay) await sleep(fault.delay * 1000, undefined, { ref: false });
    this.listener.send(response, outcome, this.now());
  }
}

/** `undefined` leaves a setting as it is, except for `grantScope`, where it is a value. */
function merged(settings: SandboxSettings, changes: Partial<SandboxSettings>): SandboxSettings {
  const given = Object.entries<unknown>(changes).filter(
    ([name, value]) => value !== undefined || name === "grantScope",
  );
  return { ...settings, ...Object.fromEntries(given) };
}

/** A body that is not declared as JSON, or is not JSON, has no fields. */
async function jsonBodyOf(request: IncomingMessage): Promise<Record<string, unknown>> {
  const content = await text(request);
  if (!request.headers["content-type"]?.startsWith("application/json")) return {};
  try {
    return { ...(JSON.parse(content) as object) };
  } catch {
    return {};
  }
}
