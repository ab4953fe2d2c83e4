// The three sources of inputs: the resource, then stack config or a provider resource, then the variables.
import { isPrivateKey, readPem } from "../pki/pem";
import { INPUTS, type InputName } from "./table";

/** Inputs or outputs by name, as Pulumi passes them. */
export type Properties = Readonly<Record<string, unknown>>;

const PEM = ["clientCertificate", "clientKey", "clientKeyPassword"];
const PKCS12 = ["p12CertData", "p12CertPassword"];

/** The JWT is a source of its own and the last, so a run that has a password as well logs in with that. */
export function variablesIn(environment: NodeJS.ProcessEnv): Properties[] {
  const { jwt, ...others } = Object.fromEntries(
    Object.entries(INPUTS).map(([name, { variable }]) => [name, variable && environment[variable]]),
  );
  return [others, { jwt }];
}

/** Config holds every value as text, and a map as JSON. What does not parse goes on, to be refused by name. */
export function fromConfig(name: InputName, text: string): unknown {
  const { type } = INPUTS[name];
  if (type !== "map" && type !== "boolean") return text;
  try {
    return JSON.parse(type === "boolean" ? text.toLowerCase() : text);
  } catch {
    return text;
  }
}

/** No key is written with a file name's extension at its end. */
const FILE_PATH = /^(?!.*-----)[^\r\n]{1,1024}\.\w{1,8}$/;

/** Whether this value of an input may not be kept in plain text. The path of a key's file may. */
export function isCredential(name: InputName, text: string): boolean {
  if (INPUTS[name].secrecy === "may hold a key") return readPem(text).blocks.some(isPrivateKey);
  if ((name === "clientKey" || name === "p12CertData") && FILE_PATH.test(text)) return false;
  return INPUTS[name].secrecy === "credential";
}

/**
 * Takes each input from the first source that has it. The first source with a credential also picks the login method:
 * later ones may complete that method, but a stray variable cannot switch to another.
 *
 * @param settled what an earlier merge has taken. It stands, even where it has turned out empty.
 */
export function mergeSources(sources: readonly Properties[], settled: Properties = {}): Properties {
  const merged = { ...settled };
  for (const source of sources) {
    const excluded = excludedBy(merged);
    for (const [name, value] of Object.entries(source)) {
      if (value === undefined || value === null || value === "" || excluded.includes(name)) continue;
      if (!Object.hasOwn(merged, name)) merged[name] = value;
    }
  }
  return merged;
}

function excludedBy(earlier: Properties): string[] {
  const has = (name: string): boolean => name in earlier;
  const certificate = has("clientCertificate") || has("p12CertData");
  // Beside a username, a certificate is there for TLS and the password is still to come.
  const noPassword = !has("password") && (has("jwt") || (certificate && !has("username")));
  return [
    ...(noPassword ? ["username", "password"] : []),
    ...(has("password") || certificate ? ["jwt"] : []),
    ...(has("clientCertificate") ? PKCS12 : []),
    ...(has("p12CertData") ? PEM : []),
  ];
}
