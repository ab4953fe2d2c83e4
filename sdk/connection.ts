import * as pulumi from "@pulumi/pulumi";
import { runError } from "./run-error";

/** All that is needed to call the server with a token. */
export interface VenafiConnection {
  /** The server, with no `/vedsdk` and no trailing slash. */
  readonly url: string;
  /** The bearer token. */
  readonly accessToken: string;
  /** When the token stops working. RFC 3339 in UTC. */
  readonly expiresAt: string;
  /** PEM, where the token's owner was given a trust bundle. */
  readonly trustBundle?: string;
}

/**
 * Reads a token's `connection` that another stack exports as `outputName`. The result is secret.
 * It fails if the output is missing or of another shape, and warns if the token has expired.
 */
export function getConnection(stack: pulumi.StackReference, outputName: string): pulumi.Output<VenafiConnection> {
  const output: pulumi.Output<unknown> = stack.getOutput(outputName);
  const connection = pulumi.all([stack.name, output]).apply(([stackName, exported]: [string, unknown]) => {
    const value = inOurSpelling(exported);
    const source = `The output "${outputName}" of stack ${stackName}`;
    if (!isConnection(value)) {
      const isBlank = value === undefined || value === null;
      throw runError(
        `${source} ${isBlank ? "is missing" : "is not a token's connection"}. Export \`token.connection\` under that ` +
          "name and run `pulumi up` there, with secrets that this stack can decrypt.",
      );
    }
    if (Date.parse(value.expiresAt) <= Date.now()) {
      const cure = `Run \`pulumi up\` on ${stackName}, then on this stack.`;
      void pulumi.log.warn(`${source} holds a token that expired on ${value.expiresAt}. ${cure}`, stack);
    }
    return value;
  });
  return pulumi.secret(connection);
}

/** A Python stack exports the fields by Python's names, such as `access_token`. */
function inOurSpelling(value: unknown): unknown {
  if (typeof value !== "object" || value === null || "accessToken" in value) return value;
  const fields = Object.entries(value).filter(([, field]) => field !== null);
  const camelCase = (name: string): string => name.replace(/_[a-z]/g, (pair) => pair.charAt(1).toUpperCase());
  return Object.fromEntries(fields.map(([name, field]) => [camelCase(name), field]));
}

function isConnection(value: unknown): value is VenafiConnection {
  const { url, accessToken, expiresAt, trustBundle = "" } = (value ?? {}) as Record<string, unknown>;
  const strings = [url, accessToken, expiresAt, trustBundle].every((field) => typeof field === "string");
  return strings && !Number.isNaN(Date.parse(String(expiresAt)));
}
