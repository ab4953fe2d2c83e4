import type { Input, OutputInstance } from "@pulumi/pulumi";

/** Checks what it is given as a `T`, and hides those members when it is read. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Lenient<T, Members extends keyof T> = T & Record<Members, any>;

/** An `Input` that may turn out to be `undefined`. A program can still hand one on as an `Input<T>`. */
type Argument<T> =
  | Input<T>
  | undefined
  | Lenient<Promise<T | undefined>, "then" | "catch" | "finally">
  | Lenient<OutputInstance<T | undefined>, "apply" | "get">;

/**
 * The arguments of a `VenafiAccessToken`. One that is absent comes from stack config `venafi-token:<name>`, then from
 * the variable that it names. Credentials are made secret however they are passed, and are needed only for a login.
 */
export interface VenafiAccessTokenArgs {
  /** The server, such as `https://tpp.example.com`. HTTPS only. Variable: `VCERT_URL`. */
  readonly url?: Argument<string>;
  /** The API integration's application ID. Letter case matters. Variable: `VCERT_CLIENT_ID`. */
  readonly clientId?: Argument<string>;
  /**
   * The rights to ask for at a login, such as `certificate:manage,revoke;configuration`. It has no default. Variable:
   * `VCERT_SCOPE`.
   */
  readonly scope?: Argument<string>;
  /** For a password login; sent exactly as given. Variable: `VCERT_USER`. */
  readonly username?: Argument<string>;
  /** For a password login; sent exactly as given. Variable: `VCERT_PASSWORD`. */
  readonly password?: Argument<string>;
  /** OAuth's `state`, sent with a password login. */
  readonly state?: Argument<string>;
  /**
   * For a JWT login, such as a CI job's OIDC token. Giving `password` too is an error. Variable: `VCERT_EXTERNAL_JWT`.
   */
  readonly jwt?: Argument<string>;
  /**
   * A certificate with its chain, or its file's path. Offered to TLS on every call, and the login method when there is
   * no password or JWT.
   */
  readonly clientCertificate?: Argument<string>;
  /** The key of `clientCertificate`, unless that holds it too, or its file's path. */
  readonly clientKey?: Argument<string>;
  /** The password of an encrypted `clientKey`. */
  readonly clientKeyPassword?: Argument<string>;
  /** The client certificate and its key as base64 PKCS#12, or the path of a `.p12` or `.pfx` file. */
  readonly p12CertData?: Argument<string>;
  /** The password of `p12CertData`. */
  readonly p12CertPassword?: Argument<string>;
  /** Adopts a grant made elsewhere. Only create sends it; afterwards it may stay or be removed. */
  readonly initialRefreshToken?: Argument<string>;
  /**
   * The CAs to trust, as PEM text or a file's path. When given, nothing else is trusted. Variable:
   * `VCERT_TRUST_BUNDLE`.
   */
  readonly trustBundle?: Argument<string>;
  /**
   * How long before expiry `up` renews: a duration such as `"30d"`, or a share of the token's life such as `"25%"`.
   * The default is a third, and the most is nine tenths.
   */
  readonly refreshWindow?: Argument<string>;
  /**
   * How long the previous token keeps working after a renewal, such as `"7d"`. It needs a way to log in. The default
   * is none.
   */
  readonly overlap?: Argument<string>;
  /**
   * How late a try of a call may begin, and how long each try waits for its reply. So a call takes twice this at
   * worst. The default is `"2m"`, and the most is a day.
   */
  readonly timeout?: Argument<string>;
  /**
   * Whether each `preview` and `up` asks the server about the token, so that one revoked from outside is renewed. Off
   * by default.
   */
  readonly verifyOnUp?: Argument<boolean>;
  /** A map. Any change to it takes a new grant and revokes the old one. */
  readonly keepers?: Argument<Record<string, Input<unknown>>>;
}
