/** One `-----BEGIN ...-----` block. */
export interface PemBlock {
  readonly label: string;
  /** The block written afresh, in the form that OpenSSL reads. */
  readonly pem: string;
  readonly bytes: Buffer;
  /** The cipher that its headers name, where it is a key encrypted in OpenSSL's traditional way. */
  readonly cipher?: string;
}

/** What a certificate or key file turned out to hold. */
export interface PemFile {
  readonly blocks: readonly PemBlock[];
  /** Whether a block was begun or ended and could not be read. */
  readonly damaged: boolean;
  /** The file's bytes, if it is not PEM but starts as DER does. */
  readonly der?: Buffer;
}

export const BOUNDARY = /-----(?:BEGIN|END) /;

const BLOCK = /-----BEGIN ((?:[\w #.]|-(?!-)){1,80})-----((?:[^-]|-(?!-))*)-----END \1-----/g;
const MARKER = /-----(?:BEGIN|END) [A-Z0-9 #.]*-*/g;
/** No word is this long. */
const DATA = /[A-Za-z0-9+/]{40}/;
/** Two words, or one with its punctuation. */
const WORDS = /(?:^|[\s("'])(?:[A-Z]?[a-z]+|[A-Z]{2,12})(?:[:,.]|["')\s]+(?:[A-Z]?[a-z]+|[A-Z]{2,12})(?![\w+/=]))/;
/** A label with no dashes after it, or a BEGIN with only the first characters of DER. */
const CUT_SHORT =
  /-----(?:BEGIN|END) (?![A-Z0-9 #.]{1,80}-----)(?:[A-Z]|$)|-----BEGIN [^-]{1,80}-----[\s"']*M(?:I[A-Za-z0-9+/]*)?(?:\s|$)/m;
/** Where spaces stand for newlines, a comment shares its line with a boundary that has lost the rest of its block. */
const CUT_IN_ONE_LINE = /-----BEGIN [^-]{1,80}-----\s*(#|$)|^[\w+/= ]*-----END /;
const LEGACY_ENCRYPTION = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*([\w-]+),([0-9A-Fa-f]+)\s/;

/** Reads PEM however an editor, a shell or a CI variable has treated it, base64 of the whole file included. */
export function readPem(content: Buffer | string): PemFile {
  const bytes = Buffer.from(content);
  const text = asciiOf(bytes);
  if (BOUNDARY.test(text)) {
    const parts = splitAtBlocks(text);
    const blocks = parts.filter((part) => typeof part !== "string");
    return { blocks, damaged: parts.some((part) => typeof part === "string" && holdsBrokenBlock(part)) };
  }
  if (startsAsDer(bytes)) return { blocks: [], damaged: false, der: bytes };
  const decoded = decodeBase64(text);
  return decoded ? readPem(decoded) : { blocks: [], damaged: false };
}

export function isPrivateKey(block: PemBlock): boolean {
  return block.label.endsWith("PRIVATE KEY");
}

/** PEM is ASCII, so dropping every other byte undoes a BOM, UTF-16 and UTF-32 alike. */
export function asciiOf(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[^\t\n\r -~]/g, "")
    .replace(/\\{1,2}[rn]/g, "\n");
}

/** The whole blocks of a text and what stands around them, in order. A damaged block stays text. */
export function splitAtBlocks(text: string): (PemBlock | string)[] {
  const parts: (PemBlock | string)[] = [];
  let end = 0;
  for (const { 0: whole, 1: label = "", 2: content = "", index } of text.matchAll(BLOCK)) {
    const [header = "", cipher, iv = ""] = LEGACY_ENCRYPTION.exec(content) ?? [];
    const bytes = decodeBase64(content.slice(header.length));
    if (!bytes || isMention(text.slice(end, index), content)) continue;
    const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher},${iv}\n\n` : "";
    parts.push(text.slice(end, index), { label, bytes, cipher, pem: writePem(label, bytes, headers) });
    end = index + whole.length;
  }
  return [...parts, text.slice(end)];
}

/** A comment may say "from BEGIN down to END", and words are base64 too. */
function isMention(before: string, content: string): boolean {
  const followsText = /[^\s"'][ \t"']*$/.test(before.slice(-10));
  return followsText && !DATA.test(content) && !/^[\r\n]|^\s*M\w|=/.test(content);
}

/** For text that is in no whole block. RFC 7468 allows any there, so a boundary that a sentence mentions is none. */
export function holdsBrokenBlock(text: string): boolean {
  if (!BOUNDARY.test(text)) return false;
  const lines = text.split(/[\r\n]/);
  if (CUT_SHORT.test(text) || (lines.length === 1 && CUT_IN_ONE_LINE.test(text))) return true;
  return lines.some((line) => {
    const isComment = /^\s*(#|\/\/|;)/.test(line);
    if (!BOUNDARY.test(line)) return !isComment && DATA.test(line);
    const rest = line.replace(MARKER, " ");
    return DATA.test(rest) || !(isComment || WORDS.test(rest));
  });
}

export function writePem(label: string, bytes: Buffer, headers: string = ""): string {
  const lines = bytes.toString("base64").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${headers}${lines}-----END ${label}-----\n`;
}

export function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[\s"']/g, "");
  return /^[A-Za-z0-9+/]{2,}={0,2}$/.test(compact) ? Buffer.from(compact, "base64") : undefined;
}

/** A SEQUENCE that is long, or else, as the smallest keys are, just as long as the file. */
function startsAsDer(bytes: Buffer): boolean {
  const [tag, length = 0] = bytes;
  const rest = bytes.toString("latin1", 2 + length);
  return tag === 0x30 && (length >= 0x80 || (length >= 0x20 && bytes.length >= 2 + length && rest.trim() === ""));
}
