import type { ClientRequest, IncomingMessage } from "node:http";
import type { TLSSocket } from "node:tls";
import { fault, type Progress } from "./progress";

/** Records how far a request gets, and gathers as much of the reply's body as comes. */
export function watchRequest(
  request: ClientRequest,
  progress: Progress,
  received: Buffer[],
  onSent?: () => void,
): void {
  let reply: IncomingMessage | undefined;

  // A request is given a socket only after the handshake, and is written to it at once.
  request.once("socket", (socket: TLSSocket) => {
    if (!socket.writable) return;
    progress.phase = "sent";
    progress.socket = socket;
    onSent?.();
    if (socket.getProtocol() === "TLSv1.3") {
      if (!request.reusedSocket) progress.lateHandshake = "TLSv1.3";
      return;
    }
    const onNewKeys = (): void => void (progress.lateHandshake = "renegotiation");
    socket.once("keylog", onNewKeys);
    request.once("close", () => socket.off("keylog", onNewKeys));
  });

  request.once("response", (response: IncomingMessage) => {
    reply = response;
    progress.phase = "replying";
    response.on("data", (chunk: Buffer) => received.push(chunk));
    // With this header, node-fetch 2 discards a whole reply if another request has already taken the connection.
    delete response.headers["transfer-encoding"];
  });

  // At an error, node-fetch discards what is parsed but not yet delivered.
  request.prependListener("error", () => {
    while (reply?.read());
  });

  // node-fetch waits for ever on a body that was cut off.
  request.once("close", () => {
    if (!reply?.complete) request.emit("error", fault("ECONNRESET", "the reply was cut off"));
  });
}
