/** How the server behaves. `configure` changes these while it runs. Durations are seconds. */
export interface SandboxSettings {
  /** Default: 90 days. */
  readonly tokenLife: number;
  /** Default: 365 days. `Infinity` makes grants that never end. */
  readonly grantLife: number;
  /** Without refresh there is no refresh token, and a token lives as long as its grant. Default: true. */
  readonly refresh: boolean;
  /** Default: true. */
  readonly passwordLogin: boolean;
  /** The application IDs of the API integrations. Default: `pulumi`. */
  readonly clientIds: readonly string[];
  /** Passwords by username, exactly as a login must send them. Default: `svc-pulumi`, with a random password. */
  readonly users: Readonly<Record<string, string>>;
  /** How many wrong passwords in a row lock an account. Default: 3. */
  readonly lockoutAfter: number;
  /** The scope that every login is granted. By default, what it asked for. */
  readonly grantScope: string | undefined;
  /** Whether revoking needs the scope `configuration:manage`. Default: false. */
  readonly revokeNeedsScope: boolean;
  /**
   * Acts as a release before 20.4: no `expires_in` or `refresh_until`, errors in the reason phrase alone, 401 for a
   * missing scope, and a refresh only with the client id in lower case. Default: false.
   */
  readonly legacy: boolean;
  /** Whether IIS answers every call that lacks a good client certificate with its 403 page. Default: false. */
  readonly requireCertificate: boolean;
  /** A reverse proxy's path in front of `/vedauth`, such as `/venafi`. Default: none. */
  readonly pathPrefix: string;
  /** Whether the server as a whole serves refreshes. Without, logins still give refresh tokens. Default: true. */
  readonly refreshEndpoint?: boolean;
  /** How long a grant outlives its expired access token. Default: `Infinity`, which is until its own end. */
  readonly unusedExpiration?: number;
  /** Resets every new connection when its TLS hello arrives, as a firewall may. Default: false. */
  readonly resetsHandshakes?: boolean;
  /** Puts a sentence before the `{}` of a revocation's reply, as Venafi's documented sample does. Default: false. */
  readonly revokeSaysMore?: boolean;
  /** Seconds of real time for which calls do not know a new token, as on a node that learns of it late. Default: 0. */
  readonly nodeLag?: number;
  /** How far the `Date` header is ahead of the server's clock, as a proxy's may be. Default: 0. */
  readonly dateSkew?: number;
}

export interface SandboxOptions extends Partial<SandboxSettings> {
  /** On 127.0.0.1. By default, any that is free. */
  readonly port?: number;
  /** The one version to speak. By default, both. */
  readonly tlsVersion?: "TLSv1.2" | "TLSv1.3";
  /**
   * When to ask for a client certificate: as IIS does, by renegotiation or under TLS 1.3 with a reset, on a certificate
   * login (the default) or on every call; or as a load balancer does, in the handshake.
   */
  readonly askForCertificate?: "on-certificate-login" | "on-every-call" | "in-handshake";
  /** What is wrong with the server's certificate. By default, nothing. */
  readonly serverCertificate?: "expired" | "misnamed";
  /** What is wrong with its chain: its own certificate is signed with SHA-1, or comes without the issuing CA's. */
  readonly serverChain?: "sha1" | "no-intermediate";
  /** Meets a hello that does not offer `tlsVersion` with a reset and no alert, as IIS does. Default: false. */
  readonly resetsOtherHellos?: boolean;
}

export type CallName = "login" | "refresh" | "verify" | "revoke" | "other";

/** A request that the server received. */
export interface Call {
  readonly name: CallName;
  readonly path: string;
  /** The JSON that was sent, secrets included. */
  readonly body: Readonly<Record<string, unknown>>;
  /** The bearer token that was sent. */
  readonly accessToken?: string;
  /** The common name of the client certificate, if a good one was presented. */
  readonly clientCertificate?: string;
  /** The status that was sent, or the fault that took its place. */
  readonly outcome: number | "reset" | "cut-off" | "hang";
}

