// How far a request has got, which says whether the server may have read it, and what a fault means.
import type { ClientRequest } from "node:http";
import type { DetailedPeerCertificate, TLSSocket } from "node:tls";
import type { Dates } from "./tls/validity";

/** How far a request has got. Only in the last two has any of it left this machine. */
export type Phase =
  /** Waiting for its turn at a connection. */
  | "queued"
  /** Asking for the addresses of the server or the proxy. */
  | "lookup"
  /** Opening TCP to one of them. */
  | "connecting"
  | "proxy-handshake"
  /** Waiting for the proxy to answer CONNECT. */
  | "tunnel"
  /** The server has not yet accepted our TLS hello. */
  | "hello"
  /** It has, and each side is judging the other's certificate. */
  | "handshake"
  | "sent"
  | "replying";

/**
 * How a server may come to judge our certificate after the request has left: it renegotiates, or the connection is new
 * and under TLS 1.3, where our side of the handshake ends first.
 */
export type LateHandshake = "renegotiation" | "TLSv1.3";

/** What the sockets have shown of one exchange so far. */
export interface Progress {
  phase: Phase;
  /** The latest TLS connection, to the proxy or the server. */
  socket?: TLSSocket;
  /** What its peer presented, kept here because a failed socket forgets it. */
  presented?: DetailedPeerCertificate;
  lateHandshake?: LateHandshake;
  /** Whether it was given a connection that had lain idle. */
  wasIdle?: boolean;
  /** Epoch seconds. */
  sentAt?: number;
  /** The entries of the trust bundle that were left out for their dates. */
  outOfDate?: readonly Dates[];
}

/** Records the last two phases. A request is given a socket only after the handshake, and is written to it at once. */
export function follow(request: ClientRequest, progress: Progress, onSent?: () => void): ClientRequest {
  progress.wasIdle = request.reusedSocket;
  request.once("socket", (socket: TLSSocket) => {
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

/** An error of our own in the shape of Node's. */
export function fault(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? "UNKNOWN";
}

/** The number of the TLS alert that the peer sent. Node has no field for it. */
export function alertIn(message: string): number | undefined {
  const number = /SSL alert number (\d+)/.exec(message)?.[1];
  return number === undefined ? undefined : Number(number);
}
