export interface PemBlock {
  readonly label: string;
  /** The block, normalized to the form that OpenSSL reads. */
  readonly pem: string;
  readonly bytes: Buffer;
  /** The cipher in the `DEK-Info` header, if this is a key encrypted in OpenSSL's traditional format. */
  readonly cipher?: string;
}

/** The blocks of a PEM file, or the bytes of a file that turned out to be DER. */
export interface PemFile {
  readonly blocks: readonly PemBlock[];
  /** Whether the file has a block that is cut off or otherwise unreadable. */
  readonly damaged: boolean;
  /** The file's bytes, if it is not PEM but starts as DER does. */
  readonly der?: Buffer;
}

/** Matches the start of `-----BEGIN CERTIFICATE-----` or `-----END CERTIFICATE-----`. */
export const BOUNDARY = /-----(?:BEGIN|END) /;
/** Matches a line such as `# Root CA`, `// Root CA` or `; Root CA`. */
export const COMMENT_LINE = /^[ \t]*(#|\/\/|;).*/gm;
/** Matches a run of 40 or more base64 characters, which is longer than any word. */
export const LONG_BASE64 = /[A-Za-z0-9+/]{40,}/g;
/** Matches over 40 base64 characters that start a line and encode DER (`MIIB...`) or PEM (`LS0tLS1CRUdJTi...`). */
export const BARE_BASE64 = /^[ \t"']*(?:MI[AGHIM]|LS0tLS1CRUdJTi)[A-Za-z0-9+/]{40}[A-Za-z0-9+/\s]*/gm;

/** Matches `-----BEGIN X----- MIIB -----END X-----`, and captures the label and the content. */
const COMPLETE_BLOCK = /-----BEGIN ((?:[\w #.]|-(?!-)){1,80})-----((?:[^-]|-(?!-))*)-----END \1-----/g;
/** Matches a line of only one or two boundaries, even if quoted or cut: `"-----END X-----"` or `-----BEGIN CERT`. */
const BOUNDARY_ONLY_LINE = /^[\s"']*(?:-----(?:BEGIN|END) (?:[^-]{1,80}-+|[A-Z0-9 ]*$)[\s"']*){1,2}$/;
/** Matches BEGIN and the start of DER in base64, as in `-----BEGIN X----- MIIB`, but not the `MII...` of a comment. */
const BEGIN_THEN_BASE64 = /-----BEGIN [^-]{1,80}-----[\s"'\x7f]*M(?:I[\w+/]*(?![\w+/.])|(?![^\s"'#]))/;
/** Matches a single line with no punctuation before END, as in `Qw== -----END X-----`, but not `see: -----END X`. */
const NO_PUNCTUATION_BEFORE_END = /^[\w+/= \x7f]*-----END .*$/;
/** Matches any text beside a block, once a NUL stands in the block's place: `Copy from \0` or `\0, then paste`. */
const WORDS_BESIDE_BLOCK = /[^\s"'][ \t"']*\0|\0[ \t"']*[^\s"'-]/;
/** Matches content that starts with a line break or contains `=`, as in `\nBgUr` or `BgUrgQQAIg==`. */
const SIGN_OF_REAL_BLOCK = /^[\r\n]|=/;
/** Matches the headers `Proc-Type: 4,ENCRYPTED DEK-Info: AES-256-CBC,0A1B`, and captures the cipher and the IV. */
const ENCRYPTION_HEADERS = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*([\w-]+),([0-9A-Fa-f]+)\s/;

/** Reads PEM that an editor, a shell or a CI variable may have altered, or that is base64-encoded as a whole. */
export function readPem(content: Buffer | string): PemFile {
  const bytes = Buffer.from(content);
  const text = toAscii(bytes);
  if (BOUNDARY.test(text)) {
    const parts = splitAtBlocks(text);
    const blocks = parts.filter((part) => typeof part !== "string");
    return { blocks, damaged: parts.some((part) => typeof part === "string" && hasBrokenBlock(part)) };
  }
  if (looksLikeDer(bytes)) return { blocks: [], damaged: false, der: bytes };
  const decoded = decodeBase64(text);
  return decoded ? readPem(decoded) : { blocks: [], damaged: false };
}

/** Whether an input's value is a file's content, even if damaged, rather than the path of a file. */
export function isFileContent(given: string): boolean {
  const { blocks, damaged, der } = readPem(given);
  if (given.includes("-----BEGIN ") || blocks.length > 0 || damaged || der) return true;
  if (javaKeyStoreType(Buffer.from(given))) return true;
  return [given, decodeBase64(given)?.toString("latin1") ?? ""].some((text) => text.search(BARE_BASE64) >= 0);
}

/** Recognizes a Java key store, in binary or in base64, by its magic number and the start of its version. */
export function javaKeyStoreType(content: Buffer): "JKS" | "JCEKS" | undefined {
  const start = content.toString("hex", 0, 7);
  if (start === "feedfeed000000") return "JKS";
  if (start === "cececece000000") return "JCEKS";
  const decoded = decodeBase64(toAscii(content));
  return decoded && javaKeyStoreType(decoded);
}

export function isPrivateKey(block: PemBlock): boolean {
  return block.label.endsWith("PRIVATE KEY");
}

/**
 * Reduces text in UTF-8, UTF-16 or UTF-32 to ASCII, by dropping NULs, byte-order marks and invisible characters. Each
 * run of other non-ASCII bytes becomes one DEL (`\x7f`), and an escaped line break becomes a real one.
 */
export function toAscii(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[\0\f]|\cZ|\xef\xbb\xbf|\xff\xfe|\xfe\xff|\xc2?[\x85\xa0\xad]|\xe2\x80./g, "")
    .replace(/[^\t\n\r -~]+/g, "\x7f")
    .replace(/\\{1,2}[rn]/g, "\n");
}

/** Splits text into PEM blocks and the text between them. A damaged block is returned as text. */
export function splitAtBlocks(text: string): (PemBlock | string)[] {
  const parts: (PemBlock | string)[] = [];
  let end = 0;
  for (const { 0: whole, 1: label = "", 2: inside = "", index } of text.matchAll(COMPLETE_BLOCK)) {
    const content = inside.replaceAll("\x7f", "");
    const [header = "", cipher, iv = ""] = ENCRYPTION_HEADERS.exec(content) ?? [];
    const bytes = decodeBase64(content.slice(header.length));
    // The comment "Copy -----BEGIN X----- to -----END X-----" looks like a block, since "to" is valid base64.
    const around = `${text.slice(Math.max(end, index - 9), index)}\0${text.slice(index + whole.length).slice(0, 9)}`;
    const isMentionInComment = WORDS_BESIDE_BLOCK.test(around) && !SIGN_OF_REAL_BLOCK.test(content);
    if (!bytes || (isMentionInComment && !hasBrokenBlock(whole))) continue;
    const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher},${iv}\n\n` : "";
    parts.push(text.slice(end, index), { label, bytes, cipher, pem: writePem(label, bytes, headers) });
    end = index + whole.length;
  }
  return [...parts, text.slice(end)];
}

/** Whether the text between complete blocks holds part of a block, rather than just a comment that mentions BEGIN. */
export function hasBrokenBlock(text: string): boolean {
  const lines = text.split(/[\r\n]/).filter((line) => line.trim() !== "");
  const uncommented = lines.map((line) => line.replace(COMMENT_LINE, ""));
  // Look for data within two lines of a boundary, since a block's last line may be too short to recognize.
  const isBroken = (line: string, at: number): boolean =>
    BOUNDARY_ONLY_LINE.test(line) || [line, ...uncommented.slice(Math.max(0, at - 2), at + 3)].some(hasBase64Data);
  if (BEGIN_THEN_BASE64.test(text) || NO_PUNCTUATION_BEFORE_END.test(text)) return true;
  return lines.some((line, at) => BOUNDARY.test(line) && isBroken(line, at));
}

/** Whether text has a long run of base64. Mixed case tells it apart from a hex fingerprint. */
function hasBase64Data(text: string): boolean {
  return text.match(LONG_BASE64)?.some((run) => /[a-z]/.test(run) && /[A-Z]/.test(run)) ?? false;
}

export function writePem(label: string, bytes: Buffer, headers: string = ""): string {
  const lines = bytes.toString("base64").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${headers}${lines}-----END ${label}-----\n`;
}

export function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[\s"'\x7f]/g, "");
  return /^[A-Za-z0-9+/]{2,}={0,2}$/.test(compact) ? Buffer.from(compact, "base64") : undefined;
}

/** Whether the bytes start with an ASN.1 SEQUENCE that is long, or is short (a small key) and fills the file. */
function looksLikeDer(bytes: Buffer): boolean {
  const [tag, length = 0] = bytes;
  const rest = bytes.toString("latin1", 2 + length);
  return tag === 0x30 && (length >= 0x80 || (length >= 0x20 && bytes.length >= 2 + length && rest.trim() === ""));
}
