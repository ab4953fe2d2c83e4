import * as pulumi from "@pulumi/pulumi";
import { CONNECTION } from "../provider/lifecycle/output-table";
import { scheduleLogRedaction } from "./redact-sdk-log";
import { runError } from "./run-error";

/** All that is needed to call the server with a token. */
export interface VenafiConnection {
  /** The server's address, without `/vedsdk` or a trailing slash. */
  readonly url: string;
  /** The access token, which you send as a bearer token. */
  readonly accessToken: string;
  /** When the access token stops working, as an RFC 3339 time in UTC. */
  readonly expiresAt: string;
  /** The CA certificates to trust, as PEM, if the token was given a trust bundle. */
  readonly trustBundle?: string;
}

/**
 * Reads a token's `connection` from another stack, which may export either the connection or the whole token.
 * The result is secret. It fails if the output is missing or of another shape, and warns if the token has expired.
 *
 * @param outputName the name of a stack output, or a path into one, such as `"teams.web"`. If an output's own name
 * matches the whole path, dots included, that output is used.
 */
export function getConnection(stack: pulumi.StackReference, outputName: string): pulumi.Output<VenafiConnection> {
  scheduleLogRedaction();
  const connection = pulumi.all([stack.name, stack.outputs, outputName]).apply(([stackName, outputs, path]) => {
    const source = `The output "${path}" of stack ${stackName}`;
    const failure = (problem: string): Error =>
      runError(
        `${source} ${problem}. Export \`token.connection\` under that name, and run \`pulumi up\` on that stack. ` +
          "If you already have, check that this stack can decrypt that stack's secrets.",
      );

    const keys = path.split(".");
    const { value: exported, missingKeys } = lookUp(outputs, keys);
    if (missingKeys.length > 0) throw failure(`is missing${whichPartIsMissing(keys, missingKeys)}`);
    // If the whole token was exported, prefer its `connection`, because the token's own `url` is the raw input.
    const value = [fieldsOf(exported).connection, exported].map(connectionFields).find(isConnection);
    if (!value) throw failure("is not a token's connection");

    if (Date.parse(value.expiresAt) <= Date.now()) {
      const advice = `Run \`pulumi up\` on ${stackName}, then on this stack.`;
      void pulumi.log.warn(`${source} holds a token that expired on ${value.expiresAt}. ${advice}`, stack);
    }
    return value;
  });
  return pulumi.secret(connection);
}

interface Lookup {
  readonly value: unknown;
  /** The end of the path that could not be followed. It is empty if the value was found. */
  readonly missingKeys: readonly string[];
}

/**
 * Follows a path, split at its dots, into nested objects. A property's own name may contain dots, so each way of
 * joining the keys is tried, with the longest name first. If none leads to a value, the one that got furthest wins.
 */
function lookUp(value: unknown, keys: readonly string[]): Lookup {
  let best: Lookup = { value, missingKeys: keys };
  const fields = typeof value === "object" ? fieldsOf(value) : {};
  for (let length = keys.length; length > 0; length--) {
    const name = keys.slice(0, length).join(".");
    if (!Object.hasOwn(fields, name) || fields[name] === undefined || fields[name] === null) continue;
    const found = lookUp(fields[name], keys.slice(length));
    if (found.missingKeys.length < best.missingKeys.length) best = found;
  }
  return best;
}

/** It names only what the caller asked for, since the keys that do exist may be part of a secret. */
function whichPartIsMissing(keys: readonly string[], missingKeys: readonly string[]): string {
  if (keys.length === 1) return "";
  const parent = keys.slice(0, -missingKeys.length).join(".");
  const [missing = ""] = missingKeys;
  return parent ? `, because "${parent}" has no property "${missing}"` : `, and there is no output "${missing}" either`;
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
