import { LOGIN_METHOD_NAMES, LOGIN_METHODS, selectedMethod } from "./login-methods";
import type { TypedInputs } from "./schema";
import { INPUTS, isPlain, PACKAGE, type InputName } from "./table";

/** Messages about what a create needs and was not given. An unknown input counts as given, but requires no others. */
export function findMissingInputs(
  typed: TypedInputs,
  unknown: ReadonlySet<string>,
  passed: readonly string[],
): string[] {
  const known = (name: InputName): boolean => typed[name] !== undefined;
  const given = (name: InputName): boolean => known(name) || unknown.has(name);
  const certificate = LOGIN_METHODS.certificate.selectedBy.some(given);
  const logsIn = selectedMethod(given) !== undefined;
  const adopts = given("initialRefreshToken");
  // An Output selects its login method before its value is known, so it may turn out to be empty.
  const empty = LOGIN_METHOD_NAMES.flatMap((it) => LOGIN_METHODS[it].selectedBy).find((name) => passed.includes(name));
  if (!logsIn && !adopts && empty) {
    return [`\`${empty}\` is empty, and a new grant needs it. Give it a value, or leave it out to log in another way.`];
  }

  const needs: [needed: boolean, InputName, hint: string][] = [
    [true, "url", 'It is the server, such as "https://tpp.example.com".'],
    [true, "clientId", "It is the API integration's application ID."],
    // When a grant is adopted, a certificate may be there only for TLS, and a JWT's variable only for another tool.
    [!adopts || known("password"), "scope", 'A login needs one, such as "certificate:manage".'],
    [known("password"), "username", "A password login needs one."],
    [known("clientKey") && !certificate, "clientCertificate", "It is the certificate that `clientKey` belongs to."],
    [!logsIn && !adopts, "password", "A new grant needs one, a `jwt`, a client certificate or `initialRefreshToken`."],
  ];
  return needs
    .filter(([needed, name]) => needed && !given(name))
    .map(([, name, hint]) => `\`${name}\` is missing. ${hint} ${howToProvide([name])}`);
}

export function howToProvide(names: readonly InputName[]): string {
  const it = names.length > 1 ? "them" : "it";
  const variables = names.flatMap((name) => INPUTS[name].variable ?? []);
  const keys = joinWithAnd(names.map((name) => `${PACKAGE}:${name}`));
  if (names.every(isPlain)) {
    const orSet = variables.length > 0 ? `, or set ${joinWithAnd(variables)}` : "";
    return `Pass ${it}, or put ${it} in stack config as ${keys}${orSet}.`;
  }
  // Config comes last for a credential, because Pulumi copies config into the state.
  const first = variables.length === names.length ? `Set ${joinWithAnd(variables)}, or pass` : "Pass";
  return `${first} ${it} to the resource. Secret stack config (${keys}) works too, but is saved in the state.`;
}

/** Joins words as in "a, b and c". */
export function joinWithAnd(words: readonly string[]): string {
  return words.join(", ").replace(/, (?=[^,]*$)/, " and ");
}
