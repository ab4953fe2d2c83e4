import * as pulumi from "@pulumi/pulumi";
import { SPARE_CREDENTIALS } from "../provider/dynamic/properties";
import { mergeSources, variablesIn } from "../provider/inputs/sources";
import { INPUT_NAMES, isPlain, PACKAGE } from "../provider/inputs/table";
import type { VenafiAccessTokenArgs } from "./args";
import type { VenafiConnection } from "./connection";
import { warnOfUnserializableKeepers } from "./unserializable-keepers";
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
  /** Secret. The bearer token. */
  declare readonly accessToken: pulumi.Output<string>;
  /** Secret. Absent where the server issues none. Leave it to this resource: spending it kills `accessToken`. */
  declare readonly refreshToken: pulumi.Output<string | undefined>;
  /** Secret. All that a consumer needs: `url`, `accessToken`, `expiresAt` and any `trustBundle`. */
  declare readonly connection: pulumi.Output<VenafiConnection>;
  /** When the token stops working: its expiry or its grant's end, whichever is first. RFC 3339 in UTC. */
  declare readonly expiresAt: pulumi.Output<string>;
  /** The first `pulumi up` after this time renews the token. RFC 3339 in UTC. */
  declare readonly refreshAt: pulumi.Output<string>;
  /** When the grant ends, where the server says. RFC 3339 in UTC. */
  declare readonly refreshUntil: pulumi.Output<string | undefined>;
  /**
   * The first `pulumi up` after this time revokes the last previous token. Absent when none is held. RFC 3339 in UTC.
   */
  declare readonly overlapUntil: pulumi.Output<string | undefined>;
  /** As the server reported it: `Bearer`. */
  declare readonly tokenType: pulumi.Output<string | undefined>;
  /** The scope that the server granted, which may be less than was asked for. */
  declare readonly grantedScope: pulumi.Output<string | undefined>;
  /** The server's name for the token's user. */
  declare readonly identity: pulumi.Output<string | undefined>;
  /** The token's expiry as the server reported it, in epoch seconds by the server's clock. */
  declare readonly expires: pulumi.Output<number | undefined>;
  /** The seconds that the token had left when it was issued, as the server reported them. */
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
    const explicit = { ...args };
    warnOfUnserializableKeepers(name, explicit.keepers);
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
    for (const member of [...INPUT_NAMES.filter((input) => !isPlain(input)), SPARE_CREDENTIALS]) {
      if (Object.hasOwn(this, member)) Object.defineProperty(this, member, { enumerable: false });
    }
  }
}
