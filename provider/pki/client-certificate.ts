import type { KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { certificatesIn, toPem } from "./certificates";
import { keysBesideCertificate, keysIn, type SealedKey } from "./private-keys";
import { FileProblem } from "./problem";

/** A certificate with its key, as TLS takes them. */
export interface ClientCertificate {
  /** PEM, the client's own certificate first. */
  readonly chain: string;
  /** PEM, not encrypted. */
  readonly key: string;
  /** Whose it is. A renewed certificate keeps its subject. */
  readonly subject: string;
}

export function readClientCertificate(chainFile: Buffer, keyFile?: Buffer, password?: string): ClientCertificate {
  const certificates = certificatesIn(chainFile).map((entry) => entry.certificate);
  return pair(certificates, keyFile ? keysIn(keyFile, password) : keysBesideCertificate(chainFile, password));
}

/** Takes the first key that has its certificate. One that cannot be opened matters only if there is no such key. */
export function pair(certificates: X509Certificate[], keys: SealedKey[]): ClientCertificate {
  let problem: FileProblem | undefined;
  for (const open of keys) {
    let key: KeyObject;
    try {
      key = open();
    } catch (error) {
      if (!(error instanceof FileProblem)) throw error;
      error.part ??= "key";
      problem ??= error;
      continue;
    }
    const own = certificates.find((certificate) => certificate.checkPrivateKey(key));
    if (own) return forTls(own, certificates, key);
  }
  const advice = "Give the key that the certificate was issued for.";
  throw problem ?? new FileProblem(`does not hold the certificate's key. ${advice}`, "key");
}

/** TLS wants the client's own certificate first, and files list a chain in any order. */
function forTls(own: X509Certificate, certificates: X509Certificate[], privateKey: KeyObject): ClientCertificate {
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  const refusal = refusalOf(own, key);
  if (refusal?.includes("MD_TOO_WEAK")) {
    throw new FileProblem(
      "is signed with a hash that is too weak for TLS, such as SHA-1. Have it issued again, signed with SHA-2.",
    );
  }
  if (refusal) throw new FileProblem("is too weak for TLS. Use RSA of 2048 bits or more, or EC.", "key");

  const issuers = certificates.filter((other) => other !== own);
  return { chain: toPem([own, ...issuers]), key, subject: own.subject || (own.subjectAltName ?? "") };
}

function refusalOf(own: X509Certificate, key: string): string | undefined {
  try {
    createSecureContext({ cert: own.toString(), key });
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code ?? "unknown";
  }
}
