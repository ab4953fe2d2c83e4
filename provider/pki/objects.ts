// Decodes the PEM and base64 layers of a file. It throws rather than skip anything that may be a certificate.
import { Malformed } from "./asn1";
import { kindOf, mayHoldCertificate, splitAtObjects, type FileObject } from "./der";
import * as pem from "./pem";
import { PkiFileError } from "./file-error";

const CERTIFICATE_LABEL = /CERTIFICATE$|PKCS ?#?7|^CMS$/i;

/** Returns every object in a file, in order. The file may be any concatenation of PEM, base64 and DER. */
export function objectsIn(content: Buffer): FileObject[] {
  return splitAtObjects(content).flatMap((part) => (Buffer.isBuffer(part) ? objectsInText(part) : [part]));
}

function objectsInText(bytes: Buffer): FileObject[] {
  // If a stray word was decoded together with base64, what follows it is misaligned garbage. Encoding the bytes again
  // shows whether that garbage was a certificate.
  if (mayEncodeCertificate(bytes.toString("base64"))) throw new Malformed();
  const text = pem.toAscii(bytes);
  const decoded = pem.decodeBase64(text);
  if (decoded) return objectsIn(decoded);
  const parts = pem.splitAtBlocks(text);
  return parts.flatMap((part) => (typeof part === "string" ? objectsOutsideBlocks(part) : objectsInBlock(part)));
}

function objectsOutsideBlocks(between: string): FileObject[] {
  if (pem.hasBrokenBlock(between)) {
    throw new PkiFileError("holds a PEM block that is cut off or damaged. Copy it again, from BEGIN to END.");
  }
  const text = between.replaceAll("\x7f", "");
  const unread = text.replace(pem.BARE_BASE64, "").replace(pem.COMMENT_LINE, "");
  // The second pattern ignores short words, such as the prefix that a log puts before each line of base64.
  if ([/[A-Za-z0-9+/]+/g, pem.LONG_BASE64].some((run) => mayEncodeCertificate(unread.match(run)?.join("") ?? ""))) {
    throw new PkiFileError("holds a certificate among other text. Put it between BEGIN and END lines, or remove it.");
  }
  return (text.match(pem.BARE_BASE64) ?? []).flatMap((base64) => objectsIn(Buffer.from(base64, "base64")));
}

function mayEncodeCertificate(base64: string): boolean {
  return [0, 1, 2, 3].some((skip) => mayHoldCertificate(Buffer.from(base64.slice(skip), "base64")));
}

function objectsInBlock({ label, bytes }: pem.PemBlock): FileObject[] {
  const hasCertificateLabel = CERTIFICATE_LABEL.test(label);
  if (!hasCertificateLabel && !mayHoldCertificate(bytes) && kindOf(bytes) === "other") {
    return pem.BOUNDARY.test(bytes.toString("latin1")) ? objectsIn(bytes) : [];
  }
  // A PEM block cannot contain comments, so any bytes in it other than padding have to be a certificate.
  return splitAtObjects(bytes).flatMap((part): FileObject[] => {
    if (!Buffer.isBuffer(part)) return [{ ...part, hasCertificateLabel }];
    const isPadding = part.length < bytes.length && /^[\0\s]*$/.test(part.toString("latin1"));
    return isPadding ? [] : [{ kind: "other", bytes: part, hasCertificateLabel: true }];
  });
}
