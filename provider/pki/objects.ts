// Finds the certificates, keys and containers in a file. It throws rather than skip anything that may be a certificate.
import { Malformed } from "./asn1";
import { kindOf, lengthOfValue, mayHoldCertificate, splitAtObjects, type FileObject } from "./der";
import { fromBase64, splitAtBlocks, textOf, type PemBlock } from "./pem";
import { derInStrayText } from "./stray-text";

const CERTIFICATE_LABEL = /CERTIFICATE$|PKCS ?#?7|^CMS$/i;

/** Returns every object in a file, in order. The file may be any concatenation of PEM, base64 and DER. */
export function objectsIn(content: Buffer): FileObject[] {
  return objectsAmongText(fromBase64(content));
}

function objectsAmongText(content: Buffer): FileObject[] {
  return splitAtObjects(content).flatMap((part) => (Buffer.isBuffer(part) ? objectsInText(part) : [part]));
}

function objectsInText(bytes: Buffer): FileObject[] {
  if (mayHoldCertificate(bytes)) throw new Malformed();
  return splitAtBlocks(textOf(bytes)).flatMap((part) =>
    typeof part === "string" ? derInStrayText(part).flatMap(objectsAmongText) : objectsInBlock(part),
  );
}

/** The content of a block decides what it is, because tools disagree about the labels. */
function objectsInBlock({ label, bytes }: PemBlock): FileObject[] {
  if (label === "TRUSTED CERTIFICATE") {
    const length = lengthOfValue(bytes.toString("latin1"));
    return [{ kind: "certificate", bytes: bytes.subarray(0, length), trustSettings: bytes.subarray(length) }];
  }
  if (!CERTIFICATE_LABEL.test(label) && kindOf(bytes) === "other") return [];
  // Apart from padding, whatever else is in such a block has to be a certificate, and is refused later if it is not.
  return splitAtObjects(bytes).flatMap((part): FileObject[] => {
    if (!Buffer.isBuffer(part)) return [part.kind === "other" ? { ...part, kind: "certificate" } : part];
    const isPadding = part.length < bytes.length && /^[\0\s]*$/.test(part.toString("latin1"));
    return isPadding ? [] : [{ kind: "certificate", bytes: part }];
  });
}
