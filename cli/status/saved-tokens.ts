// Finds the tokens in a stack's exported state, and takes from each only what is safe to print.
import { PACKAGE } from "../../provider/inputs/table";
import { parseUrl } from "../../provider/inputs/url";
import { OUTPUT_NAMES, OUTPUTS, type OutputName } from "../../provider/lifecycle/output-table";

/** The resource's type under the plugin and under the dynamic provider. */
const TOKEN_TYPES = [`${PACKAGE}:index:VenafiAccessToken`, `pulumi-nodejs:dynamic/${PACKAGE}:VenafiAccessToken`];

const PLAIN_OUTPUTS = OUTPUT_NAMES.filter((name) => !OUTPUTS[name].secret);

export const SECRET = "[secret]";

/** One resource in the output of `pulumi stack export`. */
export interface SavedResource {
  readonly urn: string;
  readonly type: string;
  readonly parent?: string;
  readonly inputs?: Readonly<Record<string, unknown>>;
  readonly outputs?: Readonly<Record<string, unknown>>;
  /** Set on a resource that has been replaced, but that Pulumi has not managed to delete yet. */
  readonly delete?: boolean;
  /** Set on a resource that was deleted before its replacement, which Pulumi has not managed to create yet. */
  readonly pendingReplacement?: boolean;
}

/** Any value here may be `SECRET`. An input is absent if the last `pulumi up` did not give it. */
export interface SavedToken {
  readonly stack: string;
  readonly name: string;
  /** The names of the components that contain the token, outermost first. */
  readonly parents: readonly string[];
  readonly pending?: "deletion" | "replacement";
  readonly url?: string;
  readonly clientId?: string;
  readonly scope?: string;
  readonly username?: string;
  readonly outputs: Readonly<Partial<Record<OutputName, string | number>>>;
}

export function tokensIn(stack: string, resources: readonly SavedResource[]): SavedToken[] {
  // A state lists each parent before its children.
  const paths = new Map<string | undefined, readonly string[]>();
  for (const { urn, type, parent } of resources) {
    if (type !== "pulumi:pulumi:Stack") paths.set(urn, [...(paths.get(parent) ?? []), nameIn(urn)]);
  }
  return resources
    .filter(({ type }) => TOKEN_TYPES.includes(type))
    .map((resource) => ({ stack, parents: paths.get(resource.parent) ?? [], ...describe(resource) }));
}

function describe(resource: SavedResource): Omit<SavedToken, "stack" | "parents"> {
  const [url, clientId, scope, username] = ["url", "clientId", "scope", "username"].map((name) =>
    masked(resource.inputs?.[name])?.toString(),
  );
  const outputs = Object.fromEntries(PLAIN_OUTPUTS.map((name) => [name, masked(resource.outputs?.[name])]));
  // Before 0.6.0, the dynamic provider saved these two in plain text, even when they gave away a secret input.
  if (scope === SECRET) outputs.grantedScope &&= SECRET;
  if (username === SECRET) outputs.identity &&= SECRET;

  const pending = resource.delete ? "deletion" : resource.pendingReplacement ? "replacement" : undefined;
  return { name: nameIn(resource.urn), pending, url: normalizeUrl(url), clientId, scope, username, outputs };
}

/** All that we show is text or a number, so an object can only be the wrapper in which Pulumi saves a secret. */
function masked(value: unknown): string | number | undefined {
  if (typeof value === "string" || typeof value === "number") return value;
  return value === undefined || value === null ? undefined : SECRET;
}

/** A URN is `urn:pulumi:STACK::PROJECT::TYPE::NAME`, and the name may have `::` in it. */
function nameIn(urn: string): string {
  return urn.split("::").slice(3).join("::");
}

/** The state holds `url` as it was typed. This gives the form in `connection`, so that one server has one address. */
function normalizeUrl(url: string | undefined): string | undefined {
  try {
    return url === undefined || url === SECRET ? url : parseUrl(url);
  } catch {
    return url;
  }
}

export type TokenState = "ok" | "due" | "expired" | typeof SECRET;

/** When the token stops working, in epoch milliseconds. It is NaN if that is secret, or missing from the state. */
export function expiryOf({ pending, outputs }: SavedToken): number {
  return pending === "replacement" ? 0 : Date.parse(String(outputs.expiresAt));
}

export function stateOf(token: SavedToken, now: number): TokenState {
  const { expiresAt, refreshAt } = token.outputs;
  if (expiryOf(token) <= now) return "expired";
  if (expiresAt === SECRET || refreshAt === SECRET) return SECRET;
  return Date.parse(String(refreshAt)) <= now ? "due" : "ok";
}
