import Ajv, { type ErrorObject } from "ajv";
import { AJV_OPTIONS } from "../process/ajv-options";
import { describeHiddenCharacters } from "../values/hidden-characters";
import { MAX_INPUT_BYTES } from "./input-error";
import { suggestInput } from "./suggest";
import {
  INPUT_NAMES,
  INPUTS,
  isFileInput,
  isInput,
  PACKAGE,
  type FileInputName,
  type InputDescription,
  type InputName,
  type TextInputName,
} from "./table";
import { bufferIn, mapValues } from "./wire";

/** The inputs that were given, are known, and have the right type. */
export type TypedInputs = { [Name in TextInputName]?: Name extends FileInputName ? string | Buffer : string } & {
  keepers?: object;
  verifyOnUp?: boolean;
};

export interface Shape {
  readonly typed: TypedInputs;
  /** The inputs whose values a preview does not know yet. */
  readonly unknown: ReadonlySet<string>;
  readonly invalidInputs: string[];
}

/** `pulumi.runtime.unknownValue`, which is part of the engine's protocol. Importing it would load the whole SDK. */
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

/** For each type of input, its JSON type and what to say of a value that has another. */
const TYPES: Record<InputDescription["type"], { readonly json: string; readonly message: string }> = {
  string: { json: "string", message: "must be a string." },
  duration: { json: "string", message: 'must be a string with a unit, such as "30d" or "90s".' },
  boolean: { json: "boolean", message: "must be true or false." },
  map: { json: "object", message: 'must be a map, such as { rotated: "2026-01" }.' },
};

/** Every run compiles this at start-up, so it is kept small, with one rule for each type and not one for each input. */
const validate = new Ajv({ ...AJV_OPTIONS, allErrors: true }).compile({
  type: "object",
  patternProperties: Object.fromEntries(
    Object.entries(TYPES).map(([type, { json }]) => {
      const names = INPUT_NAMES.filter((name) => INPUTS[name].type === type);
      return [`^(${names.join("|")})$`, { type: json }];
    }),
  ),
  additionalProperties: false,
  dependencies: { jwt: { properties: { password: false } }, p12CertData: { properties: { clientCertificate: false } } },
});

/** Checks the names, types and sizes of the inputs as the engine sent them. */
export function checkShape(sent: Readonly<Record<string, unknown>>): Shape {
  const known = new Map<string, unknown>();
  const unknown = new Set<string>();
  const invalidInputs: string[] = [];
  for (const [name, given] of Object.entries(sent)) {
    const value = (isFileInput(name) && bufferIn(given)) || given;
    // Names such as `__provider` are not inputs. An empty string counts as absent, since CI passes unset variables so.
    if (name.startsWith("__") || value === null || value === undefined || value === "") continue;
    const text = typeof value === "string" || Buffer.isBuffer(value) ? value : JSON.stringify(value);
    if (isInput(name) && text.includes(UNKNOWN)) unknown.add(name);
    else if (Buffer.byteLength(text) > MAX_INPUT_BYTES) invalidInputs.push(`\`${name}\` is over the limit of 1 MiB.`);
    else known.set(name, value);
  }

  // JSON has no type for bytes, so a file's bytes are validated as if they were its text.
  if (!validate(mapValues(Object.fromEntries(known), (value) => (Buffer.isBuffer(value) ? "" : value)))) {
    for (const error of validate.errors ?? []) {
      const name = error.instancePath.slice(1) || String(error.params.additionalProperty);
      invalidInputs.push(`\`${name}\` ${describe(name, known.get(name), error)}`);
      known.delete(name);
    }
  }
  return { typed: Object.fromEntries(known), unknown, invalidInputs };
}

function describe(name: string, value: unknown, error: ErrorObject): string {
  if (!isInput(name)) return `is not an input. ${suggestInput(name)}`;
  if (error.keyword === "type") {
    // Config gives a boolean or a map as text, which arrives here if it did not parse.
    const hint = typeof value === "string" ? describeHiddenCharacters(name, value.trim()) : typeAdvice(name, value);
    return `${TYPES[INPUTS[name].type].message} ${hint}`.trimEnd();
  }
  return `cannot be given with \`${name === "password" ? "jwt" : "p12CertData"}\`. Keep one.`;
}

/** Explains how a value that was meant as a string may have got another type. */
function typeAdvice(name: InputName, value: unknown): string {
  const { type, variable } = INPUTS[name];
  if (type !== "string") return "";
  if (typeof value === "object") {
    if (name === "renewAt") return "If it is a Date, pass `date.toISOString()`.";
    return isFileInput(name)
      ? "Give the path of the file, or its content as text or in a Buffer that is not empty."
      : 'If it is a Buffer, read its file with an encoding, as in `readFileSync(path, "utf8").trim()`.';
  }
  // We cannot convert a number back to its text, because `1.10` would become `1.1`.
  return (
    `It came as a ${typeof value}. In a YAML program, YAML made it one: it does that to a value without quotes, and to ` +
    "config on its way through ${name}, even if that is declared a string. Quote the value, or leave the input out and " +
    `put it in stack config as ${PACKAGE}:${name}${variable ? `, or set ${variable}` : ""}.`
  );
}
