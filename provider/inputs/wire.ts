// How Pulumi's protocol marks a value.

/** The key that marks a secret, an asset or an archive. */
export const SIGNATURE = "4dabf18193072939515e22adb298388d";

export const SECRET = "1b47061264138c4ac30d75fd1eb44270";

/** The properties, with those of these names in the form that the engine keeps secret. */
export function withSecrets(
  properties: Readonly<Record<string, unknown>>,
  secret: ReadonlySet<string>,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(properties).map(([name, value]) => [
      name,
      secret.has(name) ? { [SIGNATURE]: SECRET, value } : value,
    ]),
  );
}
