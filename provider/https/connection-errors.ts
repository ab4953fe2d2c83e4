import type { Diagnosis } from "./fault-codes";
import type { ConnectionFault, Peer } from "./exchange-types";
import { printable } from "./printable";
import type { Phase } from "./progress";
import { diagnoseProxy } from "./proxy/proxy-errors";
import { diagnoseCertificate } from "./tls/certificate-errors";
import { isTlsError, lateHandshakeAdvice, phraseIn, tlsAdvice } from "./tls/tls-errors";
import { staleClientCertificate } from "./tls/validity";

const PASSING = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|PROXY_(429|502|503|504))/;
const BEFORE_THE_SERVER: readonly Phase[] = ["queued", "lookup", "connecting", "proxy-handshake", "tunnel"];

const CHECK_RESOLVER = "Check this machine's DNS resolver, then try again.";

const STALLED: Partial<Record<Phase, string>> = {
  queued: "No connection was free",
  lookup: "The DNS lookup got no answer",
  connecting: "No connection was made",
  "proxy-handshake":
    "The TLS handshake with the proxy did not finish (check that HTTPS_PROXY should start with https://)",
  tunnel: "The proxy in HTTPS_PROXY opened no tunnel",
  hello: "The TLS handshake did not finish",
  handshake: "The TLS handshake did not finish",
};

/** What a message needs to know of the request that failed. */
interface Circumstances extends Pick<Peer, "url" | "clientCertificate"> {
  /** What should be at that address, such as "the mail server". */
  readonly expected: string;
  /** The seconds that it was given. */
  readonly timeout: number;
  /** What the message may not repeat. */
  readonly secrets: readonly string[];
}

/** Says what a fault means to a user. */
export function explain(outcome: ConnectionFault, request: Circumstances): Diagnosis {
  const [code, happened, cure] = diagnose(outcome, request);
  // A server may refuse a certificate by an alert, a reset, a close or silence, in the handshake or after the request.
  const mayBeRefusal = !outcome.refused && (outcome.phase === "handshake" || outcome.phase === "sent");
  const stale = mayBeRefusal ? staleClientCertificate(request.clientCertificate?.chain) : undefined;
  return [code, stale ? `${happened} ${stale}` : happened, cure];
}

/** Whether another try may fare better. */
export function mayPass({ fault }: ConnectionFault): boolean {
  return PASSING.test(fault);
}

function diagnose(outcome: ConnectionFault, request: Circumstances): Diagnosis {
  const { url, clientCertificate, expected, timeout, secrets } = request;
  const { fault, phase, proxied, refused } = outcome;
  const detail = printable(phraseIn(outcome.detail), secrets) || fault;

  if (fault === "TIMEOUT" && !refused) {
    const where = STALLED[phase] ? ` ${STALLED[phase]}, so nothing was sent.` : "";
    const cure = phase === "lookup" ? CHECK_RESOLVER : "Try again, or raise `timeout` if the server is only slow.";
    return ["timeout", `${url} did not answer within the timeout of ${timeout} seconds.${where}`, cure];
  }
  if (proxied && BEFORE_THE_SERVER.includes(phase)) return diagnoseProxy(url, outcome, mayPass(outcome));
  if (refused) return diagnoseCertificate(url, refused, detail);
  if (fault === "TOO_LARGE" || fault.startsWith("HPE_")) {
    const [flaw, cure] = flawIn(outcome, detail, expected);
    return ["unexpected-reply", `${url} sent ${flaw}.`, cure];
  }
  if (phase === "lookup") {
    const cure = mayPass(outcome) ? CHECK_RESOLVER : "Check the host in `url`.";
    return ["unreachable", `Could not reach ${url}: the DNS lookup failed (${detail}).`, cure];
  }

  const through = proxied ? " through the proxy in HTTPS_PROXY" : "";
  const hasClientCertificate = clientCertificate !== undefined;
  const inHandshake = phase === "hello" || phase === "handshake";
  if (inHandshake || isTlsError(outcome)) {
    const what = outcome.sent ? "TLS" : "The TLS handshake";
    const cause = mayPass(outcome) ? `the connection was reset or closed: ${fault}` : detail;
    const cure = tlsAdvice(outcome, hasClientCertificate);
    return ["tls-failed", `${what} with ${url}${through} failed (${cause}).`, cure];
  }
  const late = phase === "sent" ? outcome.lateHandshake : undefined;
  const cure = late ? lateHandshakeAdvice(late, hasClientCertificate) : "Check `url` and the network, then try again.";
  return ["unreachable", `Could not reach ${url}${through} (${detail}).`, cure];
}

function flawIn({ fault, phase }: ConnectionFault, detail: string, expected: string): [flaw: string, cure: string] {
  const wrongServer = `Check that \`url\` names ${expected}.`;
  const culprit = "The server, or a load balancer in front of it, has to be corrected.";
  if (fault === "TOO_LARGE") return ["a reply of over 1 MiB", wrongServer];
  if (fault === "HPE_HEADER_OVERFLOW") return ["a reply whose headers are too large", culprit];
  if (phase === "replying") return [`a reply with a malformed body (${detail})`, culprit];
  if (/^HPE_INVALID_(CONSTANT|VERSION)/.test(fault)) return ["a reply that is not HTTP", wrongServer];
  const part = fault === "HPE_INVALID_STATUS" ? "status line" : "header";
  return [`a reply with a malformed ${part} (${detail})`, culprit];
}
