import Ajv, { type ErrorObject } from "ajv";
import { INPUTS, isInput, RESOURCE_NAME, suggestInput, type InputName } from "./names";
import { LARGEST_INPUT } from "./problem";

/** The inputs that were given, are known, and have the right type. */
export type TypedInputs = Partial<Record<Exclude<InputName, "keepers">, string>> & { keepers?: object };

export interface Shape {
  readonly typed: TypedInputs;
  /** Given, but not known until something else has been created. */
  readonly unknown: ReadonlySet<string>;
  readonly mistakes: readonly string[];
}

/** `pulumi.runtime.unknownValue`, which is part of the engine's protocol. Importing it would load the whole SDK. */
const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

const DURATIONS: readonly string[] = ["refreshWindow", "overlap", "timeout"];

const validate = new Ajv({ allErrors: true, meta: false, validateSchema: false, messages: false }).compile({
  type: "object",
  properties: Object.fromEntries(INPUTS.map((name) => [name, { type: name === "keepers" ? "object" : "string" }])),
  additionalProperties: false,
  dependencies: { jwt: { properties: { password: false } }, p12CertData: { properties: { clientCertificate: false } } },
});

/** Checks the names, types and sizes of the inputs as the engine sent them. */
export function checkShape(sent: Readonly<Record<string, unknown>>): Shape {
  const known = new Map<string, unknown>();
  const unknown = new Set<string>();
  const mistakes: string[] = [];
  for (const [name, value] of Object.entries(sent)) {
    // An unset CI variable arrives as an empty string.
    if (name === "__provider" || name === RESOURCE_NAME || value === null || value === undefined || value === "")
      continue;
    const text = typeof value === "string" ? value : JSON.stringify(value);
    if (isInput(name) && text.includes(UNKNOWN)) unknown.add(name);
    else if (Buffer.byteLength(text) > LARGEST_INPUT) mistakes.push(`\`${name}\` is over the limit of 1 MiB.`);
    else known.set(name, value);
  }

  if (!validate(Object.fromEntries(known))) {
    for (const error of validate.errors ?? []) {
      const name = error.instancePath.slice(1) || String(error.params.additionalProperty);
      mistakes.push(`\`${name}\` ${describe(name, error)}`);
      known.delete(name);
    }
  }
  return { typed: Object.fromEntries(known), unknown, mistakes };
}

function describe(name: string, error: ErrorObject): string {
  if (error.keyword === "additionalProperties") return `is not an input. ${suggestInput(name)}`;
  if (error.keyword !== "type")
    return `cannot be given with \`${name === "password" ? "jwt" : "p12CertData"}\`. Keep one.`;
  if (name === "keepers") return 'must be a map, such as { rotated: "2026-01" }.';
  return DURATIONS.includes(name) ? 'must be a string with a unit, such as "30d" or "90s".' : "must be a string.";
}
