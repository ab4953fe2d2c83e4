import * as pulumi from "@pulumi/pulumi";
import { RESOURCE_NAME } from "../provider/dynamic/properties";
import { mergeSources, readVariables } from "../provider/inputs/sources";
import { isPlain, PACKAGE } from "../provider/inputs/table";
import { OUTPUT_NAMES, SECRET_OUTPUTS } from "../provider/lifecycle/output-table";
import type { VenafiAccessTokenArgs } from "./args";
import type { VenafiConnection } from "./connection";
import { readStackConfig } from "./stack-config";
import { stub } from "./stub";

const TYPE = "VenafiAccessToken";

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
    // Pulumi makes an Output of each name that it is given.
    const outputs = Object.fromEntries(OUTPUT_NAMES.map((output) => [output, undefined]));
    const inputs = mergeSources([{ ...args }, readStackConfig(), readVariables(process.env)]);
    const props = { ...outputs, ...withSecrets(inputs), [RESOURCE_NAME]: name };
    const options = pulumi.mergeOptions(opts, { additionalSecretOutputs: [...SECRET_OUTPUTS] });

    // For its leak detector, Pulumi formats four stack traces for each property, which is most of what a token costs the
    // program. The resource's source position is not affected: Pulumi sets a limit of its own for that.
    const { stackTraceLimit } = Error;
    if (!process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
    try {
      super(stub, name, props, options, PACKAGE, TYPE);
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  }
}

function withSecrets(inputs: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(inputs).map(([name, value]) => [name, isPlain(name) ? value : pulumi.secret(value)]),
  );
}
