// Builds the file for `--report`. Only values that are listed here are kept, and any other field shows just its type.
import type { ConnectionFault, Reply } from "../../provider/https";
import type { Request } from "../../provider/vedauth/server";
import { PACKAGE_VERSION } from "../../provider/process/version";
import { Anonymizer, stringsIn } from "./anonymizer";
import type { Verdict } from "./findings";
import type { Target } from "./target";
import type { Transcript } from "./transcript";

/** Headers whose values have a fixed form. Of any other, only the name is kept. */
const HEADERS: Readonly<Record<string, RegExp>> = {
  "cache-control": /^[a-z ,-]+(=\d+[a-z ,-]*)*$/i,
  connection: /^[a-z-]+$/i,
  "content-encoding": /^[a-z ,-]+$/i,
  "content-length": /^\d+$/,
  "content-type": /^[a-z]+\/[a-z+-]+(; ?charset=[\w-]+)?$/i,
  date: /^\w{3}, \d+ \w{3} [\d :]+ GMT$/,
  "retry-after": /^(\d+|\w{3}, \d+ \w{3} [\d :]+ GMT)$/,
  server: /^(Microsoft-[a-z]+|nginx|Apache|BigIP|envoy|cloudflare|awselb)(\/[\d.]+)?$/i,
  "transfer-encoding": /^[a-z ,]+$/i,
  "x-aspnet-version": /^\d+\.\d+\.\d+$/,
  "x-powered-by": /^ASP\.NET$/,
};

/** The fields that hold the server's explanation, or a word of the protocol. */
const MESSAGE_FIELDS = /^(error|error_description|message|token_type)$/i;
const DATE = /^(\/Date\([\d+-]+\)\/|\d{4}-\d\d-\d\dT[\d:.]+Z?)$/;
const SCOPE = /^[a-z:,; ]+$/i;
const MAX_DEPTH = 4;

export class Report {
  private readonly anonymizer: Anonymizer;
  private readonly findings: string[] = [];

  constructor(
    private readonly target: Target,
    private readonly transcript: Transcript,
  ) {
    this.anonymizer = new Anonymizer(target);
  }

  /** @param finding must not contain any text from the server or the user */
  addFinding(verdict: Verdict, finding: string): void {
    this.findings.push(`${verdict} ${finding}`);
  }

  /** Call this last, when all the tokens are known, since an earlier reply may have echoed any of them. */
  toText(): string {
    const { exchanges } = this.transcript;
    for (const exchange of exchanges) this.learnSecrets(...exchange);
    const report = {
      version: PACKAGE_VERSION,
      node: process.version,
      login: this.target.login.method.kind,
      findings: this.findings,
      exchanges: exchanges.map(([request, outcome]) => ({
        call: request.name,
        path: request.url.slice(this.target.settings.url.length),
        ...("fault" in outcome ? faultIn(outcome) : this.replyIn(request, outcome)),
      })),
    };
    return `${JSON.stringify(report, undefined, 2)}\n`;
  }

  private learnSecrets(request: Request, outcome: Reply | ConnectionFault): void {
    this.anonymizer.addSecrets(request.secrets);
    for (const [field, value] of Object.entries(("json" in outcome && outcome.json) || {})) {
      if (MESSAGE_FIELDS.test(field) || field === "scope") continue;
      const strings = stringsIn(value).filter((text) => !DATE.test(text));
      if (/identity|user|name|host|server/i.test(field)) this.anonymizer.addNames(...strings);
      else this.anonymizer.addSecrets(strings.filter((text) => text.length >= 8));
    }
  }

  private replyIn(request: Request, reply: Reply): object {
    const headers = [...reply.headers].map(([name, value]) => [
      this.anonymizer.redactFreeText(name),
      this.header(name, value),
    ]);
    return {
      status: reply.status,
      reasonPhrase: this.anonymizer.redactFreeText(reply.reasonPhrase),
      headers: Object.fromEntries(headers) as object,
      body: this.bodyIn(request, reply),
    };
  }

  private header(name: string, value: string): string {
    // A challenge's parameters can name the machine and its domain.
    if (name === "www-authenticate") return value.match(/\b(Basic|Bearer|Digest|Negotiate|NTLM)\b/gi)?.join(", ") ?? "";
    return Object.hasOwn(HEADERS, name) && HEADERS[name]?.test(value)
      ? this.anonymizer.redactKnown(value)
      : "[redacted]";
  }

  private bodyIn({ name }: Request, { json, text, status }: Reply): unknown {
    if (json) return this.shapeOf(json, "", 0);
    if (text === "") return "<empty>";
    if (text.startsWith("<"))
      return `<page> ${this.anonymizer.redactFreeText(/<title>([^<]*)/i.exec(text)?.[1] ?? "")}`.trim();
    // A success that we cannot read may hold tokens or an identity, in a form that we would not know.
    const isExplanation = (status >= 300 || name === "revoke") && !/^[{[]/.test(text);
    return isExplanation ? `<text> ${this.anonymizer.redactFreeText(text)}` : `<text of ${text.length} characters>`;
  }

  private shapeOf(value: unknown, field: string, depth: number): unknown {
    if (typeof value === "string") {
      if (MESSAGE_FIELDS.test(field)) return this.anonymizer.redactFreeText(value);
      if (field === "scope" && SCOPE.test(value)) return this.anonymizer.redactKnown(value);
      return DATE.test(value) ? value : `<string of ${value.length} characters>`;
    }
    if (typeof value === "number") return /expire|until|valid_for|_time$/i.test(field) ? value : "<number>";
    if (typeof value !== "object" || value === null) return value;
    if (depth === MAX_DEPTH) return "<more>";
    if (Array.isArray(value)) return value.slice(0, 3).map((item) => this.shapeOf(item, field, depth + 1));
    const fields = Object.entries(value).map(([name, entry]) => [
      this.fieldName(name),
      this.shapeOf(entry, name, depth + 1),
    ]);
    return Object.fromEntries(fields);
  }

  private fieldName(name: string): string {
    return /^[a-z_]+(_ISO8601)?$/i.test(name)
      ? this.anonymizer.redactKnown(name)
      : this.anonymizer.redactFreeText(name);
  }
}

/** The error's own words are left out, since they name hosts and certificates. */
function faultIn({ fault, phase, sent, proxied, alert }: ConnectionFault): object {
  return { fault, phase, sent, proxied, alert };
}
