import { X509Certificate } from "node:crypto";
import { writePem } from "./pem";
import { mayHoldCertificate, objectsIn, type FileObject } from "./objects";
import { certificatesInPkcs7 } from "./pkcs7";
import { barsServers } from "./trust-marks";
import { InputProblem } from "../inputs/problem";

export interface Entry {
  readonly certificate: X509Certificate;
  /** OpenSSL's marks on it, if they say that it is not to be trusted for servers. */
  readonly distrust?: Buffer;
}

const RIGHT_FORM = 'Give PEM, which starts "-----BEGIN CERTIFICATE-----", DER or PKCS#7 (.p7b).';

/** The certificates of a file, in order and without repeats. What may be one and cannot be read is an error. */
export function certificatesIn(content: Buffer): Entry[] {
  const entries = new Map<string, Entry>();
  for (const entry of objectsIn(content).flatMap(entriesOf)) {
    const { fingerprint256 } = entry.certificate;
    if (!entries.get(fingerprint256)?.distrust) entries.set(fingerprint256, entry);
  }
  if (entries.size === 0) throw new InputProblem(`holds no certificate. ${RIGHT_FORM}`);
  return [...entries.values()];
}

export function toPem(certificates: readonly X509Certificate[]): string {
  return certificates.map((certificate) => certificate.toString()).join("");
}

export function readCertificate(der: Buffer): X509Certificate {
  try {
    // Given DER, Node would look for PEM inside it first.
    return new X509Certificate(writePem("CERTIFICATE", der));
  } catch {
    throw new InputProblem(`holds something that is not an X.509 certificate. ${RIGHT_FORM}`);
  }
}

function entriesOf({ kind, bytes, marks, calledCertificate }: FileObject): Entry[] {
  if (kind === "pkcs7") return certificatesInPkcs7(bytes).map((der) => ({ certificate: readCertificate(der) }));
  if (kind === "pkcs12") {
    throw new InputProblem(
      "holds PKCS#12, which only `p12CertData` takes. `openssl pkcs12 -nokeys` writes its certificates as PEM.",
    );
  }
  if (!calledCertificate && !mayHoldCertificate(bytes)) return [];
  return [{ certificate: readCertificate(bytes), distrust: marks && barsServers(marks) ? marks : undefined }];
}
