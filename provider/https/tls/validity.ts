import { X509Certificate } from "node:crypto";
import { printable } from "../../redaction";

export interface OutOfDateCertificate {
  readonly certificate: X509Certificate;
  /** Such as "expired on 2031-05-04". */
  readonly problem: string;
}

/** The real time in milliseconds, which is what OpenSSL uses even when a test or the demo has shifted `Date`. */
export function systemTime(): number {
  return performance.timeOrigin + performance.now();
}

export function pemBlocksIn(text: string): string[] {
  return text.match(/-----BEGIN [A-Z0-9 ]*CERTIFICATE-----[^-]*-----END [A-Z0-9 ]*CERTIFICATE-----/g) ?? [];
}

export function checkValidity(certificate: X509Certificate, now: number): OutOfDateCertificate | undefined {
  const [from, to] = [Date.parse(certificate.validFrom), Date.parse(certificate.validTo)];
  const day = (time: number): string => new Date(time).toISOString().slice(0, 10);
  if (now > to) return { certificate, problem: `expired on ${day(to)}` };
  return now < from ? { certificate, problem: `is not valid until ${day(from)}` } : undefined;
}

/** Returns the common name of a subject or an issuer, in quotes and safe to print. */
export function quotedName(name: string | undefined): string {
  const [, commonName = name ?? ""] = /^CN=(.*)$/m.exec(name ?? "") ?? [];
  return `"${printable(commonName, [])}"`;
}

/** Returns a sentence about the first certificate in the client's chain that is expired or not yet valid, if any. */
export function describeOutOfDateChain(pemChain: string = ""): string | undefined {
  const chain = pemBlocksIn(pemChain).map((pem) => new X509Certificate(pem));
  const stale = chain.map((certificate) => checkValidity(certificate, Date.now())).find(Boolean);
  if (!stale) return undefined;
  const name = quotedName(stale.certificate.subject);
  return stale.certificate === chain[0]
    ? `The client certificate ${name} ${stale.problem}.`
    : `The CA ${name} in the client certificate's chain ${stale.problem}.`;
}
