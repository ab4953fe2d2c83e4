import { VedauthError, type VedauthErrorCode } from "./errors";
import type { ConnectionFault, Request } from "./exchange";
import { printable } from "./printable";

const PASSING = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|PROXY_(CLOSED|429|502|503|504))/;
const BEFORE_SENDING = /^(ECONNREFUSED|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|NO_CONNECTION|PROXY_)/;
const UNTRUSTED = /^(UNABLE_TO_|CERT_|INVALID_(CA|PURPOSE))|SELF_SIGNED/;

export function mayPass({ fault }: ConnectionFault): boolean {
  return PASSING.test(fault);
}

/** Says what a fault below HTTP means to a user. */
export function connectionError(request: Request, outcome: ConnectionFault, timeout: number): VedauthError {
  const { fault, proxied } = outcome;
  const { url } = request;
  // OpenSSL's errors are a line of codes and source paths around one useful phrase.
  const detail = printable(/SSL routines:[^:]*:([^:]+)/.exec(outcome.detail)?.[1] ?? outcome.detail, request.secrets);
  const failure = (code: VedauthErrorCode, message: string, mayHaveActed = false): VedauthError =>
    new VedauthError(code, message, { mayHaveActed });

  if (fault === "TIMEOUT") {
    const cure = "Try again, or raise `timeout` if the server is only slow.";
    return failure("timeout", `${url} did not answer within the timeout of ${timeout} seconds. ${cure}`, true);
  }
  if (fault === "TOO_LARGE" || fault.startsWith("HPE_")) {
    const what = fault === "TOO_LARGE" ? "a reply of over 1 MiB" : "a reply that is not HTTP";
    return failure("unexpected-reply", `${url} sent ${what}. Check that \`url\` names the Venafi server.`, true);
  }
  if (fault === "CERT_HAS_EXPIRED" || fault === "CERT_NOT_YET_VALID") {
    const what = fault === "CERT_HAS_EXPIRED" ? "has expired" : "is not valid yet";
    const cure = "Check this machine's clock; if it is right, the server's owner has to replace the certificate.";
    return failure("certificate-expired", `The certificate of ${url}, or one in its chain, ${what}. ${cure}`);
  }
  if (fault === "ERR_TLS_CERT_ALTNAME_INVALID") {
    const cure = "Put a name from the certificate in `url`.";
    return failure("certificate-misnamed", `The certificate of ${url} is for another name (${detail}). ${cure}`);
  }
  if (UNTRUSTED.test(fault)) {
    const whose = proxied ? `${url}, or of the proxy,` : url;
    const cure = "Put the certificate of the CA that issued it in `trustBundle`.";
    return failure("certificate-untrusted", `The certificate of ${whose} is not trusted (${detail}). ${cure}`);
  }
  if (fault === "EPROTO" || fault.startsWith("ERR_SSL_")) {
    const cure = "Check that the port speaks HTTPS, and whether the server wants a client certificate, or another one.";
    return failure("tls-failed", `TLS with ${url} failed (${detail}). ${cure}`);
  }
  if (fault.startsWith("PROXY_") && !mayPass(outcome)) {
    const cure = "Check the credentials in HTTPS_PROXY, or list the server in NO_PROXY.";
    return failure("proxy-refused", `No tunnel was opened to ${url}: ${detail}. ${cure}`);
  }

  const through = proxied ? " through the proxy in HTTPS_PROXY" : "";
  const sent = !BEFORE_SENDING.test(fault) && !outcome.detail.includes("before secure TLS connection");
  const cure = "Check `url` and the network, then try again.";
  return failure("unreachable", `Could not reach ${url}${through} (${detail || fault}). ${cure}`, sent);
}
