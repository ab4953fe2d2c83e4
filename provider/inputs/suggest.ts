import { INPUT_NAMES, type InputName } from "./table";

/** What Venafi's other tools call our inputs. */
const NAMES_IN_OTHER_TOOLS: ReadonlyMap<string, InputName> = new Map([
  ["refreshtoken", "initialRefreshToken"],
  ["user", "username"],
  ["tppusername", "username"],
  ["tpppassword", "password"],
  ["externaljwt", "jwt"],
  ["p12certfilename", "p12CertData"],
]);

/** For a name that is not an input, suggests the one that was probably meant, or lists them all. */
export function suggestInput(name: string): string {
  const normalized = name.toLowerCase().replace(/[-_\s]/g, "");
  const meant =
    NAMES_IN_OTHER_TOOLS.get(normalized) ?? INPUT_NAMES.find((input) => isOneTypoFrom(normalized, input.toLowerCase()));
  return meant ? `Did you mean \`${meant}\`?` : `The inputs are: ${[...INPUT_NAMES].sort().join(", ")}.`;
}

/** Whether a dropped, added, changed or swapped letter is all that differs. */
function isOneTypoFrom(a: string, b: string): boolean {
  const withOneDropped = (word: string): string[] => [
    word,
    ...Array.from(word, (_, i) => word.slice(0, i) + word.slice(i + 1)),
  ];
  return Math.abs(a.length - b.length) <= 1 && withOneDropped(a).some((word) => withOneDropped(b).includes(word));
}
