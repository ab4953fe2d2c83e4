import type { TypedInputs } from "./schema";
import { INPUTS, isPlain, PACKAGE, type InputName } from "./table";

/** What a new resource lacks. An unknown input may fill a gap, and never opens one. */
export function gapsIn(typed: TypedInputs, unknown: ReadonlySet<string>, passed: readonly string[]): string[] {
  const known = (name: InputName): boolean => typed[name] !== undefined;
  const given = (name: InputName): boolean => known(name) || unknown.has(name);
  const certificate = given("clientCertificate") || given("p12CertData");
  const logsIn = given("password") || given("jwt") || certificate;
  const adopts = given("initialRefreshToken");
  // The SDK cannot see into an Output, so one that turns out empty has still picked the login method.
  const empty = (["password", "jwt", "clientCertificate", "p12CertData"] as const).find((name) =>
    passed.includes(name),
  );
  if (!logsIn && !adopts && empty) {
    return [`\`${empty}\` is empty, and a new grant needs it. Give it a value, or leave it out to log in another way.`];
  }

  const needs: [needed: boolean, InputName, hint: string][] = [
    [true, "url", 'It is the server, such as "https://tpp.example.com".'],
    [true, "clientId", "It is the API integration's application ID."],
    // Beside a refresh token, a certificate may be there for TLS alone, and a JWT's variable for another tool.
    [!adopts || known("password"), "scope", 'A login needs one, such as "certificate:manage".'],
    [known("password"), "username", "A password login needs one."],
    [known("clientKey") && !certificate, "clientCertificate", "It is the certificate that `clientKey` belongs to."],
    [!logsIn && !adopts, "password", "A new grant needs one, a `jwt`, a client certificate or `initialRefreshToken`."],
  ];
  return needs
    .filter(([needed, name]) => needed && !given(name))
    .map(([, name, hint]) => `\`${name}\` is missing. ${hint} ${howToGive([name])}`);
}

export function howToGive(names: readonly InputName[]): string {
  const it = names.length > 1 ? "them" : "it";
  const variables = names.flatMap((name) => INPUTS[name].variable ?? []);
  const orSet = variables.length > 0 ? `, or set ${listed(variables)}` : "";
  const config = names.every(isPlain) ? "stack config" : "secret stack config";
  return `Pass ${it}, or put ${it} in ${config} as ${listed(names.map((name) => `${PACKAGE}:${name}`))}${orSet}.`;
}

/** "a, b and c". */
export function listed(words: readonly string[]): string {
  return words.join(", ").replace(/, (?=[^,]*$)/, " and ");
}
