// Explains how a refresh token was damaged on its way from a reply or a terminal. A token is opaque, so this is used
// only after the server has refused it.
import { describeHiddenCharacters } from "./hidden-characters";

const FLAWS: readonly (readonly [RegExp, string])[] = [
  [/^[{[].*:/s, "is JSON. Give only the value of its `refresh_token` field."],
  [/token\W*[:=\s]\W*\w|^\W*bearer\s/i, "has a label before the token, such as `refresh_token:`. Remove it."],
  [/\\(\/|u00[0-9a-f]{2})/i, "contains a JSON escape. Write `/` for `\\/`, `+` for `\\u002B` and `=` for `\\u003D`."],
  [/%(2B|2F|3D)/i, "is URL-encoded. Write `+` for `%2B`, `/` for `%2F` and `=` for `%3D`."],
  [/[,;]$/, "ends in a comma or a semicolon. Remove it."],
  [/^(null|undefined)$/i, "is not a token. Check the command that fetches it, which seems to have found nothing."],
];

/** The characters that RFC 6750, section 2.1, allows in a token. Venafi's are base64. */
const TOKEN = /^[\w.~+/-]+=*$/;

/** Returns a sentence for each flaw of an `initialRefreshToken`, or "" if it looks like a token. It quotes none of it. */
export function describeMalformedRefreshToken(token: string): string {
  const flaws = FLAWS.flatMap(([pattern, flaw]) => (pattern.test(token) ? `\`initialRefreshToken\` ${flaw}` : []));
  const found = [describeHiddenCharacters("initialRefreshToken", token), ...flaws].join(" ").trim();
  if (found || TOKEN.test(token)) return found;
  return "`initialRefreshToken` contains a space, a quote or other text that is not base64. Copy the token alone again.";
}
