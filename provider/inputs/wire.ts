// Reads and writes properties as Pulumi's protocol carries them, including the marks on special values.
import type { Properties } from "./sources";

/** The key that marks a secret, an asset or an archive. */
export const SIGNATURE = "4dabf18193072939515e22adb298388d";

export const SECRET = "1b47061264138c4ac30d75fd1eb44270";

/** Wraps the named properties in the form that tells the engine to keep them secret. */
export function withSecrets(properties: Properties, secret: ReadonlySet<string>): Properties {
  return mapValues(properties, (value, name) => (secret.has(name) ? { [SIGNATURE]: SECRET, value } : value));
}

/** Restores a Buffer, which Pulumi sends as a map from each index to its byte. Any other value gives `undefined`. */
export function bufferIn(value: unknown): Buffer | undefined {
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (typeof value !== "object" || value === null || Array.isArray(value)) return undefined;
  const entries = Object.entries<unknown>(value as Properties);
  const bytes = Buffer.from(entries.map(([, byte]) => (typeof byte === "number" ? byte : 0)));
  const isExact = entries.every(([key, byte], index) => key === String(index) && byte === bytes[index]);
  return bytes.length > 0 && isExact ? bytes : undefined;
}

export function mapValues(object: Properties, change: (value: unknown, name: string) => unknown): Properties {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));
}

/** The strings in a property that holds a list. An absent property gives an empty list. */
export function listIn(properties: Properties, name: string): readonly string[] {
  const list = properties[name];
  return Array.isArray(list) ? list.map(String) : [];
}
