import { X509Certificate } from "node:crypto";
import type { Diagnosis } from "../fault-codes";
import type { Progress } from "../progress";
import { systemTime, checkValidity, quotedName, type OutOfDateCertificate } from "./validity";

export interface RejectedChain {
  /** The verification error's code, such as `CERT_HAS_EXPIRED`. */
  readonly reason: string;
  /** The peer's certificate, then each issuer that it sent or that we trust. */
  readonly chain: readonly X509Certificate[];
  /** A certificate in the trust bundle that would have verified the chain if it were within its validity period. */
  readonly outOfDateCa?: OutOfDateCertificate;
}

const NO_TRUSTED_ISSUER = /^UNABLE_TO_|SELF_SIGNED|^CERT_(UNTRUSTED|REJECTED|SIGNATURE_FAILURE)/;
const CHECK_CLOCK = "Check this machine's clock. If it is right,";

export function rejectedChainOf({ socket, peerCertificate, outOfDate = [] }: Progress): RejectedChain | undefined {
  // Node's types call this an Error, but it is a code, and it is null unless verification failed.
  const reason: unknown = socket?.authorizationError;
  if (typeof reason !== "string") return undefined;

  const links = new Set<Progress["peerCertificate"]>();
  for (let link = peerCertificate; link && !links.has(link); link = link.issuerCertificate) links.add(link);
  const chain = [...links].flatMap((link) => (link?.raw ? [new X509Certificate(link.raw)] : []));
  const outOfDateCa = outOfDate.find(({ certificate: entry }) =>
    chain.some((link) => link.raw.equals(entry.raw) || (link.issuer === entry.subject && link.verify(entry.publicKey))),
  );
  return { reason, chain, outOfDateCa };
}

/** Explains why the server's certificate was rejected. `detail` must already be safe to print. */
export function diagnoseCertificate(url: string, rejectedChain: RejectedChain, detail: string): Diagnosis {
  const { reason, chain, outOfDateCa } = rejectedChain;
  const subject = `The certificate of ${url}`;

  if (reason === "ERR_TLS_CERT_ALTNAME_INVALID") {
    const advice = "Change `url` to use one of the names in the certificate.";
    return ["certificate-misnamed", `${subject} is for another name (${detail}).`, advice];
  }
  if (reason === "CERT_HAS_EXPIRED" || reason === "CERT_NOT_YET_VALID") {
    const what = reason === "CERT_HAS_EXPIRED" ? "has expired" : "is not valid yet";
    const dates = chain.map((link) => checkValidity(link, systemTime())).find(Boolean);
    const which = dates ? ` (${quotedName(dates.certificate.subject)} ${dates.problem})` : "";
    const advice = `${CHECK_CLOCK} the server's owner has to replace the certificate.`;
    return ["certificate-expired", `${subject}, or one in its chain, ${what}${which}.`, advice];
  }
  if (!NO_TRUSTED_ISSUER.test(reason)) {
    const weak = /digest/.test(detail) ? " SHA-1 and MD5 signatures are refused." : "";
    const advice = "The server's owner has to replace it.";
    return ["certificate-invalid", `${subject}, or one in its chain, is not acceptable (${detail}).${weak}`, advice];
  }
  if (outOfDateCa) {
    const entry = `${quotedName(outOfDateCa.certificate.subject)} in \`trustBundle\`, which ${outOfDateCa.problem}`;
    return [
      "certificate-expired",
      `${subject} depends on ${entry}.`,
      `${CHECK_CLOCK} put that CA's current certificate in \`trustBundle\`.`,
    ];
  }

  const [leaf, issuer] = chain;
  const advice =
    leaf && !issuer && leaf.issuer !== leaf.subject && reason.startsWith("UNABLE_TO_")
      ? `The server sent no intermediate certificate. Ask its owner to install the whole chain, or put ${quotedName(leaf.issuer)} in \`trustBundle\`.`
      : `Put the certificate of the CA that issued it${leaf ? `, ${quotedName(chain.at(-1)?.issuer)},` : ""} in \`trustBundle\`.`;
  return ["certificate-untrusted", `${subject} is not trusted (${detail}).`, advice];
}

/** Explains why a proxy's certificate was rejected, without its names, which would reveal part of HTTPS_PROXY. */
export function diagnoseProxyCertificate({ reason }: RejectedChain): Diagnosis {
  const subject = "The certificate of the proxy in HTTPS_PROXY";
  if (reason === "ERR_TLS_CERT_ALTNAME_INVALID") {
    const advice = "Change HTTPS_PROXY to use one of the names in the certificate.";
    return ["certificate-misnamed", `${subject} is for another name.`, advice];
  }
  if (reason === "CERT_HAS_EXPIRED" || reason === "CERT_NOT_YET_VALID") {
    return [
      "certificate-expired",
      `${subject} has expired or is not valid yet.`,
      `${CHECK_CLOCK} the proxy's owner has to replace it.`,
    ];
  }
  if (NO_TRUSTED_ISSUER.test(reason)) {
    const advice = "Add its CA to the system's trust store, or to the file that SSL_CERT_FILE names.";
    return ["certificate-untrusted", `${subject} is not trusted (${reason}).`, advice];
  }
  return ["certificate-invalid", `${subject} is not acceptable (${reason}).`, "The proxy's owner has to replace it."];
}
