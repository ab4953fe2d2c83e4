import { X509Certificate } from "node:crypto";
import { printable } from "../printable";

/** A certificate, and what is wrong with its dates. */
export interface Dates {
  readonly certificate: X509Certificate;
  /** Such as "expired on 2031-05-04". */
  readonly problem: string;
}

/** OpenSSL goes by the machine's clock, which this follows even where a rehearsal has shifted `Date`. */
export function machineTime(): number {
  return performance.timeOrigin + performance.now();
}

export function pemBlocksIn(text: string): string[] {
  return text.match(/-----BEGIN [A-Z0-9 ]*CERTIFICATE-----[^-]*-----END [A-Z0-9 ]*CERTIFICATE-----/g) ?? [];
}

export function outOfDate(certificate: X509Certificate, now: number): Dates | undefined {
  const [from, to] = [Date.parse(certificate.validFrom), Date.parse(certificate.validTo)];
  const day = (time: number): string => new Date(time).toISOString().slice(0, 10);
  if (now > to) return { certificate, problem: `expired on ${day(to)}` };
  return now < from ? { certificate, problem: `is not valid until ${day(from)}` } : undefined;
}

/** A subject or an issuer, in quotes and fit to print. */
export function quoted(name: string | undefined): string {
  const [, commonName = name ?? ""] = /^CN=(.*)$/m.exec(name ?? "") ?? [];
  return `"${printable(commonName, [])}"`;
}

/** A sentence that names the first certificate of the chain that is out of date, if one is. */
export function staleClientCertificate(pemChain: string = ""): string | undefined {
  const chain = pemBlocksIn(pemChain).map((pem) => new X509Certificate(pem));
  const stale = chain.map((certificate) => outOfDate(certificate, Date.now())).find(Boolean);
  if (!stale) return undefined;
  const name = quoted(stale.certificate.subject);
  return stale.certificate === chain[0]
    ? `The client certificate ${name} ${stale.problem}.`
    : `The CA ${name} in the client certificate's chain ${stale.problem}.`;
}
