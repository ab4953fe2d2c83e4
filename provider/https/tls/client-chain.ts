import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { pemBlocksIn } from "./validity";

/**
 * Removes the CAs that have a SHA-1 signature or a small key from the client's chain, because OpenSSL would fail the
 * handshake rather than send them. We assume that a server which accepts such a CA has its own copy.
 */
export function chainToSend(chain: string, trustBundle: string = ""): string {
  const [leaf = "", ...given] = pemBlocksIn(chain).map((pem) => `${pem}\n`);
  // When OpenSSL is given a single certificate, it builds the chain from the trusted CAs, so check those.
  const issuers = given.length > 0 ? given : issuersOf(leaf, pemBlocksIn(trustBundle));
  const strong = issuers.filter((issuer) => canSend(leaf + issuer));
  if (strong.length === issuers.length) return chain;
  // If no issuer is left, repeat the client's certificate so that OpenSSL does not add the weak ones back.
  return leaf + (strong.join("") || leaf);
}

function issuersOf(leaf: string, trusted: readonly string[]): string[] {
  const candidates = trusted.map((pem) => new X509Certificate(pem));
  const path = new Set([new X509Certificate(leaf)]);
  for (const certificate of path) {
    for (const candidate of candidates) if (certificate.checkIssued(candidate)) path.add(candidate);
  }
  return [...path].slice(1).map(String);
}

function canSend(cert: string): boolean {
  try {
    createSecureContext({ cert });
    return true;
  } catch {
    return false;
  }
}
