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
export const COMMENT = /^[ \t]*(#|\/\/|;).*/gm;
/** No word is this long. */
export const LONG_BASE64 = /[A-Za-z0-9+/]{40,}/g;
/** Base64 of DER or of PEM that starts a line, outside any block. */
export const BARE_BASE64 = /^[ \t"']*(?:MI[AGHIM]|LS0tLS1CRUdJTi)[A-Za-z0-9+/]{40}[A-Za-z0-9+/\s]*/gm;

const BLOCK = /-----BEGIN ((?:[\w #.]|-(?!-)){1,80})-----((?:[^-]|-(?!-))*)-----END \1-----/g;
const ALONE = /^[\s"']*(?:-----(?:BEGIN|END) (?:[^-]{1,80}-+|[A-Z0-9 ]*$)[\s"']*){1,2}$/;
/** Data that a cut has left too short to know by its length: DER's start after BEGIN, or all there is before END. */
const STUMP = /-----BEGIN [^-]{1,80}-----[\s"'\x7f]*M(?:I[\w+/]*(?![\w+/.])|(?![^\s"'#]))|^[\w+/= \x7f]*-----END .*$/;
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

/** Whether text is a file's content, even a damaged one's, and so cannot be its path. */
export function isContent(typed: string): boolean {
  const { blocks, damaged, der } = readPem(typed);
  if (typed.includes("-----BEGIN ") || blocks.length > 0 || damaged || der) return true;
  return [typed, decodeBase64(typed)?.toString("latin1") ?? ""].some((text) => text.search(BARE_BASE64) >= 0);
}

export function isPrivateKey(block: PemBlock): boolean {
  return block.label.endsWith("PRIVATE KEY");
}

/** Dropping NULs and invisible marks undoes a BOM, UTF-16 and UTF-32 alike. DEL stands for letters beyond ASCII. */
export function asciiOf(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[\0\f]|\cZ|\xef\xbb\xbf|\xff\xfe|\xfe\xff|\xc2?[\x85\xa0\xad]|\xe2\x80./g, "")
    .replace(/[^\t\n\r -~]+/g, "\x7f")
    .replace(/\\{1,2}[rn]/g, "\n");
}

/** The whole blocks of a text and what stands around them, in order. A damaged block stays text. */
export function splitAtBlocks(text: string): (PemBlock | string)[] {
  const parts: (PemBlock | string)[] = [];
  let end = 0;
  for (const { 0: whole, 1: label = "", 2: inside = "", index } of text.matchAll(BLOCK)) {
    const content = inside.replaceAll("\x7f", "");
    const [header = "", cipher, iv = ""] = LEGACY_ENCRYPTION.exec(content) ?? [];
    const bytes = decodeBase64(content.slice(header.length));
    // In a comment such as "copy from BEGIN to END", "to" is base64 too. It has text beside it, and no data of its own.
    const around = `${text.slice(Math.max(end, index - 9), index)}\0${text.slice(index + whole.length).slice(0, 9)}`;
    const inSentence = /[^\s"'][ \t"']*\0|\0[ \t"']*[^\s"'-]/.test(around) && !/^[\r\n]|=/.test(content);
    if (!bytes || (inSentence && !holdsBrokenBlock(whole))) continue;
    const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher},${iv}\n\n` : "";
    parts.push(text.slice(end, index), { label, bytes, cipher, pem: writePem(label, bytes, headers) });
    end = index + whole.length;
  }
  return [...parts, text.slice(end)];
}

/** Outside the whole blocks, a boundary alone on its line or beside base64 data is a broken block. The rest is comment. */
export function holdsBrokenBlock(text: string): boolean {
  const lines = text.split(/[\r\n]/).filter((line) => line.trim() !== "");
  const uncommented = lines.map((line) => line.replace(COMMENT, ""));
  // Beside it is two lines each way, since a block's last line may be short.
  const isBroken = (line: string, at: number): boolean =>
    ALONE.test(line) || [line, ...uncommented.slice(Math.max(0, at - 2), at + 3)].some(holdsData);
  return STUMP.test(text) || lines.some((line, at) => BOUNDARY.test(line) && isBroken(line, at));
}

/** A fingerprint is as long, but has letters of one case. */
function holdsData(text: string): boolean {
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

/** A SEQUENCE that is long, or else, as the smallest keys are, just as long as the file. */
function startsAsDer(bytes: Buffer): boolean {
  const [tag, length = 0] = bytes;
  const rest = bytes.toString("latin1", 2 + length);
  return tag === 0x30 && (length >= 0x80 || (length >= 0x20 && bytes.length >= 2 + length && rest.trim() === ""));
}
