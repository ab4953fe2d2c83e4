// The names that the SDK and the provider agree on.

/** Inputs that are secret however the program passed them, and that stack config may hold only as secrets. */
export const CREDENTIALS = [
  "password",
  "jwt",
  "clientKey",
  "clientKeyPassword",
  "p12CertData",
  "p12CertPassword",
  "initialRefreshToken",
] as const;

export const PLAIN_INPUTS = [
  "url",
  "clientId",
  "scope",
  "username",
  "state",
  "trustBundle",
  "refreshWindow",
  "overlap",
  "timeout",
  "keepers",
] as const;

/** `clientCertificate` is in neither list: it is public, but its file often holds the key as well. */
export const INPUTS = [...PLAIN_INPUTS, ...CREDENTIALS, "clientCertificate"] as const;

export type InputName = (typeof INPUTS)[number];

export const CONFIG_NAMESPACE = "venafi-token";

export const VARIABLES: Readonly<Partial<Record<InputName, string>>> = {
  url: "VCERT_URL",
  clientId: "VCERT_CLIENT_ID",
  scope: "VCERT_SCOPE",
  username: "VCERT_USER",
  password: "VCERT_PASSWORD",
  trustBundle: "VCERT_TRUST_BUNDLE",
};

/** The engine does not tell a dynamic provider which resource it is working on, so the SDK does. */
export const RESOURCE_NAME = "__resourceName";

/** The output that holds what the provider remembers. */
export const STATE_OUTPUT = "providerState";

export const SECRET_OUTPUTS = ["accessToken", "refreshToken", "connection", STATE_OUTPUT] as const;

export function isInput(name: string): name is InputName {
  return (INPUTS as readonly string[]).includes(name);
}

/** What Venafi's other tools call our inputs. */
const ELSEWHERE: ReadonlyMap<string, InputName> = new Map([
  ["refreshtoken", "initialRefreshToken"],
  ["user", "username"],
  ["tppusername", "username"],
  ["tpppassword", "password"],
  ["externaljwt", "jwt"],
  ["p12certfilename", "p12CertData"],
]);

/** A sentence that leads from a name that is no input to the one that was meant. */
export function suggestInput(name: string): string {
  const typed = name.toLowerCase().replace(/[-_\s]/g, "");
  const meant = ELSEWHERE.get(typed) ?? INPUTS.find((input) => isOneSlipFrom(typed, input.toLowerCase()));
  return meant ? `Did you mean \`${meant}\`?` : `The inputs are: ${[...INPUTS].sort().join(", ")}.`;
}

/** Whether a dropped, added, changed or swapped letter is all that differs. */
function isOneSlipFrom(a: string, b: string): boolean {
  const withOneDropped = (word: string): string[] => [
    word,
    ...Array.from(word, (_, i) => word.slice(0, i) + word.slice(i + 1)),
  ];
  return Math.abs(a.length - b.length) <= 1 && withOneDropped(a).some((word) => withOneDropped(b).includes(word));
}
