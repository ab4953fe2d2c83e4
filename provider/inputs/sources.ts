import { INPUTS } from "./table";

type Source = Readonly<Record<string, unknown>>;

const PEM = ["clientCertificate", "clientKey", "clientKeyPassword"];
const PKCS12 = ["p12CertData", "p12CertPassword"];

export function readVariables(environment: NodeJS.ProcessEnv): Source {
  return Object.fromEntries(
    Object.entries(INPUTS).map(([name, { variable }]) => [name, variable && environment[variable]]),
  );
}

/**
 * Takes each input from the first source that has it. The first source with a credential also picks the login method:
 * later ones may complete that method, but a stray variable cannot switch to another.
 */
export function mergeSources(sources: readonly Source[]): Record<string, unknown> {
  const merged: Record<string, unknown> = {};
  for (const source of sources) {
    const excluded = excludedBy(merged);
    for (const [name, value] of Object.entries(source)) {
      if (value === undefined || value === null || value === "" || excluded.includes(name)) continue;
      if (!Object.hasOwn(merged, name)) merged[name] = value;
    }
  }
  return merged;
}

function excludedBy(earlier: Source): string[] {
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
