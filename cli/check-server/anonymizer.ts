// Removes secrets and names from the server's text: first those that we know, then anything that looks like a name.
import { hostname } from "node:os";
import { proxySettingFor } from "../../provider/https";
import { printable } from "../../provider/redaction";
import { accountOf } from "../../provider/inputs/username";
import { claimsOf } from "../../provider/values/jwt";
import type { Target } from "./target";

const REPLACED = "[redacted]";

/** A longer text would be cut short when it is printed, so no more of it is searched. */
const MAX_SEARCHED_LENGTH = 2000;

const NAME_PATTERNS = [
  // An address, an account with its domain, or a path on Windows.
  /\S*(:\/\/|@|\\)\S*/g,
  // A distinguished name's part, and a name in quotes.
  /\b(CN|OU|DC|O|UID)=[^,;]+/gi,
  /(?<!\w)(["'`]).*?\1(?!\w)/g,
  // An identity such as `AD+corp:ann` or `local:{...}`, and an IPv6 address. A scope has a privilege after its colon.
  /\S*:(?!(admin|approve|delete|discover|manage|revoke)\b)\S+/g,
  // A host's name or IPv4 address.
  /[\w-]+(\.[\w-]+)*\.[a-z][\w-]+|\d+(\.\d+){3}/gi,
  // Letters with digits, as in a token, a GUID, a SID or a machine's name.
  /(?<![\w+/=-])(?=[\w+/=-]*\d)(?=[\w+/=-]*[a-z])[\w+/=-]+/gi,
];

export class Anonymizer {
  private readonly secrets = new Set<string>();
  private readonly names = new Set<string>();

  constructor({ settings, login }: Target) {
    const url = new URL(settings.url);
    const { method } = login;
    this.addNames(url.hostname, url.port, url.pathname, hostname(), proxySettingFor(url)?.replace(/^\w+:\/\//, ""));
    this.addNames(settings.clientId, settings.clientCertificate?.subject.replace(/^\w+=/gm, ""));
    if (method.kind === "password") this.addNames(method.username, accountOf(method.username).name);
    if (method.kind === "jwt") this.addNames(...stringsIn(claimsOf(method.jwt)));
  }

  addSecrets(secrets: readonly string[]): void {
    for (const secret of secrets) this.secrets.add(secret);
  }

  /** A server may echo any one part of a name, in any letter case. */
  addNames(...names: (string | undefined)[]): void {
    const parts = names.flatMap((name = "") => [
      name,
      ...name.split(/[^\p{L}\p{N}]+/u).filter((part) => part.length > 2),
    ]);
    // Node reads a reason phrase as Latin-1.
    for (const part of [...parts, ...parts.map((part) => printable(Buffer.from(part).toString("latin1"), []))])
      if (/[\p{L}\p{N}]/u.test(part) && part.length < MAX_SEARCHED_LENGTH) this.names.add(part);
  }

  /** Redacts only the known secrets and names. Use it for text with a fixed format, such as a `Server` header. */
  redactKnown(text: string): string {
    const patterns = [...this.names]
      .sort((a, b) => b.length - a.length)
      .map((name) => name.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
    const known = new RegExp(`(?<![\\p{L}\\p{N}])(${patterns.join("|")})(?![\\p{L}\\p{N}])`, "giu");
    return printable(printable(text, [...this.secrets], MAX_SEARCHED_LENGTH).replace(known, REPLACED), []);
  }

  /** Redacts the known secrets and names, and anything else that looks like one. */
  redactFreeText(text: string): string {
    const shaped = NAME_PATTERNS.reduce(
      (rest, shape) => rest.replace(shape, REPLACED),
      printable(text, [...this.secrets], MAX_SEARCHED_LENGTH),
    );
    return this.redactKnown(shaped);
  }
}

export function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
