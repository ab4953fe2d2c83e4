/**
 * A shorter value may be one of the message's own words, as "pulumi" or "administrator" is. Hiding that word would spoil
 * the message and give the value away, so short secrets are redacted only in text that is quoted from elsewhere.
 */
const MIN_LENGTH = 16;

/** Hides secret values, and a secret URL and its host, wherever they stand in a finished message. */
export function hideSecrets(message: string, secrets: readonly string[], secretUrl?: string): string {
  const long = secrets.filter((secret) => secret.length >= MIN_LENGTH);
  const text = long.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), message);
  if (secretUrl === undefined) return text;
  // Node and the server put the host into their own error texts, without the rest of the URL.
  const host = new URL(secretUrl).hostname.replace(/^\[|[\].]$/g, "").replaceAll(".", "\\.");
  return text.replaceAll(secretUrl, "[secret]").replace(new RegExp(`(?<![\\w.-])${host}(?![\\w-])`, "g"), "[secret]");
}
