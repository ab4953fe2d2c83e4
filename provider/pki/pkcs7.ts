import { Asn1, TAG } from "./asn1";
import { FileProblem } from "./problem";

const SIGNED_DATA = "1.2.840.113549.1.7.2";

/** The DER of each certificate in a .p7b file. forge's own reader takes only those with RSA keys. */
export function certificatesInPkcs7(bytes: Buffer): Buffer[] {
  const info = Asn1.parse(bytes);
  if (info.at(0).oid() !== SIGNED_DATA) {
    throw new FileProblem("holds PKCS#7 that is a message, not a list of certificates. Export the chain as .p7b.");
  }
  const fields = info.at(1).at(0).items();
  const certificates = fields.find(({ tag }) => tag === TAG.context0)?.items() ?? [];
  return certificates.map((certificate) => certificate.toDer());
}
