import type { ConnectionFault } from "../exchange-types";
import type { LateHandshake } from "../progress";

const ALERT = { handshakeFailure: 40, protocolVersion: 70, unrecognizedName: 112, certificateRequired: 116 };
/** Bad, unsupported, revoked, expired or unknown certificate; unknown CA; access denied; certificate required. */
const CERTIFICATE_ALERTS: readonly number[] = [42, 43, 44, 45, 46, 48, 49, ALERT.certificateRequired];

export function isCertificateAlert(alert: number | undefined): boolean {
  return alert !== undefined && CERTIFICATE_ALERTS.includes(alert);
}

export function isTlsError({ fault }: ConnectionFault): boolean {
  return fault === "EPROTO" || /^ERR_(SSL|OSSL|TLS)_/.test(fault);
}

/** Extracts the readable reason from an OpenSSL error, which is otherwise codes and source paths. */
export function opensslReason(detail: string): string {
  return /SSL routines:[^:]*:([^:]+)/.exec(detail)?.[1] ?? detail;
}

export function isNotTls({ detail }: ConnectionFault): boolean {
  return /wrong version number|packet length too long|unknown protocol|record layer failure/.test(detail);
}

/** Advice for a TLS failure with the server, other than our rejecting its certificate. */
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
  if (!isCertificateAlert(alert) && !mayBeCertificate)
    return "A firewall or a load balancer may have interrupted the connection.";
  if (!hasClientCertificate) return "The server seems to want a client certificate, but none was given.";
  return isCertificateAlert(alert)
    ? "The server refused the client certificate."
    : "Check that the server accepts the client certificate.";
}

/** Advice for a connection that closed just when the server may have been checking for a client certificate. */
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
    "The server may have no cipher in common with Node under TLS 1.2 or 1.3, or no certificate for that name, " +
    "or a firewall may be in the way."
  );
}
