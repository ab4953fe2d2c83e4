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
  /** Whose it is. A change replaces the token, so this is of the key's first certificate, whichever one is sent. */
  readonly subject: string;
}

interface Pair {
  readonly own: X509Certificate;
  readonly key: KeyObject;
}

export function readClientCertificate(chainFile: Buffer, keyFile?: Buffer, password?: string): ClientCertificate {
  const certificates = certificatesIn(chainFile).map((entry) => entry.certificate);
  return pair(certificates, keyFile ? keysIn(keyFile, password) : keysBesideCertificate(chainFile, password));
}

/**
 * The first key that has a certificate says who the client is. If that certificate is out of date, a renewal takes its
 * place: one for the same key or the same subject.
 */
export function pair(certificates: X509Certificate[], keys: SealedKey[]): ClientCertificate {
  const candidates: Pair[] = [];
  for (const next of pairsOf(certificates, keys)) {
    const [first = next] = candidates;
    if (next.key !== first.key && subjectOf(next.own) !== subjectOf(first.own)) continue;
    candidates.push(next);
    if (isValid(next.own)) break;
  }
  const [first] = candidates;
  if (!first) {
    throw new FileProblem(
      "does not hold the certificate's key. Give the key that the certificate was issued for.",
      "key",
    );
  }
  // One that is not valid yet may be so by the server's clock.
  const best = candidates.find(({ own }) => isValid(own)) ?? candidates.find(({ own }) => !hasExpired(own)) ?? first;
  return { chain: toPem(chainOf(best.own, certificates)), key: keyForTls(best), subject: subjectOf(first.own) };
}

/** Opens each key only when it is reached. One that cannot be opened matters only if no other has a certificate. */
function* pairsOf(certificates: X509Certificate[], keys: SealedKey[]): Generator<Pair> {
  let problem: FileProblem | undefined;
  let found = false;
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
    for (const own of certificates) {
      if (!own.checkPrivateKey(key)) continue;
      found = true;
      yield { own, key };
    }
  }
  if (problem && !found) throw problem;
}

/** TLS wants the client's own certificate first. One that is out of date follows only as an issuer with no stand-in. */
function chainOf(own: X509Certificate, certificates: X509Certificate[]): X509Certificate[] {
  const path = new Set([own]);
  for (const link of path) {
    const issuers = certificates.filter((other) => link.checkIssued(other) && link.verify(other.publicKey));
    for (const issuer of issuers.some(isValid) ? issuers.filter(isValid) : issuers) path.add(issuer);
  }
  return [own, ...certificates.filter((other) => other !== own && (isValid(other) || path.has(other)))];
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

/** What is too weak is for this Node's OpenSSL to say. */
function keyForTls({ own, key: privateKey }: Pair): string {
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  const refusal = refusalOf(own, key);
  if (refusal?.includes("MD_TOO_WEAK")) {
    throw new FileProblem(
      "is signed with a hash that is too weak for TLS, such as SHA-1. Have it issued again, signed with SHA-2.",
    );
  }
  if (refusal) throw new FileProblem("is too weak for TLS. Use RSA of 2048 bits or more, or EC.", "key");
  return key;
}

function refusalOf(own: X509Certificate, key: string): string | undefined {
  try {
    createSecureContext({ cert: own.toString(), key });
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code ?? "unknown";
  }
}
