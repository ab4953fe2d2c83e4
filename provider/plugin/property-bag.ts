// Converts between the protocol's structs and plain values. Secrets and unknown values can be nested at any depth.
import { Struct, type JavaScriptValue } from "google-protobuf/google/protobuf/struct_pb";
import { UNKNOWN } from "../inputs/schema";
import type { Properties } from "../inputs/sources";
import { mapValues, SECRET, SIGNATURE, withSecrets } from "../inputs/wire";

/** The protocol's markers for an unknown boolean, number, list, map, asset and archive. All become `UNKNOWN`. */
const OTHER_UNKNOWNS: readonly unknown[] = [
  "1c4a061d-8072-4f0a-a4cb-0ff528b18fe7",
  "3eeb2bf0-c639-47a8-9e75-3b44932eb421",
  "6a19a0b0-7e62-4c92-b797-7f8e31da9cc2",
  "dd056dcd-154b-4c76-9bd3-c8f88648b5ff",
  "030794c1-ac77-496b-92df-f27374a8bd58",
  "e48ece36-62e2-4504-bad9-02848725956a",
];

export interface PropertyBag {
  /** With every secret unwrapped. */
  readonly values: Properties;
  /** The names whose values are secret, or hold a secret. */
  readonly secret: ReadonlySet<string>;
}

export function fromStruct(struct: Struct | undefined): PropertyBag {
  return unwrapSecrets(struct?.toJavaScript() ?? {});
}

export function unwrapSecrets(properties: Properties): PropertyBag {
  const secret = new Set<string>();
  const values = mapValues(properties, (value, name) => unwrapValue(value, () => secret.add(name)));
  return { values, secret };
}

export function toStruct({ values, secret }: PropertyBag): Struct {
  return Struct.fromJavaScript(withSecrets(values, secret) as Record<string, JavaScriptValue>);
}

function unwrapValue(value: unknown, onSecret: () => void): unknown {
  if (OTHER_UNKNOWNS.includes(value)) return UNKNOWN;
  if (Array.isArray(value)) return value.map((item) => unwrapValue(item, onSecret));
  if (typeof value !== "object" || value === null) return value;
  const object = value as Properties;
  if (object[SIGNATURE] !== SECRET) return mapValues(object, (entry) => unwrapValue(entry, onSecret));
  onSecret();
  return unwrapValue(object.value ?? null, onSecret);
}
