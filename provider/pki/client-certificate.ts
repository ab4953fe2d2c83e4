import type { KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { certificatesIn, toPem } from "./certificates";
import { keysInCertificateFile, keysIn, type LazyKey } from "./private-keys";
import { PkiFileError } from "./file-error";

export interface ClientCertificate {
  /** The certificates as PEM, starting with the client's own. */
  readonly chain: string;
  /** The private key as unencrypted PEM. */
  readonly key: string;
  /** The subject of the key's first certificate, even if a renewal is sent instead. A change replaces the token. */
  readonly subject: string;
}

interface CertificateAndKey {
  readonly leaf: X509Certificate;
  readonly key: KeyObject;
}

export function readClientCertificate(chainFile: Buffer, keyFile?: Buffer, password?: string): ClientCertificate {
  const certificates = certificatesIn(chainFile).map((entry) => entry.certificate);
  const keys = keyFile ? keysIn(keyFile, password) : keysInCertificateFile(chainFile, password);
  return selectCertificate(certificates, keys);
}

/**
 * Chooses the certificate and key to send. The first key that has a certificate identifies the client. If that
 * certificate is out of date, a renewal is used instead, meaning one with the same key or the same subject.
 */
export function selectCertificate(certificates: X509Certificate[], keys: LazyKey[]): ClientCertificate {
  const matches: CertificateAndKey[] = [];
  for (const next of matchingPairs(certificates, keys)) {
    const [first = next] = matches;
    if (next.key !== first.key && subjectOf(next.leaf) !== subjectOf(first.leaf)) continue;
    matches.push(next);
    if (isValid(next.leaf)) break;
  }
  const [first] = matches;
  if (!first) {
    throw new PkiFileError(
      "does not hold the certificate's key. Give the key that the certificate was issued for.",
      "key",
    );
  }
  // Prefer a certificate that is not valid yet to an expired one, since the server's clock may be ahead of ours.
  const best = matches.find(({ leaf }) => isValid(leaf)) ?? matches.find(({ leaf }) => !hasExpired(leaf)) ?? first;
  return { chain: toPem(chainOf(best.leaf, certificates)), key: keyForTls(best), subject: subjectOf(first.leaf) };
}

/** Yields each key with its certificates, decrypting lazily. An unreadable key is an error only if none matches. */
function* matchingPairs(certificates: X509Certificate[], keys: LazyKey[]): Generator<CertificateAndKey> {
  let problem: PkiFileError | undefined;
  let found = false;
  for (const open of keys) {
    let key: KeyObject;
    try {
      key = open();
    } catch (error) {
      if (!(error instanceof PkiFileError)) throw error;
      error.part ??= "key";
      problem ??= error;
      continue;
    }
    for (const leaf of certificates) {
      if (!leaf.checkPrivateKey(key)) continue;
      found = true;
      yield { leaf, key };
    }
  }
  if (problem && !found) throw problem;
}

/** Builds the chain, leaf first. An out-of-date certificate stays only if it is an issuer with no valid renewal. */
function chainOf(leaf: X509Certificate, certificates: X509Certificate[]): X509Certificate[] {
  const path = new Set([leaf]);
  for (const link of path) {
    const issuers = certificates.filter((other) => link.checkIssued(other) && link.verify(other.publicKey));
    for (const issuer of issuers.some(isValid) ? issuers.filter(isValid) : issuers) path.add(issuer);
  }
  return [leaf, ...certificates.filter((other) => other !== leaf && (isValid(other) || path.has(other)))];
}

function subjectOf({ subject, subjectAltName = "" }: X509Certificate): string {
  return subject || subjectAltName;
}

function isValid(certificate: X509Certificate): boolean {
  return Date.parse(certificate.validFrom) <= Date.now() && !hasExpired(certificate);
}

function hasExpired({ validTo }: X509Certificate): boolean {
  return Date.parse(validTo) < Date.now();
}

/** Exports the key as PEM, after checking that this Node's OpenSSL does not reject the pair as too weak. */
function keyForTls({ leaf, key: privateKey }: CertificateAndKey): string {
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  try {
    createSecureContext({ cert: leaf.toString(), key });
    return key;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code?.includes("MD_TOO_WEAK")) {
      throw new PkiFileError(
        "is signed with a hash that is too weak for TLS, such as SHA-1. Have it reissued with a SHA-2 signature.",
      );
    }
    throw new PkiFileError("is too weak for TLS. Use an EC key, or RSA with 2048 bits or more.", "key");
  }
}
