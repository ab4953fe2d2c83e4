const DEFAULT_MAX_LENGTH = 200;

/** Matches 128-bit base64 tokens and JWTs, to catch secrets that the caller did not list. */
const LOOKS_SECRET = /[A-Za-z0-9+/]{22}==|eyJ[\w.-]{20,}/g;

/** Makes text from the network safe to print: redacts secrets, removes control characters and truncates it. */
export function printable(text: string, secrets: readonly string[], longest: number = DEFAULT_MAX_LENGTH): string {
  // Flattening comes first, on both sides, so that a control character cannot hide a secret from the search.
  const forms = secrets.flatMap(echoesOf).map(flatten).filter(Boolean);
  // No pattern is built from a secret: one that is too large fails with an error that quotes it.
  const marked = forms
    .sort((a, b) => b.length - a.length)
    .reduce((rest, form) => rest.replaceAll(form, "\0"), flatten(text));
  const characters = Array.from(marked.replace(LOOKS_SECRET, "\0").replaceAll("\0", "[redacted]"));
  return characters.length > longest ? `${characters.slice(0, longest).join("")}...` : characters.join("");
}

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

/** The ways that servers and proxies write back what they were sent. */
function echoesOf(secret: string): string[] {
  const json = JSON.stringify(secret).slice(1, -1);
  const bytes = Buffer.from(secret);
  const inUrl = encodeURIComponent(bytes.toString());
  const hex = (character: string): string => character.charCodeAt(0).toString(16).padStart(4, "0");
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };
  return [
    secret,
    secret.toLowerCase(),
    secret.toUpperCase(),
    json,
    json.replaceAll("/", "\\/"),
    json.replace(/[^ -~]/g, (character) => `\\u${hex(character)}`),
    secret.replace(/[&<>"']/g, (character) => entities[character] ?? character),
    inUrl,
    inUrl.replace(/%../g, (escape) => escape.toLowerCase()).replaceAll("%20", "+"),
    bytes.toString("base64"),
    // Node reads a reason phrase as Latin-1.
    bytes.toString("latin1"),
  ];
}
