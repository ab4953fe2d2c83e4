import type { Input } from "@pulumi/pulumi";

/**
 * The arguments of a `VenafiAccessToken`. One that is absent comes from stack config `venafi-token:<name>`, then from
 * the variable that it names. Credentials are made secret however they are passed, and are needed only for a login.
 */
export interface VenafiAccessTokenArgs {
  /** The server, such as `https://tpp.example.com`. HTTPS only. Variable: `VCERT_URL`. */
  readonly url?: Input<string | undefined>;
  /** The API integration's application ID. Letter case matters. Variable: `VCERT_CLIENT_ID`. */
  readonly clientId?: Input<string | undefined>;
  /**
   * The rights to ask for at a login, such as `certificate:manage,revoke;configuration`. It has no default. Variable:
   * `VCERT_SCOPE`.
   */
  readonly scope?: Input<string | undefined>;
  /** For a password login; sent exactly as given. Variable: `VCERT_USER`. */
  readonly username?: Input<string | undefined>;
  /** For a password login; sent exactly as given. Variable: `VCERT_PASSWORD`. */
  readonly password?: Input<string | undefined>;
  /** OAuth's `state`, sent with a password login. */
  readonly state?: Input<string | undefined>;
  /**
   * For a JWT login, such as a CI job's OIDC token. Giving `password` too is an error. Variable: `VCERT_EXTERNAL_JWT`.
   */
  readonly jwt?: Input<string | undefined>;
  /**
   * A certificate with its chain, or its file's path. Offered to TLS on every call, and the login method when there is
   * no password or JWT.
   */
  readonly clientCertificate?: Input<string | undefined>;
  /** The key of `clientCertificate`, unless that holds it too, or its file's path. */
  readonly clientKey?: Input<string | undefined>;
  /** The password of an encrypted `clientKey`. */
  readonly clientKeyPassword?: Input<string | undefined>;
  /** The client certificate and its key as base64 PKCS#12, or the path of a `.p12` or `.pfx` file. */
  readonly p12CertData?: Input<string | undefined>;
  /** The password of `p12CertData`. */
  readonly p12CertPassword?: Input<string | undefined>;
  /** Adopts a grant made elsewhere. Only create sends it; afterwards it may stay or be removed. */
  readonly initialRefreshToken?: Input<string | undefined>;
  /**
   * The CAs to trust, as PEM text or a file's path. When given, nothing else is trusted. Variable:
   * `VCERT_TRUST_BUNDLE`.
   */
  readonly trustBundle?: Input<string | undefined>;
  /**
   * How long before expiry `up` renews: a duration such as `"30d"`, or a share of the token's life such as `"25%"`.
   * The default is a third, and the most is nine tenths.
   */
  readonly refreshWindow?: Input<string | undefined>;
  /**
   * How long the previous token keeps working after a renewal, such as `"7d"`. It needs a way to log in. The default
   * is none.
   */
  readonly overlap?: Input<string | undefined>;
  /**
   * How late a try of a call may begin, and how long each try waits for its reply. So a call takes twice this at
   * worst. The default is `"2m"`, and the most is a day.
   */
  readonly timeout?: Input<string | undefined>;
  /**
   * Whether each `preview` and `up` asks the server about the token, so that one revoked from outside is renewed. Off
   * by default.
   */
  readonly verifyOnUp?: Input<boolean | undefined>;
  /** A map. Any change to it takes a new grant and revokes the old one. */
  readonly keepers?: Input<Record<string, Input<unknown>> | undefined>;
}
