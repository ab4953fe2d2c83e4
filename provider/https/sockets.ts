import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { connect as connectTls, type SecureContext, type TLSSocket } from "node:tls";
import { fault, type Progress } from "./progress";

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** One exchange's wish for a connection. */
export interface Attempt {
  readonly progress: Progress;
  readonly signal: AbortSignal;
}

/** Resolves once the peer is verified as `host`. `onKeys` is called when it has accepted the hello. */
export function secure(
  transport: Socket,
  host: string,
  secureContext: SecureContext,
  { progress, signal }: Attempt,
  onKeys?: () => void,
): Promise<TLSSocket> {
  const socket = connectTls({
    socket: transport,
    host,
    // RFC 6066 allows neither an address nor a final dot.
    servername: isIP(host) ? undefined : host.replace(/\.$/, ""),
    secureContext,
    // Spelled out, so that NODE_TLS_REJECT_UNAUTHORIZED=0 has no effect.
    rejectUnauthorized: true,
  });
  progress.socket = socket;
  if (onKeys) socket.once("keylog", onKeys);
  // Ahead of Node's own listener, which closes a socket that it cannot verify.
  socket.prependOnceListener("secure", () => (progress.presented = socket.getPeerCertificate(true)));
  socket.once("close", () => transport.destroy());
  return ready(socket, "secureConnect", signal);
}

export async function ready<T extends Socket>(socket: T, event: string, signal: AbortSignal): Promise<T> {
  // Between one owner and the next, an error with no listener would end the process.
  socket.on("error", () => undefined);
  const closed = (): boolean => socket.emit("error", fault("ECONNRESET", "the connection was closed"));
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
