import { X509Certificate } from "node:crypto";
import type { PemFile } from "./pem";
import { InputProblem } from "./problem";

/** The certificates of a file, in order and without repeats. One that is damaged is an error, never skipped. */
export function certificatesIn(file: PemFile): X509Certificate[] {
  if (file.damaged) {
    throw new InputProblem("holds a PEM block that is cut off or damaged. Give each one whole, from BEGIN to END.");
  }
  const sources = file.der
    ? [file.der]
    : file.blocks.filter(({ label }) => label.endsWith("CERTIFICATE")).map(({ pem }) => pem);
  const certificates = sources.map((source) => {
    try {
      return new X509Certificate(source);
    } catch {
      throw notCertificates("holds something that is not an X.509 certificate");
    }
  });
  if (certificates.length === 0) throw notCertificates("holds no certificate");
  return [...new Map(certificates.map((certificate) => [certificate.fingerprint256, certificate])).values()];
}

export function toPem(certificates: readonly X509Certificate[]): string {
  return certificates.map((certificate) => certificate.toString()).join("");
}

function notCertificates(what: string): InputProblem {
  return new InputProblem(
    `${what}. Give PEM, which starts "-----BEGIN CERTIFICATE-----"; \`openssl pkcs7 -print_certs\` converts a .p7b file.`,
  );
}
