import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect, type AddressInfo } from "node:net";
import { afterTest } from "./cleanup";

/** A CONNECT proxy that tunnels to loopback, whatever host it is asked for. It sends `interim` before its `success`. */
export async function startProxy({
  credentials = undefined,
  refusals = [],
  tls = undefined,
  interim = [],
  success = "HTTP/1.1 200 Connection established\r\n\r\n",
} = {}) {
  const tunnels = [];
  const sockets = new Set<any>();
  const server = (tls ? createTlsServer(tls) : createServer()).on("connect", (request, client) => {
    sockets.add(client.on("error", () => undefined));
    const authorized =
      !credentials || request.headers["proxy-authorization"] === `Basic ${Buffer.from(credentials).toString("base64")}`;
    const refusal = authorized ? refusals.shift() : "407 Proxy Authentication Required\r\n\r\n";
    if (refusal) return void client.end(`HTTP/1.1 ${refusal}`);
    tunnels.push(request.url);
    const upstream = connect(Number(request.url.split(":").pop()), "127.0.0.1", async () => {
      for (const piece of interim) await new Promise((resolve) => client.write(piece, () => setTimeout(resolve, 10)));
      client.write(success);
      upstream.pipe(client).pipe(upstream);
    });
    sockets.add(upstream.on("error", () => client.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => {
    sockets.forEach((socket) => socket.destroy());
    server.close();
  });
  return { tunnels, address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}
