import * as pulumi from "@pulumi/pulumi";
import { PLAIN_INPUTS, RESOURCE_NAME, SECRET_OUTPUTS } from "../provider/inputs/names";
import { mergeSources, readVariables } from "../provider/inputs/sources";
import type { VenafiAccessTokenArgs } from "./args";
import type { VenafiConnection } from "./connection";
import { readStackConfig } from "./stack-config";
import { stub } from "./stub";

const MODULE = "venafi-token";
const TYPE = "VenafiAccessToken";

/** A Venafi access token. Create logs in, `pulumi up` renews it before it expires, and delete revokes it. */
export class VenafiAccessToken extends pulumi.dynamic.Resource {
  /** The bearer token. Secret. */
  declare readonly accessToken: pulumi.Output<string>;
  /** Secret, and absent where the server issues none. Leave it to this resource: spending it kills `accessToken`. */
  declare readonly refreshToken: pulumi.Output<string | undefined>;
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
  /** When the token stops working: its expiry or its grant's end, whichever is first. RFC 3339 in UTC. */
  declare readonly expiresAt: pulumi.Output<string>;
  /** When the grant ends, where the server says. RFC 3339 in UTC. */
  declare readonly refreshUntil: pulumi.Output<string | undefined>;
  /** The first `pulumi up` after this time renews the token. RFC 3339 in UTC. */
  declare readonly refreshAt: pulumi.Output<string>;
  /** All that a consumer needs. Secret. Export it, and read it in another stack with `getConnection`. */
  declare readonly connection: pulumi.Output<VenafiConnection>;

  /** Whether `value` is a `VenafiAccessToken`, even one from another copy of this package. */
  static override isInstance(value: unknown): value is VenafiAccessToken {
    const type = (value as { __pulumiType?: unknown } | null | undefined)?.__pulumiType;
    return type === `pulumi-nodejs:dynamic/${MODULE}:${TYPE}`;
  }

  constructor(name: string, args: VenafiAccessTokenArgs = {}, opts: pulumi.CustomResourceOptions = {}) {
    // Pulumi makes an Output of each name that it is given.
    const outputs: Record<Exclude<keyof VenafiAccessToken, keyof pulumi.dynamic.Resource>, undefined> = {
      accessToken: undefined,
      refreshToken: undefined,
      tokenType: undefined,
      grantedScope: undefined,
      identity: undefined,
      expires: undefined,
      expiresIn: undefined,
      expiresAt: undefined,
      refreshUntil: undefined,
      refreshAt: undefined,
      connection: undefined,
    };
    const inputs = mergeSources([{ ...args }, readStackConfig(), readVariables(process.env)]);
    const props = { ...outputs, ...withSecrets(inputs), [RESOURCE_NAME]: name };
    const options = pulumi.mergeOptions(opts, { additionalSecretOutputs: [...SECRET_OUTPUTS] });

    // For its leak detector, Pulumi formats four stack traces for each property, which is most of what a token costs the
    // program. The resource's source position is not affected: Pulumi sets a limit of its own for that.
    const { stackTraceLimit } = Error;
    if (!process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
    try {
      super(stub, name, props, options, MODULE, TYPE);
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  }
}

/** Whatever is not known to be harmless is secret, a misspelt `pasword` included. */
function withSecrets(inputs: Record<string, unknown>): Record<string, unknown> {
  const plain: readonly string[] = PLAIN_INPUTS;
  return Object.fromEntries(
    Object.entries(inputs).map(([name, value]) => [name, plain.includes(name) ? value : pulumi.secret(value)]),
  );
}
