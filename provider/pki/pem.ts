// Reads and writes PEM blocks. A file may have been altered by an editor, a shell or a CI variable on its way here.

export interface PemBlock {
  readonly label: string;
  /** The block, normalized to the form that OpenSSL reads. */
  readonly pem: string;
  readonly bytes: Buffer;
  /** The cipher in the `DEK-Info` header, if this is a key encrypted in OpenSSL's traditional format. */
  readonly cipher?: string;
}

/** Matches `-----BEGIN X----- MIIB -----END X-----`, and captures the label and the content. */
const BLOCK = /-----BEGIN ((?:[\w #.]|-(?!-)){1,80})-----((?:[^-]|-(?!-))*)-----END \1-----/g;
/**
 * Matches content that starts on a new line or with the `MI` of DER, is padded, or is longer than any word. Otherwise
 * the comment "Copy -----BEGIN X----- to -----END X-----" would pass as a block, because "to" is valid base64.
 */
const SIGN_OF_DATA = /^[ \t]*([\r\n]|MI)|=|[A-Za-z0-9+/]{40}/;
/** Matches the headers `Proc-Type: 4,ENCRYPTED DEK-Info: AES-256-CBC,0A1B`, and captures the cipher and the IV. */
const ENCRYPTION_HEADERS = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*([\w-]+),([0-9A-Fa-f]+)\s/;
/** Matches a byte-order mark, a form feed, the end mark of DOS, or an invisible character that a web page may add. */
const INVISIBLE = /\xef\xbb\xbf|\xff\xfe|\xfe\xff|\f|\cZ|\xc2?[\x85\xa0\xad]|\xe2\x80./g;

/** Returns the private keys that a file has as PEM. */
export function privateKeyBlocksIn(content: Buffer): PemBlock[] {
  const blocks = splitAtBlocks(textOf(fromBase64(content))).filter((part) => typeof part !== "string");
  return blocks.filter(({ label }) => label.endsWith("PRIVATE KEY"));
}

/** Decodes a file that is base64 as a whole, and returns any other file as it is. */
export function fromBase64(content: Buffer): Buffer {
  return decodeBase64(textOf(content)) ?? content;
}

/**
 * Returns a file's text, with a real line break for each literal `\n`. Only its ASCII matters to PEM, and that is the
 * same in UTF-8 and in UTF-16 once the zero byte beside each character is dropped. UTF-32 has three zero bytes
 * there, and one of them is kept, so that `stray-text.ts` refuses such a block instead of skipping it.
 */
export function textOf(content: Buffer): string {
  return content
    .toString("latin1")
    .replace(/\0(?!\0\0)/g, "")
    .replace(INVISIBLE, "")
    .replace(/\\{1,2}[rn]/g, "\n");
}

/** Splits text into its PEM blocks and the text around them. A damaged block stays in that text. */
export function splitAtBlocks(text: string): (PemBlock | string)[] {
  const parts: (PemBlock | string)[] = [];
  let end = 0;
  for (const { 0: whole, 1: label = "", 2: content = "", index } of text.matchAll(BLOCK)) {
    const [givenHeaders = "", cipher, iv = ""] = ENCRYPTION_HEADERS.exec(content) ?? [];
    const bytes = decodeBase64(content.slice(givenHeaders.length));
    if (!bytes || !SIGN_OF_DATA.test(content)) continue;
    const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher},${iv}\n\n` : "";
    parts.push(text.slice(end, index), { label, bytes, cipher, pem: writePem(label, bytes, headers) });
    end = index + whole.length;
  }
  return [...parts, text.slice(end)];
}

export function writePem(label: string, bytes: Buffer, headers: string = ""): string {
  const lines = bytes.toString("base64").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${headers}${lines}-----END ${label}-----\n`;
}

/** Returns undefined if the text is not base64. Quotes, and whatever is not visible ASCII, are ignored. */
function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[^!-~]|["']/g, "");
  return /^[A-Za-z0-9+/]{2,}={0,2}$/.test(compact) ? Buffer.from(compact, "base64") : undefined;
}
