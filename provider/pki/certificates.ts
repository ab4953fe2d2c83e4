import { X509Certificate } from "node:crypto";
import { Asn1, TAG } from "./asn1";
import type { FileObject } from "./der";
import { objectsIn } from "./objects";
import { writePem } from "./pem";
import { PkiFileError } from "./file-error";
import { distrustsServers } from "./trust-settings";

interface Entry {
  readonly certificate: X509Certificate;
  /** The certificate's OpenSSL trust settings, but only if they forbid trusting it for TLS servers. */
  readonly distrust?: Buffer;
}

const SIGNED_DATA = "1.2.840.113549.1.7.2";
const ACCEPTED_FORMATS = 'Use PEM (which starts with "-----BEGIN CERTIFICATE-----"), DER or PKCS#7 (.p7b).';

/** Returns a file's certificates in order, without duplicates. A damaged certificate is an error, never skipped. */
export function certificatesIn(content: Buffer): Entry[] {
  const entries = new Map<string, Entry>();
  for (const entry of objectsIn(content).flatMap(entriesOf)) {
    const { fingerprint256 } = entry.certificate;
    // A certificate that the file distrusts stays distrusted, even if the file also has a plain copy of it.
    if (!entries.get(fingerprint256)?.distrust) entries.set(fingerprint256, entry);
  }
  if (entries.size === 0) throw new PkiFileError(`holds no certificate. ${ACCEPTED_FORMATS}`);
  return [...entries.values()];
}

export function readTrustBundle(content: Buffer): string {
  const entries = certificatesIn(content);
  const trusted = entries.filter(({ distrust }) => !distrust).map(({ certificate }) => certificate);
  if (trusted.length === 0) {
    throw new PkiFileError(
      "holds only certificates that are marked as not trusted for servers. Add the CA that issued the server's certificate.",
    );
  }
  // A distrusted root is left out. An intermediate would still be trusted via its root, so it keeps its settings.
  const distrusted = entries.map(({ certificate, distrust }) =>
    distrust && certificate.subject !== certificate.issuer
      ? writePem("TRUSTED CERTIFICATE", Buffer.concat([certificate.raw, distrust]))
      : "",
  );
  return toPem(trusted) + distrusted.join("");
}

export function toPem(certificates: readonly X509Certificate[]): string {
  return certificates.map((certificate) => certificate.toString()).join("");
}

export function readCertificate(der: Buffer): X509Certificate {
  try {
    // Convert to PEM first. Given DER, Node would prefer any PEM text that is embedded in it.
    return new X509Certificate(writePem("CERTIFICATE", der));
  } catch {
    throw new PkiFileError(`holds something that is not an X.509 certificate. ${ACCEPTED_FORMATS}`);
  }
}

function entriesOf({ kind, bytes, trustSettings }: FileObject): Entry[] {
  if (kind === "pkcs7") return certificatesInPkcs7(bytes).map((der) => ({ certificate: readCertificate(der) }));
  if (kind === "pkcs12") {
    throw new PkiFileError(
      "holds PKCS#12, which only <pkcs12> accepts. To extract its certificates as PEM, run `openssl pkcs12 -nokeys`.",
    );
  }
  if (kind === "other") return [];
  const distrust = trustSettings?.length && distrustsServers(trustSettings) ? trustSettings : undefined;
  return [{ certificate: readCertificate(bytes), distrust }];
}

/** Returns the DER of each certificate in a .p7b file. forge's own reader handles only those with RSA keys. */
function certificatesInPkcs7(bytes: Buffer): Buffer[] {
  const info = Asn1.parse(bytes);
  if (info.at(0).oid() !== SIGNED_DATA) {
    throw new PkiFileError("holds a message in PKCS#7, rather than certificates. Export the chain as a .p7b file.");
  }
  const fields = info.at(1).at(0).items();
  const certificates = fields.find(({ tag }) => tag === TAG.context0)?.items() ?? [];
  return certificates.map((certificate) => certificate.toDer());
}
