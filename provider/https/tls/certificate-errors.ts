import { X509Certificate } from "node:crypto";
import type { Diagnosis } from "../fault-codes";
import type { Progress } from "../progress";
import { machineTime, outOfDate, quoted, type Dates } from "./validity";

/** A certificate that failed verification. */
export interface RefusedChain {
  /** OpenSSL's code for why, or Node's. */
  readonly verdict: string;
  /** The peer's certificate, then each issuer that it sent or that we trust. */
  readonly chain: readonly X509Certificate[];
  /** An entry of the trust bundle that would have vouched for the chain, but for its dates. */
  readonly staleEntry?: Dates;
}

const NO_TRUSTED_ISSUER = /^UNABLE_TO_|SELF_SIGNED|^CERT_(UNTRUSTED|REJECTED|SIGNATURE_FAILURE)/;
const CLOCK = "Check this machine's clock; if it is right,";

export function refusedChain({ socket, presented, outOfDate: stale = [] }: Progress): RefusedChain | undefined {
  // Typed as an error, this is a code, and null until a verification fails.
  const verdict: unknown = socket?.authorizationError;
  if (typeof verdict !== "string") return undefined;

  const links = new Set<Progress["presented"]>();
  for (let link = presented; link && !links.has(link); link = link.issuerCertificate) links.add(link);
  const chain = [...links].flatMap((link) => (link?.raw ? [new X509Certificate(link.raw)] : []));
  const staleEntry = stale.find(({ certificate: entry }) =>
    chain.some((link) => link.raw.equals(entry.raw) || (link.issuer === entry.subject && link.verify(entry.publicKey))),
  );
  return { verdict, chain, staleEntry };
}

/** Says why the server's certificate was refused. `detail` is fit to print. */
export function diagnoseCertificate(url: string, refused: RefusedChain, detail: string): Diagnosis {
  const { verdict, chain, staleEntry } = refused;
  const subject = `The certificate of ${url}`;

  if (verdict === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return [
      "certificate-misnamed",
      `${subject} is for another name (${detail}).`,
      "Put a name from the certificate in `url`.",
    ];
  }
  if (verdict === "CERT_HAS_EXPIRED" || verdict === "CERT_NOT_YET_VALID") {
    const what = verdict === "CERT_HAS_EXPIRED" ? "has expired" : "is not valid yet";
    const dates = chain.map((link) => outOfDate(link, machineTime())).find(Boolean);
    const which = dates ? ` (${quoted(dates.certificate.subject)} ${dates.problem})` : "";
    const cure = `${CLOCK} the server's owner has to replace the certificate.`;
    return ["certificate-expired", `${subject}, or one in its chain, ${what}${which}.`, cure];
  }
  if (!NO_TRUSTED_ISSUER.test(verdict)) {
    const weak = /digest/.test(detail) ? " SHA-1 and MD5 signatures are refused." : "";
    const cure = "The server's owner has to replace it.";
    return ["certificate-invalid", `${subject}, or one in its chain, is not acceptable (${detail}).${weak}`, cure];
  }
  if (staleEntry) {
    const entry = `${quoted(staleEntry.certificate.subject)} in \`trustBundle\`, which ${staleEntry.problem}`;
    return ["certificate-expired", `${subject} depends on ${entry}.`, `${CLOCK} put the current one there.`];
  }

  const [own, issuer] = chain;
  const cure =
    own && !issuer && own.issuer !== own.subject && verdict.startsWith("UNABLE_TO_")
      ? `The server sent no intermediate certificate: have it send its chain, or put ${quoted(own.issuer)} in \`trustBundle\`.`
      : `Put the certificate of the CA that issued it${own ? `, ${quoted(chain.at(-1)?.issuer)},` : ""} in \`trustBundle\`.`;
  return ["certificate-untrusted", `${subject} is not trusted (${detail}).`, cure];
}

/** The proxy's names are part of its setting, so only the verdict is quoted. */
export function diagnoseProxyCertificate({ verdict }: RefusedChain): Diagnosis {
  const subject = "The certificate of the proxy in HTTPS_PROXY";
  if (verdict === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return ["certificate-misnamed", `${subject} is for another name.`, "Use a name from the certificate there."];
  }
  if (verdict === "CERT_HAS_EXPIRED" || verdict === "CERT_NOT_YET_VALID") {
    return ["certificate-expired", `${subject} is out of date.`, `${CLOCK} the proxy's owner has to replace it.`];
  }
  return NO_TRUSTED_ISSUER.test(verdict)
    ? [
        "certificate-untrusted",
        `${subject} is not trusted (${verdict}).`,
        "Put its CA in SSL_CERT_FILE or the system's store.",
      ]
    : ["certificate-invalid", `${subject} is not acceptable (${verdict}).`, "The proxy's owner has to replace it."];
}
