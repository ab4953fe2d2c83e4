import { printable } from "./printable";

interface Secrets {
  readonly secrets: readonly string[];
  /** An OAuth scope that is secret. Each of its words is redacted. */
  readonly secretScope?: string;
}

/** Makes text from the network safe to print. It may repeat parts of a secret scope in any order and letter case. */
export function redact(text: string, { secrets, secretScope }: Secrets, maxLength: number = 200): string {
  if (secretScope === undefined) return printable(text, secrets, maxLength);
  const words = secretScope.split(/[:;,]/).sort((a, b) => b.length - a.length);
  const anyPart = new RegExp(`((${words.join("|")})([:;,] ?(?=${words.join("|")}))?)+`, "gi");
  // The first pass keeps more than is printed, so that its cut cannot fall inside a word of the scope.
  return printable(printable(text, secrets, maxLength + 2000).replace(anyPart, "[redacted]"), [], maxLength);
}
