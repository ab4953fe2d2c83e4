import type { ConnectionFault } from "../exchange-types";
import type { LateHandshake } from "../progress";

const ALERT = { handshakeFailure: 40, protocolVersion: 70, unrecognizedName: 112, certificateRequired: 116 };
/** Bad, unsupported, revoked, expired or unknown certificate; unknown CA; access denied; certificate required. */
const CERTIFICATE_ALERTS: readonly number[] = [42, 43, 44, 45, 46, 48, 49, ALERT.certificateRequired];

export function isAboutCertificate(alert: number | undefined): boolean {
  return alert !== undefined && CERTIFICATE_ALERTS.includes(alert);
}

export function isTlsError({ fault }: ConnectionFault): boolean {
  return fault === "EPROTO" || /^ERR_(SSL|OSSL|TLS)_/.test(fault);
}

/** OpenSSL's errors are a line of codes and source paths around one useful phrase. */
export function phraseIn(detail: string): string {
  return /SSL routines:[^:]*:([^:]+)/.exec(detail)?.[1] ?? detail;
}

/** Whether the peer answered a hello with something other than TLS. */
export function isNotTls({ detail }: ConnectionFault): boolean {
  return /wrong version number|packet length too long|unknown protocol|record layer failure/.test(detail);
}

/** What to do about a failure of TLS with the server, other than one of its certificate. */
export function tlsAdvice(outcome: ConnectionFault, hasClientCertificate: boolean): string {
  const { phase, alert, detail } = outcome;
  if (detail.includes("unsafe legacy renegotiation")) {
    return "The server, or a device in front of it, lacks secure renegotiation (RFC 5746). Its owner has to enable that.";
  }
  if (/dh key too small|wrong signature type/.test(detail)) {
    return "The server's key exchange is too weak. Its owner has to enable ECDHE with SHA-2.";
  }
  if (phase === "hello") return helloAdvice(outcome);
  const mayBeCertificate = phase === "handshake" || alert === ALERT.handshakeFailure;
  if (!isAboutCertificate(alert) && !mayBeCertificate) return "Something on the way may have broken the connection.";
  if (!hasClientCertificate) return "The server seems to want a client certificate, and none is given.";
  return isAboutCertificate(alert)
    ? "The server refused the client certificate."
    : "Check that the server accepts the client certificate.";
}

/** What to do about a connection that was dropped where a server may refuse a client certificate without a word. */
export function lateHandshakeAdvice(late: LateHandshake, hasClientCertificate: boolean): string {
  const check = hasClientCertificate ? "accepts the client certificate" : "does not want a client certificate";
  const why =
    late === "renegotiation" ? "it had just renegotiated TLS to ask for one" : "IIS can ask for one only under TLS 1.2";
  return `Check the network, and that the server ${check}: ${why}.`;
}

function helloAdvice(outcome: ConnectionFault): string {
  const { alert, detail } = outcome;
  if (alert === ALERT.protocolVersion || detail.includes("unsupported protocol")) {
    return "The server speaks neither TLS 1.2 nor TLS 1.3. Its owner has to enable one.";
  }
  if (alert === ALERT.unrecognizedName) return "The server does not serve that name. Check the host in `url`.";
  if (isNotTls(outcome)) return "The port does not speak HTTPS. Check the port in `url`.";
  return (
    "The server took neither TLS 1.2 nor TLS 1.3. It may have no cipher in common with Node, " +
    "or no certificate for that name, or a firewall may be in the way."
  );
}
