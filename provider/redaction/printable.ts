import { secretFinder } from "./find-secrets";

const DEFAULT_MAX_LENGTH = 200;
/** How far to search beyond the part that is printed, so that a secret which starts in that part is recognized. */
const LOOKAHEAD = 2000;

/**
 * Makes text from the network safe to print in a terminal, a CI log or a ticket. It removes control characters, redacts
 * the secrets in whatever encoding they appear, and truncates the result to `longest` characters.
 */
export function printable(text: string, secrets: readonly string[], longest: number = DEFAULT_MAX_LENGTH): string {
  const flat = flatten(text);
  const findSecrets = secretFinder(secrets.flatMap((secret) => [secret, flatten(secret)]));
  // Only the start of a large page is searched, unless redaction leaves too little of it to fill the result.
  for (let size = 2 * (longest + LOOKAHEAD); ; size *= 16) {
    const start = flat.slice(0, size);
    const characters = Array.from(redact(start, findSecrets(start)));
    if (size < flat.length && characters.length < longest + LOOKAHEAD) continue;
    return characters.length > longest ? `${characters.slice(0, longest).join("")}...` : characters.join("");
  }
}

function redact(text: string, mask: Uint8Array | undefined): string {
  if (!mask) return text;
  // Flattened text has no NUL of its own. Going by code points keeps a surrogate pair together.
  const marked = text.replace(/./gsu, (char, at: number) => (mask[at] || mask[at + char.length - 1] ? "\0" : char));
  return marked.replace(/\0+/g, "[redacted]");
}

/** Turns text into one line with no control characters or markup. */
function flatten(text: string): string {
  return (
    text
      // eslint-disable-next-line no-control-regex -- terminal escape sequences
      .replace(/\x1b\[[0-9;?]*[A-Za-z]/g, "")
      .replace(/(?![\t\n\r])[\p{Cc}\p{Cf}\p{Cs}]/gu, "")
      // Pulumi reads <{%...%}> in a diagnostic as colour markup.
      .replace(/<\{%[\w ]{0,20}%\}>/g, "")
      .replace(/<\{%|%\}>/g, " ")
      .replace(/\s+/g, " ")
      .trim()
  );
}
