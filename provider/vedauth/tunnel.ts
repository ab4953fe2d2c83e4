import type { AgentOptions, ClientRequest } from "node:http";
import type { Socket } from "node:net";
import { unescape } from "node:querystring";
import { checkServerIdentity, type ConnectionOptions } from "node:tls";
import { HttpsProxyAgent } from "https-proxy-agent";
import { VedauthError } from "./errors";

type ConnectOptions = Parameters<HttpsProxyAgent<string>["connect"]>[1];

/** Reaches a server through a proxy's CONNECT tunnel, with our TLS settings inside the tunnel. */
export class TunnelAgent extends HttpsProxyAgent<string> {
  constructor(
    proxySetting: string,
    private readonly tls: ConnectionOptions,
    pool: AgentOptions,
  ) {
    const proxy = parseProxy(proxySetting);
    // The library would print credentials in its address under DEBUG=*, so they travel as a header.
    const credentials = Buffer.from(`${unescape(proxy.username)}:${unescape(proxy.password)}`).toString("base64");
    const headers = proxy.username ? { "Proxy-Authorization": `Basic ${credentials}` } : {};
    super(proxy.origin, { ...pool, headers, rejectUnauthorized: true });
  }

  override async connect(request: ClientRequest, options: ConnectOptions): Promise<Socket> {
    let status = 0;
    request.once("proxyConnect", (reply: { statusCode: number }) => (status = reply.statusCode));
    const tls: ConnectionOptions = {
      ...this.tls,
      // For a server named by its address, the library would check the certificate against the proxy's name.
      checkServerIdentity: (_, certificate) => checkServerIdentity(options.host ?? "", certificate),
    };
    const socket = await super.connect(request, Object.assign({}, options, tls)).catch((error: unknown) => {
      const { code = "EPIPE" } = error as NodeJS.ErrnoException;
      if (code !== "EPIPE" && code !== "ECONNRESET") throw error;
      // Unlike a reset in the tunnel, this one leaves no doubt that the server got nothing.
      throw Object.assign(new Error("the proxy closed the connection"), { code: "PROXY_CLOSED" });
    });
    if (status === 200) return socket;

    // The library would pass the proxy's refusal on as if the server had said it.
    socket.destroy();
    throw Object.assign(new Error(`the proxy answered ${status}`), { code: `PROXY_${status}` });
  }
}

function parseProxy(setting: string): URL {
  const address = setting.includes("://") ? setting : `http://${setting}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new VedauthError(
    "proxy-refused",
    "HTTPS_PROXY is not the address of an HTTP proxy. " +
      "Write it as http://user:password@proxy.example.com:8080, with the password percent-encoded.",
  );
}
