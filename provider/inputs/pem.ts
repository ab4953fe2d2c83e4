/** One `-----BEGIN ...-----` block, written afresh in the form that OpenSSL reads. */
export interface PemBlock {
  readonly label: string;
  readonly pem: string;
}

/** What a certificate or key file turned out to hold. */
export interface PemFile {
  readonly blocks: readonly PemBlock[];
  /** Whether a block was begun or ended and could not be read. */
  readonly damaged: boolean;
  /** The file's bytes, if it is not PEM but starts as DER does. */
  readonly der?: Buffer;
}

const SEQUENCE = 0x30;
const LEGACY_ENCRYPTION = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*([\w-]+,[0-9A-Fa-f]+)\s/;

/** Reads PEM however an editor, a shell or a CI variable has treated it, base64 of the whole file included. */
export function readPem(content: Buffer | string): PemFile {
  const bytes = Buffer.from(content);
  const text = asciiOf(bytes);
  if (/-----(BEGIN|END) /.test(text)) return blocksIn(text);
  if (bytes[0] === SEQUENCE && (bytes[1] ?? 0) >= 0x80) return { blocks: [], damaged: false, der: bytes };
  const decoded = decodeBase64(text);
  return decoded ? readPem(decoded) : { blocks: [], damaged: false };
}

export function isPrivateKey(block: PemBlock): boolean {
  return block.label.endsWith("PRIVATE KEY");
}

/** PEM is ASCII, so dropping every other byte undoes a BOM, UTF-16 and UTF-32 alike. */
function asciiOf(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[^\t\n\r -~]/g, "")
    .replace(/\\{1,2}[rn]/g, "\n");
}

function blocksIn(text: string): PemFile {
  const blocks: PemBlock[] = [];
  for (const [, label = "", content = ""] of text.matchAll(
    /-----BEGIN ([A-Z0-9 ]+)-----((?:[^-]|-(?!-))*)-----END \1-----/g,
  )) {
    const [header = "", cipher] = LEGACY_ENCRYPTION.exec(content) ?? [];
    const base64 = decodeBase64(content.slice(header.length))?.toString("base64");
    if (base64 === undefined) continue;
    const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n` : "";
    const lines = base64.replace(/.{1,64}/g, "$&\n");
    blocks.push({ label, pem: `-----BEGIN ${label}-----\n${headers}${lines}-----END ${label}-----\n` });
  }
  return { blocks, damaged: text.match(/-----(BEGIN|END) /g)?.length !== 2 * blocks.length };
}

function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[\s"']/g, "");
  return /^[A-Za-z0-9+/]{2,}={0,2}$/.test(compact) ? Buffer.from(compact, "base64") : undefined;
}
