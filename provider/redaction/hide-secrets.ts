/**
 * A shorter value may be one of the message's own words, as "pulumi" or "administrator" is. Hiding that word would spoil
 * the message and give the value away, so short secrets are redacted only in text that is quoted from elsewhere.
 */
const MIN_LENGTH = 16;

/** The user has to be able to copy this setting. The id in it is the resource's name, which Pulumi shows anyway. */
const ABANDON_SETTING = /(VENAFI_TOKEN_ABANDON=[\w.-]+-[\da-f]{8} )/;

/** The IP address in one of Node's errors, as in "connect ECONNREFUSED 10.1.2.3:443". */
const RESOLVED_ADDRESS = /(?<=\bE[A-Z]+ )[\da-f.:]+(?=:\d)/g;

/** Hides secret values, and a secret URL with its host and address, wherever they stand in a finished message. */
export function hideSecrets(message: string, secrets: readonly string[], secretUrl?: string): string {
  const long = secrets.filter((secret) => secret.length >= MIN_LENGTH);
  const hideIn = (part: string): string => long.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), part);
  const text = message
    .split(ABANDON_SETTING)
    .map((part, index) => (index % 2 === 0 ? hideIn(part) : part))
    .join("");
  if (secretUrl === undefined) return text;
  // Node and the server put the host into their own error texts, without the rest of the URL.
  const host = new URL(secretUrl).hostname.replace(/^\[|[\].]$/g, "").replaceAll(".", "\\.");
  return text
    .replaceAll(secretUrl, "[secret]")
    .replace(new RegExp(`(?<![\\w.-])${host}(?![\\w-])`, "gi"), "[secret]")
    .replace(RESOLVED_ADDRESS, "[secret]");
}
