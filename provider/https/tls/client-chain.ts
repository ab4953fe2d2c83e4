import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { pemBlocksIn } from "./validity";

/**
 * The client's chain as TLS is to send it. OpenSSL fails a handshake rather than send a CA that is signed with SHA-1
 * or has a small key, so those are left out. A server that accepts one has its own copy.
 */
export function chainToSend(chain: string, trustBundle: string = ""): string {
  const [own = "", ...given] = pemBlocksIn(chain).map((pem) => `${pem}\n`);
  // Given a certificate alone, OpenSSL takes its issuers from the trusted ones.
  const issuers = given.length > 0 ? given : issuersOf(own, pemBlocksIn(trustBundle));
  const strong = issuers.filter((issuer) => canSend(own + issuer));
  if (strong.length === issuers.length) return chain;
  // A second copy keeps it from looking for those that are left out.
  return own + (strong.join("") || own);
}

function issuersOf(own: string, trusted: readonly string[]): string[] {
  const candidates = trusted.map((pem) => new X509Certificate(pem));
  const path = new Set([new X509Certificate(own)]);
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
