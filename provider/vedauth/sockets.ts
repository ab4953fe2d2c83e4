import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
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

const CONNECT_SECONDS = 10;

/** Gives up on an address where nothing answers long before `timeout`, which has to allow for IIS waking up. */
export async function openTcp({ host, port }: Address, { progress, signal }: Attempt): Promise<Socket> {
  signal.throwIfAborted();
  Object.assign(progress, { phase: "connecting", socket: undefined, presented: undefined });
  const socket = connect({ host, port, noDelay: true });
  const giveUp = (): Socket => socket.destroy(fault("NO_CONNECTION", `no connection in ${CONNECT_SECONDS} seconds`));
  const timer = setTimeout(giveUp, CONNECT_SECONDS * 1000);
  try {
    return await ready(socket, "connect", signal);
  } finally {
    clearTimeout(timer);
  }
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
    servername: isIP(host) ? undefined : host,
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

async function ready<T extends Socket>(socket: T, event: string, signal: AbortSignal): Promise<T> {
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
