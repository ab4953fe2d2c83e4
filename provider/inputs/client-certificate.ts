import { createPrivateKey, type KeyObject, type X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type { InputName } from "./table";
import type { ClientCertificate } from "../vedauth/server";
import { certificatesIn, toPem } from "./certificates";
import { isPrivateKey, readPem } from "./pem";
import { InputProblem } from "./problem";

export interface NamedCertificate extends ClientCertificate {
  /** Whose it is. A renewed certificate keeps its subject. */
  readonly subject: string;
}

export function parsePemCertificate(certificate: string, key?: string, password?: string): NamedCertificate {
  const certificates = certificatesIn(readPem(certificate));
  const file = readPem(key ?? certificate);
  const block = file.blocks.find(isPrivateKey);
  if (!block && key === undefined) {
    throw new InputProblem("is missing. Give the private key of `clientCertificate` as PEM.", "clientKey", true);
  }

  const encrypted = block?.pem.includes("ENCRYPTED") ?? false;
  if (encrypted && password === undefined) {
    throw new InputProblem("is missing, and the key is encrypted.", "clientKeyPassword", true);
  }
  let privateKey: KeyObject;
  try {
    privateKey = block
      ? createPrivateKey({ key: block.pem, passphrase: password })
      : createPrivateKey({ key: file.der ?? "", format: "der", type: "pkcs8", passphrase: password });
  } catch {
    if (encrypted) throw new InputProblem("does not decrypt the key.", "clientKeyPassword");
    throw new InputProblem('is not a private key. Give PEM, which starts "-----BEGIN PRIVATE KEY-----".', "clientKey");
  }
  return pair(certificates, [privateKey], "clientKey");
}

export async function parsePkcs12Certificate(data: string, password?: string): Promise<NamedCertificate> {
  const { openPkcs12 } = await import("./pkcs12");
  const { certificates, keys } = openPkcs12(data, password);
  return pair(certificates, keys, "p12CertData");
}

/** TLS wants the client's own certificate first, and files list a chain in any order. */
function pair(certificates: X509Certificate[], keys: KeyObject[], input: InputName): NamedCertificate {
  for (const privateKey of keys) {
    const own = certificates.find((certificate) => certificate.checkPrivateKey(privateKey));
    if (!own) continue;
    const chain = toPem([own, ...certificates.filter((certificate) => certificate !== own)]);
    const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
    try {
      createSecureContext({ cert: chain, key });
    } catch {
      throw new InputProblem("is too weak for TLS. Use RSA of 2048 bits or more, or EC, signed with SHA-2.", input);
    }
    return { chain, key, subject: own.subject || (own.subjectAltName ?? "") };
  }
  throw new InputProblem(
    "does not hold the certificate's key. Give the key that the certificate was issued for.",
    input,
  );
}
