// Merges the sources of inputs: the resource's arguments, then stack config or a provider resource, then variables.
import { privateKeyBlocksIn } from "../pki/pem";
import { isExistingPath } from "./content";
import { LOGIN_METHOD_NAMES, LOGIN_METHODS, selectedMethod } from "./login-methods";
import { INPUTS, isFileInput, type InputName } from "./table";

/** Inputs or outputs by name, as Pulumi passes them. */
export type Properties = Readonly<Record<string, unknown>>;

const PEM = ["clientCertificate", "clientKey", "clientKeyPassword"];
const PKCS12 = ["p12CertData", "p12CertPassword"];

/** The inputs in environment variables. The JWT is returned as a later source of its own, so that a password wins. */
export function variablesIn(environment: NodeJS.ProcessEnv): Properties[] {
  const { jwt, ...others } = Object.fromEntries(
    Object.entries(INPUTS).map(([name, { variable }]) => [name, variable && environment[variable]]),
  );
  return [others, { jwt }];
}

/** Converts a config value, which is always text. If it does not parse, the type check refuses it later. */
export function fromConfig(name: InputName, text: string): unknown {
  const { type } = INPUTS[name];
  if (type !== "map" && type !== "boolean") return text;
  try {
    return JSON.parse(type === "boolean" ? text.toLowerCase() : text);
  } catch {
    return text;
  }
}

/** Matches the path of a file that this machine lacks, by its extension. The text of a key never ends in one. */
const FILE_PATH = /^(?!.*-----)[^\r\n]{1,1024}\.\w{1,8}$/;

/** Whether this value must not be kept in plain text. The path of a key's file is not a secret. */
export function isCredential(name: InputName, text: string): boolean {
  if (INPUTS[name].secrecy === "may hold a key") return privateKeyBlocksIn(Buffer.from(text)).length > 0;
  if (isFileInput(name) && (isExistingPath(text) || FILE_PATH.test(text))) return false;
  return INPUTS[name].secrecy === "credential";
}

/**
 * Takes each input from the first source that has it. The first source with a credential also selects the login method.
 * Later sources may supply more inputs for that method, but an unrelated variable cannot switch to another method.
 *
 * @param alreadyMerged the result of an earlier merge. Its inputs are kept, even those that turned out to be empty.
 */
export function mergeSources(sources: readonly Properties[], alreadyMerged: Properties = {}): Properties {
  const merged = { ...alreadyMerged };
  for (const source of sources) {
    const excluded = excludedBy(merged);
    for (const [name, value] of Object.entries(source)) {
      if (value === undefined || value === null || value === "" || excluded.includes(name)) continue;
      if (!Object.hasOwn(merged, name)) merged[name] = value;
    }
  }
  return merged;
}

/** The inputs that later sources may not supply, because they belong to another login method or certificate format. */
function excludedBy(earlier: Properties): string[] {
  const has = (name: string): boolean => name in earlier;
  let method = selectedMethod(has);
  // A username beside a certificate means that the certificate is only for TLS, and a password is still to come.
  if (method === "certificate" && has("username")) method = "password";
  // A certificate is never excluded, since TLS may need it with any method.
  const others = LOGIN_METHOD_NAMES.filter((it) => method && it !== method && it !== "certificate");
  return [
    ...others.flatMap((it) => [...LOGIN_METHODS[it].selectedBy, ...LOGIN_METHODS[it].requires]),
    ...(has("clientCertificate") ? PKCS12 : []),
    ...(has("p12CertData") ? PEM : []),
  ];
}
