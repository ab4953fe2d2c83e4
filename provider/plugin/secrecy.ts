// Keeps an input that a program made secret from showing through an output or a message.
import { SECRET_OUTPUTS } from "../lifecycle/output-table";
import type { Bag } from "./values";

/** The plain outputs that tell of an input. */
const TELLS_OF = { grantedScope: "scope", identity: "username" };

export function secretOutputsFor({ secret }: Bag): Set<string> {
  const telling = Object.entries(TELLS_OF).filter(([, input]) => secret.has(input));
  return new Set([...SECRET_OUTPUTS, ...telling.map(([output]) => output)]);
}

/** Credentials are redacted at the source. These are the inputs that messages quote on purpose. */
export function withoutSecrets(text: string, { values, secret }: Bag): string {
  let shown = text;
  for (const name of ["url", "clientId", "username"]) {
    const value = values[name];
    if (!secret.has(name) || typeof value !== "string") continue;
    // An address is shown in its clean form, which keeps only the host as it was typed.
    const quoted =
      name === "url" ? /^\s*(?:\w+:\/\/)?(\[.*?\]|[^/:\s]*)/.exec(value)?.[1]?.toLowerCase() : value.trim();
    if (quoted) shown = shown.replaceAll(quoted, "[secret]");
  }
  return secret.has("scope") ? shown.replace(/(?<=asked for: )".*?"/, "[secret]") : shown;
}
