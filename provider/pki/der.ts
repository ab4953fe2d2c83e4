// Finds where each certificate, key or container starts and ends in binary data.
/* eslint-disable no-control-regex -- these patterns match binary data */
import { Asn1, Malformed } from "./asn1";
import { PkiFileError } from "./file-error";
import { isTrustSettings } from "./trust-settings";

/** One certificate, key or container from a file, with any PEM or base64 encoding removed. */
export interface FileObject {
  /** Detected from the content, because Windows and other tools label PKCS#7 as "CERTIFICATE". */
  readonly kind: "pkcs7" | "pkcs12" | "other";
  readonly bytes: Buffer;
  /** The trust settings that OpenSSL appends to a `TRUSTED CERTIFICATE`. */
  readonly trustSettings?: Buffer;
  /** Whether its PEM label says that it is a certificate, or a list of certificates. */
  readonly hasCertificateLabel?: boolean;
}

const SEQUENCE = String.raw`\x30(?:[\x01-\x80]|\x81.|\x82..|\x83...|\x84....)`;
/** Matches the start that the object identifiers of all PKCS#7 content types share. */
const PKCS7_OID_PREFIX = String.raw`\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07`;
const PKCS7 = new RegExp(`^${SEQUENCE}${PKCS7_OID_PREFIX}`, "s");
const PKCS12 = new RegExp(String.raw`^${SEQUENCE}\x02\x01\x03${SEQUENCE}${PKCS7_OID_PREFIX}`, "s");

/** Matches the first bytes of a certificate, key or container. They include control bytes, so text never matches. */
const OBJECT_START = String.raw`${SEQUENCE}(?:${SEQUENCE}(?:\xa0\x03\x02|\x02[\x01-\x20]|\x06[\x03-\x0b])|\x06\x09|\x02\x01[\0-\x03])`;

/** Matches the start of a validity period, which every certificate has, and no key, CSR or CRL does. */
const VALIDITY = /\x30[\x1a-\x2a][\x17\x18][\x0b-\x13]\d{10}/;

const MAX_TRUST_SETTINGS_BYTES = 4096;

export class UnknownFormat extends PkiFileError {
  constructor() {
    super("is in a binary format that cannot be read, such as a Java key store. Export it as PEM.");
  }
}

export function mayHoldCertificate(bytes: Buffer): boolean {
  return VALIDITY.test(bytes.toString("latin1"));
}

export function kindOf(bytes: Buffer): FileObject["kind"] {
  const head = bytes.toString("latin1", 0, 32);
  return PKCS12.test(head) ? "pkcs12" : PKCS7.test(head) ? "pkcs7" : "other";
}

export function splitAtObjects(content: Buffer): (FileObject | Buffer)[] {
  const binary = content.toString("latin1");
  const starts = new RegExp(OBJECT_START, "gs");
  const parts: (FileObject | Buffer)[] = [];
  let end = 0;
  for (let match = starts.exec(binary); match; match = starts.exec(binary)) {
    const start = match.index;
    // Refuse unknown binary formats. Scanning one could miss compressed certificates, or pick up distrusted ones.
    if (/[\x01-\x08]/.test(binary.slice(end, start))) {
      throw new UnknownFormat();
    }
    parts.push(content.subarray(end, start));
    end = endOfValue(binary, start);
    if (end > binary.length) throw new Malformed();
    const bytes = content.subarray(start, end);
    const trustSettings = trustSettingsAt(content, binary, end);
    parts.push({ kind: kindOf(bytes), bytes, trustSettings });
    end += trustSettings?.length ?? 0;
    starts.lastIndex = end;
  }
  return [...parts, content.subarray(end)];
}

/** Returns the offset at which an ASN.1 value ends. It loads the parser only for BER's indefinite length. */
function endOfValue(binary: string, start: number): number {
  const first = binary.charCodeAt(start + 1);
  if (first === 0x80) return start + Asn1.first(binary.slice(start)).length;
  if (first < 0x80) return start + 2 + first;
  const digits = Buffer.from(binary.slice(start + 2, start + 2 + first - 0x80), "latin1");
  return start + 2 + digits.length + digits.reduce((length, digit) => length * 256 + digit, 0);
}

function trustSettingsAt(content: Buffer, binary: string, start: number): Buffer | undefined {
  if (content[start] !== 0x30 || content[start + 1] === 0x80) return undefined;
  const value = content.subarray(start, endOfValue(binary, start));
  return value.length <= MAX_TRUST_SETTINGS_BYTES && isTrustSettings(value) ? value : undefined;
}
