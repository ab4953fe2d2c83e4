// Finds the tokens in a stack's exported state, and takes from each only what is safe to print.
import { PACKAGE } from "../provider/inputs/table";
import { parseUrl } from "../provider/inputs/url";
import { nameInUrn } from "../provider/lifecycle/id";
import { FIRST_OVERLAP_OUTPUT, OUTPUT_NAMES, OUTPUTS, type OutputName } from "../provider/lifecycle/output-table";

/** The resource's type under the plugin and under the dynamic provider. */
const TOKEN_TYPES = [`${PACKAGE}:index:VenafiAccessToken`, `pulumi-nodejs:dynamic/${PACKAGE}:VenafiAccessToken`];

const PLAIN_OUTPUTS = OUTPUT_NAMES.filter((name) => !OUTPUTS[name].secret);

export const SECRET = "[secret]";

/** One resource in the output of `pulumi stack export`. */
export interface SavedResource {
  readonly urn: string;
  readonly id?: string;
  readonly type: string;
  readonly parent?: string;
  readonly inputs?: Readonly<Record<string, unknown>>;
  readonly outputs?: Readonly<Record<string, unknown>>;
  /** Set on a resource that has been replaced, but that Pulumi has not managed to delete yet. */
  readonly delete?: boolean;
  /** Set on a resource that was deleted before its replacement, which Pulumi has not managed to create yet. */
  readonly pendingReplacement?: boolean;
  /** Set by `pulumi state taint`. It makes the next `pulumi up` replace the resource. */
  readonly taint?: boolean;
  readonly protect?: boolean;
}

/** An input or an output here may be `SECRET`. An input is absent if the last `pulumi up` did not give it. */
export interface SavedToken {
  readonly stack: string;
  /** A replaced token that waits for its deletion has the same URN as its replacement, but another id. */
  readonly urn: string;
  readonly id: string;
  readonly name: string;
  /** Each way to name the token: its name, its name behind those of its components, and its URN. */
  readonly names: readonly string[];
  /** The first of `names` that means no other token of the stack. */
  readonly label: string;
  readonly pending?: "deletion" | "replacement";
  readonly isTainted: boolean;
  readonly isProtected: boolean;
  readonly url?: string;
  readonly clientId?: string;
  readonly username?: string;
  /** When the first of its previous grants is due for revocation. */
  readonly revokeAt?: string | number;
  readonly outputs: Readonly<Partial<Record<OutputName, string | number>>>;
}

export function tokensIn(stack: string, resources: readonly SavedResource[]): SavedToken[] {
  // A state lists each parent before its children.
  const paths = new Map<string | undefined, readonly string[]>();
  for (const { urn, type, parent } of resources) {
    if (type !== "pulumi:pulumi:Stack") paths.set(urn, [...(paths.get(parent) ?? []), nameInUrn(urn)]);
  }
  const tokens = resources
    .filter(({ type }) => TOKEN_TYPES.includes(type))
    .map((resource) => {
      const token = describe(resource);
      // The path of a token that is in no component starts with a slash, so that it differs from the name.
      const components = (paths.get(resource.parent) ?? []).join("/");
      return { ...token, stack, names: [token.name, `${components}/${token.name}`, token.urn] };
    });

  const urnsByName = new Map<string, Set<string>>();
  for (const { urn, names } of tokens) {
    for (const name of names) urnsByName.set(name, (urnsByName.get(name) ?? new Set<string>()).add(urn));
  }
  const isUnique = (name: string): boolean => urnsByName.get(name)?.size === 1;
  return tokens.map((token) => ({ ...token, label: token.names.find(isUnique) ?? token.urn }));
}

function describe(resource: SavedResource): Omit<SavedToken, "stack" | "names" | "label"> {
  const { urn, id = "", taint: isTainted = false, protect: isProtected = false } = resource;
  const [url, clientId, scope, username] = ["url", "clientId", "scope", "username"].map((name) =>
    masked(resource.inputs?.[name])?.toString(),
  );
  const outputs = Object.fromEntries(PLAIN_OUTPUTS.map((name) => [name, masked(resource.outputs?.[name])]));
  // Before 0.6.0, the dynamic provider saved these two in plain text, even when they gave away a secret input.
  if (scope === SECRET) outputs.grantedScope &&= SECRET;
  if (username === SECRET) outputs.identity &&= SECRET;

  const pending = resource.delete ? "deletion" : resource.pendingReplacement ? "replacement" : undefined;
  const inputs = { url: normalizeUrl(url), clientId, username };
  const revokeAt = masked(resource.outputs?.[FIRST_OVERLAP_OUTPUT]) ?? outputs.overlapUntil;
  return { urn, id, name: nameInUrn(urn), pending, isTainted, isProtected, ...inputs, revokeAt, outputs };
}

/** All that we show is text or a number, so an object can only be the wrapper in which Pulumi saves a secret. */
function masked(value: unknown): string | number | undefined {
  if (typeof value === "string" || typeof value === "number") return value;
  return value === undefined || value === null ? undefined : SECRET;
}

/** The state holds `url` as it was typed. This gives the form in `connection`, so that one server has one address. */
function normalizeUrl(url: string | undefined): string | undefined {
  try {
    return url === undefined || url === SECRET ? url : parseUrl(url);
  } catch {
    return url;
  }
}

/** The end of a stray grant that may still be alive. An end that is secret cannot be seen to have passed. */
export function strayGrantEnd({ outputs: { strayGrantUntil } }: SavedToken, now: number): string | undefined {
  return strayGrantUntil === undefined || hasPassed(strayGrantUntil, now) ? undefined : String(strayGrantUntil);
}

/** Whether a saved time is over. It is false for a time that is absent or secret. */
export function hasPassed(time: string | number | undefined, now: number): boolean {
  return Date.parse(String(time)) <= now;
}
