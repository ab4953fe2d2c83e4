import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { connect as connectTls, type SecureContext, type TLSSocket } from "node:tls";
import { errorWithCode, remoteAddresses, type Progress } from "./progress";

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function formatAddress({ host, port }: Address): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

export interface ConnectContext {
  readonly progress: Progress;
  readonly signal: AbortSignal;
}

/** Starts TLS, and resolves once the peer is verified as `host`. `onKeys` is called when it accepts our hello. */
export function startTls(
  transport: Socket,
  host: string,
  secureContext: SecureContext,
  { progress, signal }: ConnectContext,
  onKeys?: () => void,
): Promise<TLSSocket> {
  const socket = connectTls({
    socket: transport,
    host,
    // RFC 6066 allows neither an IP address nor a trailing dot in the server name (SNI).
    servername: isIP(host) ? undefined : host.replace(/\.$/, ""),
    secureContext,
    // This is set explicitly so that NODE_TLS_REJECT_UNAUTHORIZED=0 has no effect.
    rejectUnauthorized: true,
  });
  progress.socket = socket;
  remoteAddresses.set(socket, progress.address);
  if (onKeys) socket.once("keylog", onKeys);
  // Save the certificate before Node's own listener runs, since that closes a socket which it cannot verify.
  socket.prependOnceListener("secure", () => (progress.peerCertificate = socket.getPeerCertificate(true)));
  socket.once("close", () => transport.destroy());
  return waitForEvent(socket, "secureConnect", signal);
}

export async function waitForEvent<T extends Socket>(socket: T, event: string, signal: AbortSignal): Promise<T> {
  // An error that came before the socket's next user added a listener would otherwise crash the process.
  socket.on("error", () => undefined);
  const closed = (): boolean => socket.emit("error", errorWithCode("ECONNRESET", "the connection was closed"));
  socket.once("close", closed);
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    socket.off("close", closed);
  }
}
