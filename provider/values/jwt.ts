// Reads a JWT in order to explain a problem with it. Nothing here verifies its signature, so nothing may rely on it.
import { describeHiddenCharacters } from "./hidden-characters";

type Claims = Readonly<Record<string, unknown>>;

/** A JWT's claims, or `undefined` if the text is not a JWT. An encrypted one has five parts, and no readable claims. */
export function claimsOf(jwt: string): Claims | undefined {
  const parts = jwt.split(".");
  const [header, claims] = parts.slice(0, 2).map(decodeJson);
  if (!header || !/^[\w.=+/-]+$/.test(jwt)) return undefined;
  if (parts.length === 5) return {};
  return parts.length === 3 ? claims : undefined;
}

/** Explains what is wrong with a value that does not have the shape of a JWT. Returns "" if it has that shape. */
export function describeMalformedJwt(jwt: string): string {
  if (claimsOf(jwt)) return "";
  let hint = describeHiddenCharacters("jwt", jwt);
  if (/^(null|undefined)$/i.test(jwt)) hint = "Check the command that fetches it, which seems to have found nothing.";
  hint ||= "Give the token itself, and not the path of its file, a JSON reply or an Authorization header.";
  return `\`jwt\` is not a JWT, which has three base64url parts joined by dots. ${hint}`;
}

/**
 * Says when a JWT expires, who issued it and whom it is for, which is what the server's mapping has to match.
 * @param redact makes a claim's text safe to print
 */
export function describeJwt(jwt: string, redact: (text: string) => string): string {
  const claims = claimsOf(jwt);
  if (!claims) return describeMalformedJwt(jwt);
  if (Object.keys(claims).length === 0) return "";
  const [expiry, start] = [dateOf(claims.exp), dateOf(claims.nbf)];
  const show = (date: Date): string => date.toISOString().replace(/\.\d+Z$/, "Z");
  let validity = "has no expiry";
  if (expiry) validity = `${expiry.getTime() <= Date.now() ? "expired on" : "is valid until"} ${show(expiry)}`;
  if (start && start.getTime() > Date.now()) validity = `is not valid until ${show(start)}`;

  const quoted = (claim: unknown): string => {
    const values = [claim].flat().filter((value) => typeof value === "string");
    return values.length > 0 ? redact(values.map((value) => `"${value}"`).join(" and ")) : "missing";
  };
  return `The JWT ${validity}. Its issuer is ${quoted(claims.iss)}, and its audience is ${quoted(claims.aud)}.`;
}

function dateOf(epochSeconds: unknown): Date | undefined {
  const date = new Date(typeof epochSeconds === "number" ? epochSeconds * 1000 : NaN);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

function decodeJson(part: string): Claims | undefined {
  try {
    const value: unknown = JSON.parse(Buffer.from(part, "base64url").toString());
    return typeof value === "object" && value !== null ? (value as Claims) : undefined;
  } catch {
    return undefined;
  }
}
