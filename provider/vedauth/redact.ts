import { printable } from "../redaction";
import type { Request } from "./server";

/** Makes text from the network safe to print. It may repeat parts of a secret scope in any order and letter case. */
export function redact(
  text: string,
  request: Pick<Request, "secrets" | "secretScope">,
  maxLength: number = 200,
): string {
  const { secrets, secretScope } = request;
  if (secretScope === undefined) return printable(text, secrets, maxLength);
  const words = secretScope.split(/[:;,]/).sort((a, b) => b.length - a.length);
  const anyPart = new RegExp(`((${words.join("|")})([:;,] ?(?=${words.join("|")}))?)+`, "gi");
  // The first pass keeps more than is printed, so that its cut cannot fall inside a word of the scope.
  return printable(printable(text, secrets, maxLength + 2000).replace(anyPart, "[redacted]"), [], maxLength);
}
