// Takes the layers of PEM and base64 off a file, and refuses it if that would leave a certificate unread.
import { Malformed } from "./asn1";
import { kindOf, mayHoldCertificate, splitAtObjects, type FileObject } from "./der";
import * as pem from "./pem";
import { FileProblem } from "./problem";

const CERTIFICATE_LABEL = /CERTIFICATE$|PKCS ?#?7|^CMS$/i;

/** Everything in a file, in order, however PEM, base64 and binary files have been joined to make it. */
export function objectsIn(content: Buffer): FileObject[] {
  return splitAtObjects(content).flatMap((part) => (Buffer.isBuffer(part) ? objectsInText(part) : [part]));
}

function objectsInText(bytes: Buffer): FileObject[] {
  // A word between two runs of base64 was decoded with them, and garbled the second. Encoding again brings it back.
  if (mayEncodeCertificate(bytes.toString("base64"))) throw new Malformed();
  const text = pem.asciiOf(bytes);
  const decoded = pem.decodeBase64(text);
  if (decoded) return objectsIn(decoded);
  return pem.splitAtBlocks(text).flatMap((part) => (typeof part === "string" ? objectsBetween(part) : objectsOf(part)));
}

function objectsBetween(between: string): FileObject[] {
  if (pem.holdsBrokenBlock(between)) {
    throw new FileProblem("holds a PEM block that is cut off or damaged. Give each one whole, from BEGIN to END.");
  }
  const text = between.replaceAll("\x7f", "");
  const unread = text.replace(pem.BARE_BASE64, "").replace(pem.COMMENT, "");
  // The second leaves out the words that a log puts between lines of base64.
  if ([/[A-Za-z0-9+/]+/g, pem.LONG_BASE64].some((run) => mayEncodeCertificate(unread.match(run)?.join("") ?? ""))) {
    throw new FileProblem("holds a certificate among other text. Put it between BEGIN and END lines, or remove it.");
  }
  return (text.match(pem.BARE_BASE64) ?? []).flatMap((base64) => objectsIn(Buffer.from(base64, "base64")));
}

function mayEncodeCertificate(base64: string): boolean {
  return [0, 1, 2, 3].some((skip) => mayHoldCertificate(Buffer.from(base64.slice(skip), "base64")));
}

function objectsOf({ label, bytes }: pem.PemBlock): FileObject[] {
  const calledCertificate = CERTIFICATE_LABEL.test(label);
  if (!calledCertificate && !mayHoldCertificate(bytes) && kindOf(bytes) === "other") {
    return pem.BOUNDARY.test(bytes.toString("latin1")) ? objectsIn(bytes) : [];
  }
  // A block has no room for comments, so whatever is not padding has to be read.
  return splitAtObjects(bytes).flatMap((part): FileObject[] => {
    if (!Buffer.isBuffer(part)) return [{ ...part, calledCertificate }];
    const isPadding = part.length < bytes.length && /^[\0\s]*$/.test(part.toString("latin1"));
    return isPadding ? [] : [{ kind: "other", bytes: part, calledCertificate: true }];
  });
}
