import * as pulumi from "@pulumi/pulumi";
import { CONNECTION } from "../provider/lifecycle/output-table";
import { scheduleLogRedaction } from "./redact-sdk-log";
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
 * Reads a token's `connection` that another stack exports as `outputName`, alone or in the whole token.
 * The result is secret. It fails if the output is missing or of another shape, and warns if the token has expired.
 */
export function getConnection(stack: pulumi.StackReference, outputName: string): pulumi.Output<VenafiConnection> {
  scheduleLogRedaction();
  const output: pulumi.Output<unknown> = stack.getOutput(outputName);
  const connection = pulumi.all([stack.name, output]).apply(([stackName, exported]: [string, unknown]) => {
    // If the whole token was exported, prefer its `connection`, because the token's own `url` is the raw input.
    const value = [fieldsOf(exported).connection, exported].map(connectionFields).find(isConnection);
    const source = `The output "${outputName}" of stack ${stackName}`;
    if (!value) {
      const isMissing = exported === undefined || exported === null;
      throw runError(
        `${source} ${isMissing ? "is missing" : "is not a token's connection"}. Export \`token.connection\` under that ` +
          "name and run `pulumi up` there, with secrets that this stack can decrypt.",
      );
    }
    if (Date.parse(value.expiresAt) <= Date.now()) {
      const advice = `Run \`pulumi up\` on ${stackName}, then on this stack.`;
      void pulumi.log.warn(`${source} holds a token that expired on ${value.expiresAt}. ${advice}`, stack);
    }
    return value;
  });
  return pulumi.secret(connection);
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return (value ?? {}) as Record<string, unknown>;
}

/** Picks out a connection's fields. Up to 3.259, Pulumi's Python SDK exports them in snake case, as `access_token`. */
function connectionFields(value: unknown): unknown {
  const fields = fieldsOf(value);
  const entries = Object.keys(CONNECTION).map((name) => {
    const snakeCase = name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    return [name, fields[name] ?? fields[snakeCase]];
  });
  return Object.fromEntries(entries.filter(([, field]) => field !== undefined && field !== null));
}

function isConnection(value: unknown): value is VenafiConnection {
  const { url, accessToken, expiresAt, trustBundle = "" } = fieldsOf(value);
  const strings = [url, accessToken, expiresAt, trustBundle].every((field) => typeof field === "string");
  return strings && !Number.isNaN(Date.parse(String(expiresAt)));
}
