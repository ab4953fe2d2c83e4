import type { Input } from "@pulumi/pulumi";

/** An `Input` that may turn out to be `undefined`, which counts as absent. */
type Argument<T> = Input<T | undefined>;

/**
 * The arguments of a `VenafiAccessToken`. One that is absent comes from stack config `venafi-token:<name>`, then from
 * the variable that it names. Credentials are made secret however they are passed, and are needed only for a login.
 */
export interface VenafiAccessTokenArgs {
  /** The server's HTTPS address, such as `https://tpp.example.com`. Variable: `VCERT_URL`. */
  readonly url?: Argument<string>;
  /**
   * The address that the same server had before it moved. If the token was issued there, a new `url` keeps the token
   * instead of replacing it, provided that the server at that `url` accepts the token. If the token was issued
   * elsewhere, `previousUrl` has no effect.
   */
  readonly previousUrl?: Argument<string>;
  /** The application ID of the API integration on the server. Letter case matters. Variable: `VCERT_CLIENT_ID`. */
  readonly clientId?: Argument<string>;
  /**
   * The rights to ask for at a login, such as `certificate:manage,revoke;configuration`. It has no default. Variable:
   * `VCERT_SCOPE`.
   */
  readonly scope?: Argument<string>;
  /** The user for a password login. It is sent exactly as given. Variable: `VCERT_USER`. */
  readonly username?: Argument<string>;
  /** The password for a password login. It is sent exactly as given. Variable: `VCERT_PASSWORD`. */
  readonly password?: Argument<string>;
  /** OAuth's `state` parameter, which is sent with a password login. */
  readonly state?: Argument<string>;
  /**
   * The JWT for a JWT login, such as a CI job's OIDC token. Passing both `jwt` and `password` is an error, but if only
   * their variables are set, the password is used. Variable: `VCERT_EXTERNAL_JWT`.
   */
  readonly jwt?: Argument<string>;
  /**
   * A client certificate with its chain, or the path of that file. It is presented on every call. It is also used to
   * log in, unless the run logs in with a password or a JWT.
   */
  readonly clientCertificate?: Argument<string>;
  /**
   * The private key of `clientCertificate`, or the path of that file. Leave it out if the certificate's file also
   * holds the key.
   */
  readonly clientKey?: Argument<string>;
  /** The password of an encrypted `clientKey`. */
  readonly clientKeyPassword?: Argument<string>;
  /** A client certificate and its key as PKCS#12 in base64, or the path of a `.p12` or `.pfx` file. */
  readonly p12CertData?: Argument<string>;
  /** The password of `p12CertData`. */
  readonly p12CertPassword?: Argument<string>;
  /**
   * The refresh token of a grant that was made elsewhere, which this resource then takes over. It is used when the
   * resource is created. You can then keep it or remove it, but a different value replaces the token.
   */
  readonly initialRefreshToken?: Argument<string>;
  /**
   * The CA certificates to trust, as PEM text or the path of a file. If you give it, no other CA is trusted. Variable:
   * `VCERT_TRUST_BUNDLE`.
   */
  readonly trustBundle?: Argument<string>;
  /**
   * How long before its expiry the token is renewed. Give a duration such as `"30d"`, or a share of the token's
   * lifetime such as `"25%"`. The default is a third of the lifetime, and the most is nine tenths.
   */
  readonly refreshWindow?: Argument<string>;
  /**
   * How long the previous access token keeps working after a renewal, such as `"7d"`. With an overlap, a token that
   * still works is renewed by a login, which needs credentials. By default there is no overlap.
   */
  readonly overlap?: Argument<string>;
  /**
   * A token that was issued before this time is due from then on, and is renewed in the usual way, with its overlap.
   * Give an RFC 3339 time with a zone, such as `"2027-03-01T09:00:00Z"`, or a date, which means its start in UTC. Once
   * the token is newer, the input has no effect.
   */
  readonly renewAt?: Argument<string>;
  /**
   * How long to wait for the server. Retries stop after this time, and each request also gets this long to be
   * answered, so a call can take twice as long in all. The default is `"2m"`, and the most is a day.
   */
  readonly timeout?: Argument<string>;
  /**
   * Whether every `pulumi preview` and `pulumi up` asks the server if the token still works, so that a token which
   * somebody has revoked is renewed. The default is false.
   */
  readonly verifyOnUp?: Argument<boolean>;
  /**
   * A map of any values. Changing it replaces the token: the resource logs in for a new grant and revokes the old one.
   */
  readonly keepers?: Argument<Record<string, Input<unknown>>>;
}
