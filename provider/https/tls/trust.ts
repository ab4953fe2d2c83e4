import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { systemCas } from "./system-cas";
import { systemTime, checkValidity, pemBlocksIn, type OutOfDateCertificate } from "./validity";

export interface Trust {
  readonly options: { readonly ca: string[]; readonly allowPartialTrustChain: boolean };
  /** The certificates in the trust bundle that were ignored because they are expired or not yet valid. */
  readonly outOfDate: readonly OutOfDateCertificate[];
}

/** Returns the CAs of the bundle, or with no bundle those of Node and the system. */
export function loadTrust(bundle?: string): Trust {
  const { current, stale } = splitByValidity(bundle ? pemBlocksIn(bundle) : systemCas());
  if (bundle) return { options: { ca: current, allowPartialTrustChain: true }, outOfDate: stale };
  // Windows lists cached intermediates together with its trusted roots, so there a chain has to end at a root.
  const allowPartialTrustChain = process.platform !== "win32";
  return { options: { ca: [...rootCertificates, ...current], allowPartialTrustChain }, outOfDate: [] };
}

/** Separates out-of-date CAs, since OpenSSL would prefer an expired trusted copy to a renewed one from the server. */
function splitByValidity(pems: readonly string[]): { current: string[]; stale: OutOfDateCertificate[] } {
  const now = systemTime();
  const entries = pems.flatMap((pem) => {
    try {
      return [{ pem, dates: checkValidity(new X509Certificate(pem), now) }];
    } catch {
      return [];
    }
  });
  return {
    current: entries.flatMap(({ pem, dates }) => (dates ? [] : [pem])),
    stale: entries.flatMap(({ dates }) => dates ?? []),
  };
}
