import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { sendWithRetries } from "../../provider/vedauth/retry";
import { issue } from "../../sandbox/authority";
import { afterTest } from "./cleanup";

export const pemOf = (holder) => holder.certificate.toString();

/** The options of a TLS server on 127.0.0.1, or of a client, whose certificate `issuer` signs. */
export function identity(issuer, request = {}) {
  const own = issue({ commonName: "peer", issuer, hosts: ["127.0.0.1"], ...request });
  return { cert: pemOf(own) + pemOf(issuer), key: String(own.key.export({ type: "pkcs8", format: "pem" })) };
}

/** Starts a TCP server, for faults that the sandbox cannot produce. */
export function startTcp(onSocket) {
  return listen(createServer(onSocket));
}

/** Starts a TLS server that calls `onRequest` with the socket and the text of each request. */
export async function startTls(options, onRequest) {
  const requests = [];
  const server = createTlsServer(options, (socket) => {
    socket.on("error", () => undefined);
    socket.on("data", (data) => {
      requests.push(String(data));
      onRequest(socket, String(data));
    });
  });
  return { requests, ...(await listen(server)) };
}

async function listen(server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => undefined)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => {
    sockets.forEach((socket) => socket.destroy());
    server.close();
  });
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { sockets, address, url: `https://${address}` };
}

/** Sends a verify request, by default with no retries. */
export function call(server, retries = 0) {
  const request = { name: "verify", url: `${server.url}/vedauth/authorize/verify`, secrets: [] } as const;
  return sendWithRetries({ timeout: 15, secrets: [], ...server }, request, { retries });
}
