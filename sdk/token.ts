import * as pulumi from "@pulumi/pulumi";
import { CREDENTIALS_COPY } from "../provider/dynamic/properties";
import { mergeSources, variablesIn } from "../provider/inputs/sources";
import { INPUT_NAMES, isPlain, PACKAGE } from "../provider/inputs/table";
import type { VenafiAccessTokenArgs } from "./args";
import type { VenafiConnection } from "./connection";
import { checkedKeepers } from "./keepers";
import { scheduleLogRedaction } from "./redact-sdk-log";
import * as registration from "./registration";
import { runError } from "./run-error";
import { readStackConfig } from "./stack-config";
import { stub } from "./stub";

const TYPE = "VenafiAccessToken";

const BUN_IS_UNSUPPORTED =
  `${TYPE} cannot run under Bun, because Pulumi does not support dynamic providers there. ` +
  "Set `runtime: nodejs` in Pulumi.yaml, and put Node itself first on the PATH.";

/** A Venafi access token. Create logs in, `pulumi up` renews it before it expires, and delete revokes it. */
export class VenafiAccessToken extends pulumi.dynamic.Resource {
  /** Secret. The access token, which you send as a bearer token. */
  declare readonly accessToken: pulumi.Output<string>;
  /**
   * Secret. The refresh token, if the server issues one. Do not use it elsewhere, because that makes `accessToken`
   * stop working.
   */
  declare readonly refreshToken: pulumi.Output<string | undefined>;
  /**
   * Secret. Everything that a consumer needs: `url`, `accessToken`, `expiresAt` and, if you gave one, `trustBundle`.
   */
  declare readonly connection: pulumi.Output<VenafiConnection>;
  /**
   * When the access token stops working, which is its expiry or its grant's end, whichever comes first. It is an RFC
   * 3339 time in UTC.
   */
  declare readonly expiresAt: pulumi.Output<string>;
  /** The first `pulumi up` after this time renews the token. It is an RFC 3339 time in UTC. */
  declare readonly refreshAt: pulumi.Output<string>;
  /** When the grant ends, if the server says so. It is an RFC 3339 time in UTC. */
  declare readonly refreshUntil: pulumi.Output<string | undefined>;
  /**
   * When the last overlap ends. The first `pulumi up` after this time revokes any old token that is left. It is an RFC
   * 3339 time in UTC, and is absent if there is no old token.
   */
  declare readonly overlapUntil: pulumi.Output<string | undefined>;
  /**
   * Set if an update could not revoke an earlier grant, which somebody else may hold. It is when the last such grant
   * ends, as an RFC 3339 time in UTC, and is in the year 9999 if the server gave no end. Until then the health check
   * fails, unless you clear the record with `VENAFI_TOKEN_ABANDON`.
   */
  declare readonly strayGrantUntil: pulumi.Output<string | undefined>;
  /**
   * How the current grant was obtained: `password`, `jwt`, `certificate` or `adopted`. It is absent if an earlier
   * release's state does not tell.
   */
  declare readonly loginMethod: pulumi.Output<string | undefined>;
  /**
   * When the access token was issued, as an RFC 3339 time in UTC. It is absent if an earlier release saved the
   * outputs.
   */
  declare readonly issuedAt: pulumi.Output<string | undefined>;
  /**
   * When the current grant was made, as an RFC 3339 time in UTC. It is absent if neither the state nor the server
   * tells.
   */
  declare readonly grantedAt: pulumi.Output<string | undefined>;
  /** The token's type as the server reported it, which is normally `Bearer`. */
  declare readonly tokenType: pulumi.Output<string | undefined>;
  /**
   * The scope that the server says it granted, which may differ from what you asked for. It is secret if `scope` is.
   */
  declare readonly grantedScope: pulumi.Output<string | undefined>;
  /** The server's name for the token's user. It is secret if `username` is. */
  declare readonly identity: pulumi.Output<string | undefined>;
  /** The token's expiry as the server reported it, in epoch seconds by the server's clock. */
  declare readonly expires: pulumi.Output<number | undefined>;
  /** The number of seconds that the token had left when it was issued, as the server reported it. */
  declare readonly expiresIn: pulumi.Output<number | undefined>;

  /** Whether `value` is a `VenafiAccessToken`, even one from another copy of this package. */
  static override isInstance(value: unknown): value is VenafiAccessToken {
    const type = (value as { __pulumiType?: unknown } | null | undefined)?.__pulumiType;
    return type === `pulumi-nodejs:dynamic/${PACKAGE}:${TYPE}`;
  }

  constructor(name: string, args: VenafiAccessTokenArgs = {}, opts: pulumi.CustomResourceOptions = {}) {
    // Pulumi's own error for Bun does not say what to do, and older SDKs do not check for Bun at all.
    if (process.versions.bun) throw runError(BUN_IS_UNSUPPORTED);
    registration.rejectAsyncArgs(name, args);
    scheduleLogRedaction();
    const explicit: Record<string, unknown> = { ...args };
    explicit.keepers = checkedKeepers(name, explicit.keepers);
    const inputs = mergeSources([explicit, readStackConfig(), ...variablesIn(process.env)]);
    const props = registration.propertiesFor(name, inputs, opts);
    const options = registration.afterTransformations(registration.optionsFor(opts), (finalOpts) => {
      registration.rejectImportOptions(name, finalOpts);
      registration.suspendStackTraces();
    });
    const { stackTraceLimit } = Error;
    try {
      super(stub, name, props, options, PACKAGE, TYPE);
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }

    // Pulumi adds a property for each input. Hide the credentials, or exporting the resource would save them.
    for (const member of [...INPUT_NAMES.filter((input) => !isPlain(input)), CREDENTIALS_COPY]) {
      if (Object.hasOwn(this, member)) Object.defineProperty(this, member, { enumerable: false });
    }
  }
}
