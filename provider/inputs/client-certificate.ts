import type { KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type { ClientCertificate } from "../vedauth/server";
import { certificatesIn, toPem } from "../pki/certificates";
import { contentOf } from "./content";
import { ContentCache } from "./content-cache";
import { keysBesideCertificate, keysIn, type SealedKey } from "../pki/private-keys";
import { InputProblem } from "./problem";
import type { InputName } from "./table";

export interface NamedCertificate extends ClientCertificate {
  /** Whose it is. A renewed certificate keeps its subject. */
  readonly subject: string;
}

/** The inputs to blame for each half of a pair. */
interface Sources {
  readonly certificate: InputName;
  readonly key: InputName;
}

const parsed = new ContentCache<NamedCertificate>();

export function parsePemCertificate(certificate: string, key?: string, password?: string): NamedCertificate {
  const chainFile = contentOf(certificate, "clientCertificate", "holds no certificate, and is not the path of");
  const keyFile = key === undefined ? key : contentOf(key, "clientKey", "is not a private key, nor the path of");
  return parsed.get([chainFile, keyFile, password], () => {
    const certificates = certificatesIn(chainFile).map((entry) => entry.certificate);
    const keys = keyFile ? keysIn(keyFile, password) : keysBesideCertificate(chainFile, password);
    return pair(certificates, keys, { certificate: "clientCertificate", key: "clientKey" });
  });
}

export async function parsePkcs12Certificate(data: string, password?: string): Promise<NamedCertificate> {
  const file = contentOf(data, "p12CertData", "is not PKCS#12 in base64, nor the path of");
  const { openPkcs12 } = await import("../pki/pkcs12");
  return parsed.get([file, password], () => {
    const { certificates, keys } = openPkcs12(file, password);
    return pair(certificates, keys, { certificate: "p12CertData", key: "p12CertData" });
  });
}

/** Takes the first key that has its certificate. One that cannot be opened matters only if there is no such key. */
function pair(certificates: X509Certificate[], keys: SealedKey[], sources: Sources): NamedCertificate {
  let problem: InputProblem | undefined;
  for (const open of keys) {
    let key: KeyObject;
    try {
      key = open();
    } catch (error) {
      if (!(error instanceof InputProblem)) throw error;
      problem ??= error;
      continue;
    }
    const own = certificates.find((certificate) => certificate.checkPrivateKey(key));
    if (own) return forTls(own, certificates, key, sources);
  }
  const advice = "Give the key that the certificate was issued for.";
  throw problem ?? new InputProblem(`does not hold the certificate's key. ${advice}`, sources.key);
}

/** TLS wants the client's own certificate first, and files list a chain in any order. */
function forTls(
  own: X509Certificate,
  certificates: X509Certificate[],
  privateKey: KeyObject,
  sources: Sources,
): NamedCertificate {
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  const refusal = refusalOf(own, key);
  if (refusal?.includes("MD_TOO_WEAK")) {
    throw new InputProblem(
      "is signed with a hash that is too weak for TLS, such as SHA-1. Have it issued again, signed with SHA-2.",
      sources.certificate,
    );
  }
  if (refusal) throw new InputProblem("is too weak for TLS. Use RSA of 2048 bits or more, or EC.", sources.key);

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
