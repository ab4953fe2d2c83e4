import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { caVariables, machineCas } from "./machine-cas";
import { machineTime, outOfDate, pemBlocksIn, type Dates } from "./validity";

/** Whom to trust, as options of a TLS context. */
export interface Trust {
  readonly options: { readonly ca: string[]; readonly allowPartialTrustChain: boolean };
  /** The entries of the bundle that were left out for their dates. */
  readonly outOfDate: readonly Dates[];
}

const machineTrusts = new Map<string, Trust>();

export function trustIn(bundle: string | undefined): Trust {
  if (!bundle) return machineTrust();
  const { current, stale } = byDate(pemBlocksIn(bundle));
  return { options: { ca: current, allowPartialTrustChain: true }, outOfDate: stale };
}

function machineTrust(): Trust {
  const key = JSON.stringify(caVariables());
  const trust = machineTrusts.get(key) ?? {
    options: {
      ca: [...rootCertificates, ...byDate(machineCas()).current],
      // Windows lists the intermediates that it has come across beside the roots that it trusts.
      allowPartialTrustChain: process.platform !== "win32",
    },
    outOfDate: [],
  };
  machineTrusts.set(key, trust);
  return trust;
}

/** OpenSSL prefers a trusted copy of a CA to the one that the server sends, even an expired copy to a renewed one. */
function byDate(pems: readonly string[]): { current: string[]; stale: Dates[] } {
  const now = machineTime();
  const entries = pems.flatMap((pem) => {
    try {
      return [{ pem, dates: outOfDate(new X509Certificate(pem), now) }];
    } catch {
      return [];
    }
  });
  return {
    current: entries.flatMap(({ pem, dates }) => (dates ? [] : [pem])),
    stale: entries.flatMap(({ dates }) => dates ?? []),
  };
}