/** What goes wrong with some calls. */
export interface Fault {
  /** Which calls. By default, all. */
  readonly on?: CallName;
  /** How many of them. Default: 1. */
  readonly times?: number;
  /** Carries the call out first, so that only its reply is lost. */
  readonly afterActing?: boolean;
  /** Seconds of real time for which the outcome is held back. Default: none. */
  readonly delay?: number;
  /**
   * What happens in place of the reply: the connection is reset, closed halfway through the body, or left silent;
   * another reply is sent; or the call is carried out and its JSON passes through a function.
   */
  readonly reply:
    | "reset"
    | "cut-off"
    | "hang"
    | {
        readonly status: number;
        readonly reasonPhrase?: string;
        readonly headers?: Readonly<Record<string, string>>;
        /** A `Buffer` goes as it is, and any other object as JSON. */
        readonly body?: string | object;
      }
    | ((body: Record<string, unknown>) => object);
}

/** The server's own record of a grant. Times are epoch seconds by its clock. */
export interface GrantRecord {
  readonly clientId: string;
  readonly user: string;
  readonly identity: string;
  readonly scope: string;
  readonly accessToken: string;
  readonly refreshToken?: string;
  readonly grantIssuedAt: number;
  readonly grantEndsAt: number;
  readonly tokenIssuedAt: number;
  readonly tokenEndsAt: number;
  readonly revoked: boolean;
}

export interface CertificateOptions {
  /** Default: `svc-pulumi`. */
  readonly commonName?: string;
  /** Default: `ec`. */
  readonly keyType?: "ec" | "rsa";
  /** The sandbox treats an expired certificate as none. Default: false. */
  readonly expired?: boolean;
}

export interface IssuedCertificate {
  /** PEM: the certificate, then the CA that issued it. */
  readonly certificate: string;
  readonly key: string;
}

/** A VEDauth server on loopback, over TLS, that keeps everything in memory. */
export interface Sandbox {
  readonly url: string;
  /** The root CA as PEM. */
  readonly trustBundle: string;
  /** The rest of the server's chain as PEM. */
  readonly certificates: { readonly issuingCa: string; readonly server: string };
  /** An earlier certificate of the issuing CA as PEM, with the same name and key, which has expired. */
  readonly expiredIssuingCa?: string;
  /** Arguments for a `VenafiAccessToken` that logs in here as the first user. */
  readonly args: {
    readonly url: string;
    readonly clientId: string;
    readonly scope: string;
    readonly username: string;
    readonly password: string;
    readonly trustBundle: string;
  };
  /** How many TLS connections it has accepted, and the most that were open at once. */
  readonly connections: { readonly accepted: number; readonly mostAtOnce: number };

  configure(settings: Partial<SandboxSettings>): void;
  /** The server's clock, in epoch seconds. */
  now(): number;
  /** Moves the server's clock, either way. */
  advance(seconds: number): void;

  /** The calls received since the last `takeCalls`, oldest first. */
  readonly calls: readonly Call[];
  takeCalls(): Call[];
  /** The grants that are neither revoked nor ended. */
  liveGrants(): GrantRecord[];
  /** Whether an access token works. Asking is not a call. */
  accepts(accessToken: string): boolean;

  /** Makes a grant for the first user, as another tool would. */
  issueGrant(scope?: string): GrantRecord;
  /** Refreshes a grant, as another tool would. Returns nothing if the token is rejected. */
  spend(refreshToken: string): GrantRecord | undefined;
  /** Revokes an access token's grant, as an administrator would. */
  revoke(accessToken: string): void;
  /** A JWT that logs in for the next hour. */
  issueJwt(subject?: string): string;
  issueCertificate(options?: CertificateOptions): IssuedCertificate;

  /** Adds a fault. Each call meets the oldest one that matches it. */
  inject(fault: Fault): void;
  clearFaults(): void;
  /** Forgets every grant, call, fault and failed login, and puts the settings and the clock back. */
  reset(): void;
  /** Closes the port, so that connections are refused. Grants are kept. */
  stop(): Promise<void>;
  /** Opens the same port again after `stop`. */
  resume(): Promise<void>;
}
