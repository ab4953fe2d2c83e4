import type { Diagnosis } from "./fault-codes";
import type { ConnectionFault, TlsEndpoint } from "./exchange-types";
import { printable } from "../redaction";
import type { Phase } from "./progress";
import { diagnoseProxy } from "./proxy/proxy-errors";
import { diagnoseCertificate } from "./tls/certificate-errors";
import { isTlsError, lateHandshakeAdvice, opensslReason, tlsAdvice } from "./tls/tls-errors";
import { describeOutOfDateChain } from "./tls/validity";

/** An unknown host (`ENOTFOUND`) and a silent one (`NO_CONNECTION`) are left out, so that a wrong address fails soon. */
const RETRYABLE_FAULTS = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|PROXY_(429|5\d\d))/;
/** Our own limit on size, and the error codes of Node's HTTP parser, zlib and Brotli. */
const BAD_REPLY = /^(TOO_LARGE|HPE_|Z_|ERR__ERROR_)/;
const PROXY_PHASES: readonly Phase[] = ["queued", "lookup", "connecting", "proxy-handshake", "tunnel"];

/** A load balancer with no server behind it accepts a connection, and then closes or resets it without a TLS alert. */
const CLOSED_BY_PEER = /^(ECONNRESET|ECONNABORTED|EPIPE)$/;

const MAY_BE_DOWN = "The server may be down: a load balancer with no server behind it closes connections like this.";
const CHECK_NETWORK = "Check `url` and the network, then try again.";
const CHECK_RESOLVER = "Check this machine's DNS resolver, then try again.";

const TIMEOUT_CAUSES: Partial<Record<Phase, string>> = {
  queued: "No connection was free to use",
  lookup: "The DNS lookup got no answer",
  connecting: "No connection could be made",
  "proxy-handshake":
    "The TLS handshake with the proxy did not finish (HTTPS_PROXY may need http:// rather than https://)",
  tunnel: "The proxy in HTTPS_PROXY opened no tunnel",
  hello: "The TLS handshake did not finish",
  handshake: "The TLS handshake did not finish",
};

interface RequestContext extends Pick<TlsEndpoint, "url" | "clientCertificate"> {
  /** The service that the URL is supposed to lead to, such as "the mail server". */
  readonly serviceName: string;
  /** The request's timeout, in seconds. */
  readonly timeout: number;
  /** Values that have to be redacted from the message. */
  readonly secrets: readonly string[];
}

/** Turns a connection fault into an error code, a description and advice for the user. */
export function explainFault(outcome: ConnectionFault, request: RequestContext): Diagnosis {
  const [code, description, advice] = diagnose(outcome, request);
  // A server may reject a client certificate without saying so, either in the handshake or after the request.
  const mayBeRefusal = !outcome.rejectedChain && (outcome.phase === "handshake" || outcome.phase === "sent");
  const stale = mayBeRefusal ? describeOutOfDateChain(request.clientCertificate?.chain) : undefined;
  return [code, stale ? `${description} ${stale}` : description, advice];
}

/** Whether the fault may be temporary, so that the request is worth retrying. */
export function isRetryable({ fault }: ConnectionFault): boolean {
  return RETRYABLE_FAULTS.test(fault);
}

function diagnose(outcome: ConnectionFault, request: RequestContext): Diagnosis {
  const { url, clientCertificate, serviceName, timeout, secrets } = request;
  const { fault, phase, proxied, rejectedChain } = outcome;
  const detail = printable(opensslReason(outcome.detail), secrets) || fault;

  if (fault === "TIMEOUT" && !rejectedChain) {
    const where = TIMEOUT_CAUSES[phase] ? ` ${TIMEOUT_CAUSES[phase]}, so nothing was sent.` : "";
    const advice = phase === "lookup" ? CHECK_RESOLVER : "Try again, or raise `timeout` if the server is only slow.";
    return ["timeout", `${url} did not answer within the timeout of ${timeout} seconds.${where}`, advice];
  }
  if (proxied && PROXY_PHASES.includes(phase)) return diagnoseProxy(url, outcome, isRetryable(outcome));
  if (rejectedChain) return diagnoseCertificate(url, rejectedChain, detail);
  if (BAD_REPLY.test(fault)) {
    const [flaw, advice] = describeBadReply(outcome, detail, serviceName);
    return ["unexpected-reply", `${url} sent ${flaw}.`, advice];
  }
  if (phase === "lookup") {
    const advice = isRetryable(outcome) ? CHECK_RESOLVER : "Check the host in `url`.";
    return ["unreachable", `Could not reach ${url}: the DNS lookup failed (${detail}).`, advice];
  }

  const through = proxied ? " through the proxy in HTTPS_PROXY" : "";
  const hasClientCertificate = clientCertificate !== undefined;
  // A server that has begun to reply, or has asked to renegotiate, is evidently up.
  const mayBeDown = CLOSED_BY_PEER.test(fault) && phase !== "replying" && outcome.lateHandshake !== "renegotiation";
  const withDownFirst = (advice: string): string =>
    mayBeDown ? `${MAY_BE_DOWN} If it is up, ${advice.charAt(0).toLowerCase()}${advice.slice(1)}` : advice;
  const inHandshake = phase === "hello" || phase === "handshake";
  if (inHandshake || isTlsError(outcome)) {
    const what = outcome.sent ? "TLS" : "The TLS handshake";
    const cause = isRetryable(outcome) ? `the connection was reset or closed: ${fault}` : detail;
    const advice = tlsAdvice(outcome, hasClientCertificate);
    return ["tls-failed", `${what} with ${url}${through} failed (${cause}).`, withDownFirst(advice)];
  }
  const late = phase === "sent" ? outcome.lateHandshake : undefined;
  const advice = late ? lateHandshakeAdvice(late, hasClientCertificate) : CHECK_NETWORK;
  return ["unreachable", `Could not reach ${url}${through} (${detail}).`, withDownFirst(advice)];
}

function describeBadReply({ fault, phase }: ConnectionFault, detail: string, serviceName: string): [string, string] {
  const wrongServer = `Check that \`url\` names ${serviceName}.`;
  const fixServer = "Ask the owner of the server, or of any load balancer in front of it, to correct this.";
  if (fault === "TOO_LARGE") return ["a reply of over 1 MiB", wrongServer];
  if (fault === "HPE_HEADER_OVERFLOW") return ["a reply whose headers are too large", fixServer];
  if (phase === "replying") return [`a reply with a malformed body (${detail})`, fixServer];
  if (/^HPE_INVALID_(CONSTANT|VERSION)/.test(fault)) return ["a reply that is not HTTP", wrongServer];
  const part = fault === "HPE_INVALID_STATUS" ? "status line" : "header";
  return [`a reply with a malformed ${part} (${detail})`, fixServer];
}
