// Tracks how far a request has got. That tells us whether the server may have read it, and why it failed.
import type { ClientRequest } from "node:http";
import type { DetailedPeerCertificate, TLSSocket } from "node:tls";
import type { OutOfDateCertificate } from "./tls/validity";

/** The stages of a request, in order. The server can have seen the request only in the last two. */
export type Phase =
  | "queued" // Waiting for a free connection in the pool.
  | "lookup" // Resolving the host name of the server or the proxy.
  | "connecting" // Opening a TCP connection to it.
  | "proxy-handshake" // Setting up TLS with an https:// proxy.
  | "tunnel" // Waiting for the proxy to answer CONNECT.
  | "hello" // Waiting for the server to accept our TLS ClientHello.
  | "handshake" // The rest of the TLS handshake, in which the certificates are verified.
  | "sent" // Waiting for the reply's headers.
  | "replying"; // Reading the reply's body.

/**
 * Why a server may check the client certificate only after the request was sent. Either it renegotiates, or this is a
 * new TLS 1.3 connection, on which the client finishes the handshake before the server does.
 */
export type LateHandshake = "renegotiation" | "TLSv1.3";

/** What is known about one request so far. It is updated as the request goes on. */
export interface Progress {
  phase: Phase;
  /** The IP address and port of the latest TCP connection, or of the latest attempt at a direct one. */
  address?: string;
  /** The latest TLS connection, to the proxy or the server. */
  socket?: TLSSocket;
  /** The certificate that the peer presented. It is saved here because a closed socket no longer has it. */
  peerCertificate?: DetailedPeerCertificate;
  lateHandshake?: LateHandshake;
  reusedConnection?: boolean;
  /** When the request was written, in epoch seconds. */
  sentAt?: number;
  /** The certificates in the trust bundle that were ignored because they are expired or not yet valid. */
  outOfDate?: readonly OutOfDateCertificate[];
}

/** The address behind each TLS connection, for requests that reuse it. Node forgets it when a connection is reset. */
export const remoteAddresses = new WeakMap<TLSSocket, string | undefined>();

/** Records the "sent" and "replying" phases. Node writes a request as soon as it is given a connected socket. */
export function trackProgress(request: ClientRequest, progress: Progress, onSent?: () => void): ClientRequest {
  progress.reusedConnection = request.reusedSocket;
  request.once("socket", (socket: TLSSocket) => {
    progress.address = remoteAddresses.get(socket);
    if (!socket.writable) return;
    Object.assign(progress, { phase: "sent", socket, sentAt: Date.now() / 1000 });
    onSent?.();
    if (socket.getProtocol() === "TLSv1.3") {
      if (!request.reusedSocket) progress.lateHandshake = "TLSv1.3";
      return;
    }
    const onNewKeys = (): void => void (progress.lateHandshake = "renegotiation");
    socket.once("keylog", onNewKeys);
    request.once("close", () => socket.off("keylog", onNewKeys));
  });
  return request.once("response", () => (progress.phase = "replying"));
}

export function errorWithCode(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

export function errorCodeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? "UNKNOWN";
}

/** Extracts the number of the peer's TLS alert from OpenSSL's message, since Node has no field for it. */
export function parseTlsAlert(message: string): number | undefined {
  const number = /SSL alert number (\d+)/.exec(message)?.[1];
  return number === undefined ? undefined : Number(number);
}
