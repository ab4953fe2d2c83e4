import { INPUT_NAMES, type InputName } from "./table";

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
  const meant = ELSEWHERE.get(typed) ?? INPUT_NAMES.find((input) => isOneSlipFrom(typed, input.toLowerCase()));
  return meant ? `Did you mean \`${meant}\`?` : `The inputs are: ${[...INPUT_NAMES].sort().join(", ")}.`;
}

/** Whether a dropped, added, changed or swapped letter is all that differs. */
function isOneSlipFrom(a: string, b: string): boolean {
  const withOneDropped = (word: string): string[] => [
    word,
    ...Array.from(word, (_, i) => word.slice(0, i) + word.slice(i + 1)),
  ];
  return Math.abs(a.length - b.length) <= 1 && withOneDropped(a).some((word) => withOneDropped(b).includes(word));
}
