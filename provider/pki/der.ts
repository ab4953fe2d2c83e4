// Finds where each certificate, key or container starts and ends in binary data.
/* eslint-disable no-control-regex -- these patterns match binary data */
import { Asn1, Malformed } from "./asn1";
import { PkiFileError } from "./file-error";

/** One certificate, key or container from a file, with any PEM or base64 encoding removed. */
export interface FileObject {
  /** Detected from the content, because Windows and other tools label PKCS#7 as "CERTIFICATE". */
  readonly kind: "certificate" | "pkcs7" | "pkcs12" | "other";
  readonly bytes: Buffer;
  /** The trust settings that OpenSSL appends to a `TRUSTED CERTIFICATE`. */
  readonly trustSettings?: Buffer;
}

const SEQUENCE = String.raw`\x30(?:[\x01-\x80]|\x81.|\x82..|\x83...|\x84....)`;
/** Matches the start that the object identifiers of all PKCS#7 content types share. */
const PKCS7_OID_PREFIX = String.raw`\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07`;
const PKCS7 = new RegExp(`^${SEQUENCE}${PKCS7_OID_PREFIX}`, "s");
const PKCS12 = new RegExp(String.raw`^${SEQUENCE}\x02\x01\x03${SEQUENCE}${PKCS7_OID_PREFIX}`, "s");

/** Matches the first bytes of a certificate, key or container. They include control bytes, so text never matches. */
const OBJECT_START = String.raw`${SEQUENCE}(?:${SEQUENCE}(?:\xa0\x03\x02|\x02[\x01-\x20]|\x06[\x03\x07\x09\x0a])|\x06\x09|\x02\x01[\0-\x03])`;

/** Matches the start of a validity period, which every certificate has, and no key, CSR or CRL does. */
const VALIDITY = /\x30[\x1a-\x2a][\x17\x18][\x0b-\x13]\d{10}/;

/** Matches a control byte, which binary data of any length has and ordinary text does not. */
const BINARY = /[\x01-\x08]/;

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
  if (PKCS12.test(head)) return "pkcs12";
  if (PKCS7.test(head)) return "pkcs7";
  return mayHoldCertificate(bytes) ? "certificate" : "other";
}

/** Splits a file into its binary objects and the text around them. */
export function splitAtObjects(content: Buffer): (FileObject | Buffer)[] {
  const binary = content.toString("latin1");
  const parts: (FileObject | Buffer)[] = [];
  let end = 0;
  for (const { index: start } of binary.matchAll(new RegExp(OBJECT_START, "gs"))) {
    if (start < end) continue;
    // Refuse unknown binary formats. Scanning one could miss compressed certificates, or pick up distrusted ones.
    if (BINARY.test(binary.slice(end, start))) throw new UnknownFormat();
    const bytes = content.subarray(start, start + lengthOfValue(binary.slice(start)));
    parts.push(content.subarray(end, start), { kind: kindOf(bytes), bytes });
    end = start + bytes.length;
  }
  if (end > 0 && BINARY.test(binary.slice(end))) throw new Malformed();
  return [...parts, content.subarray(end)];
}

/** Returns the length of the first ASN.1 value in a Latin-1 string of bytes. Plain DER does not load forge. */
export function lengthOfValue(binary: string): number {
  const first = binary.charCodeAt(1);
  if (first === 0x80) return Asn1.first(binary).length;
  const digits = Buffer.from(binary.slice(2, 2 + Math.max(0, first - 0x80)), "latin1");
  const length = 2 + digits.length + (first < 0x80 ? first : digits.reduce((sum, digit) => sum * 256 + digit, 0));
  if (length > binary.length) throw new Malformed();
  return length;
}
