import type { Input } from "@pulumi/pulumi";

/**
 * The arguments of a `VenafiAccessToken`. One that is absent comes from stack config `venafi-token:<name>`, then from
 * the variable that it names. Credentials are made secret however they are passed, and are needed only for a login.
 */
export interface VenafiAccessTokenArgs {
  /** The server, such as `https://tpp.example.com`. HTTPS only. Variable: `VCERT_URL`. */
  readonly url?: Input<string>;
  /** The API integration's application ID. Variable: `VCERT_CLIENT_ID`. */
  readonly clientId?: Input<string>;
  /** The rights to ask for, such as `certificate:manage,revoke;configuration`. Variable: `VCERT_SCOPE`. */
  readonly scope?: Input<string>;
  /** For a password login; sent exactly as given. Variable: `VCERT_USER`. */
  readonly username?: Input<string>;
  /** For a password login; sent exactly as given. Variable: `VCERT_PASSWORD`. */
  readonly password?: Input<string>;
  /** OAuth's `state`, sent with a password login. */
  readonly state?: Input<string>;
  /** For a JWT login, such as a CI job's OIDC token. A new one changes nothing. */
  readonly jwt?: Input<string>;
  /** PEM, with its chain. Offered to TLS on every call, and the login method when there is no password or JWT. */
  readonly clientCertificate?: Input<string>;
  /** The PEM key of `clientCertificate`, unless that holds it too. */
  readonly clientKey?: Input<string>;
  /** The password of an encrypted `clientKey`. */
  readonly clientKeyPassword?: Input<string>;
  /** The client certificate and its key as base64 PKCS#12, modern or legacy. */
  readonly p12CertData?: Input<string>;
  /** The password of `p12CertData`. */
  readonly p12CertPassword?: Input<string>;
  /** Adopts a grant made elsewhere. Only create sends it; afterwards it may stay or be removed. */
  readonly initialRefreshToken?: Input<string>;
  /** PEM text, or a file's path. When given, nothing else is trusted. Variable: `VCERT_TRUST_BUNDLE`. */
  readonly trustBundle?: Input<string>;
  /**
   * How long before expiry `up` renews: `"30d"`, `"12h"`, `"5m"`, `"90s"` or `"25%"`.
   * By default a third of the token's life, and never more than nine tenths.
   */
  readonly refreshWindow?: Input<string>;
  /** How long the previous token keeps working after a renewal, such as `"7d"`. It needs a way to log in. */
  readonly overlap?: Input<string>;
  /** The most that one call may take, retries included. By default `"2m"`. */
  readonly timeout?: Input<string>;
  /** Any change to this map takes a new grant and revokes the old one. */
  readonly keepers?: Input<Record<string, Input<unknown>>>;
}
