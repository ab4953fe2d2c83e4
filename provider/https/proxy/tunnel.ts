import { once } from "node:events";
import { request, type ClientRequest, type IncomingMessage } from "node:http";
import { isIPv6, type Socket } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
import { fault } from "../progress";
import { secure, type Address, type Attempt } from "../sockets";
import { openTcp } from "../tcp";
import { trustIn, type Trust } from "../tls/trust";
import { parseProxy, type Proxy } from "./proxy-setting";

const OTHER_SCHEMES = ["NTLM", "Negotiate", "Kerberos", "Digest", "Bearer"];

const contexts = new WeakMap<Trust, SecureContext>();

/** A connection to the server through a proxy's CONNECT tunnel. */
export async function openTunnel(setting: string, server: Address, attempt: Attempt): Promise<Socket> {
  const proxy = parseProxy(setting);
  if (!proxy) throw fault("PROXY_SETTING", "the setting cannot be read");
  const { progress, signal } = attempt;

  let socket = await openTcp(proxy, attempt);
  if (proxy.secure) {
    progress.phase = "proxy-handshake";
    socket = await secure(socket, proxy.host, proxyContext(), attempt);
  }
  progress.phase = "tunnel";
  try {
    await askForTunnel(socket, proxy, server, signal);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** The trust bundle and the client certificate are for the server alone. */
function proxyContext(): SecureContext {
  const trust = trustIn(undefined);
  const context = contexts.get(trust) ?? createSecureContext(trust.options);
  contexts.set(trust, context);
  return context;
}

async function askForTunnel(socket: Socket, proxy: Proxy, { host, port }: Address, signal: AbortSignal): Promise<void> {
  const target = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const newRequest = (): ClientRequest =>
    request({
      createConnection: () => socket,
      method: "CONNECT",
      path: target,
      headers: {
        Host: target,
        Connection: "keep-alive",
        ...(proxy.authorization && { "Proxy-Authorization": proxy.authorization }),
      },
      // Only the status matters, and all that follows it is verified by TLS.
      insecureHTTPParser: true,
    }).on("error", () => undefined);
  const replyTo = async (asking: ClientRequest): Promise<IncomingMessage> => {
    const [reply, , rest] = (await once(asking, "connect", { signal })) as [IncomingMessage, Socket, Buffer];
    const { statusCode = 0 } = reply;
    if (statusCode >= 200 || statusCode === 101) return reply;
    // Node takes an interim reply to CONNECT for the last. A request that is never ended sends nothing, and reads on.
    socket.unshift(rest);
    return replyTo(newRequest());
  };
  const { statusCode = 0, headersDistinct } = await replyTo(newRequest().end());
  if (statusCode >= 200 && statusCode < 300) return;

  const offered = schemesIn(headersDistinct["proxy-authenticate"] ?? []);
  if (statusCode !== 407 || offered.length === 0 || offered.includes("basic")) {
    throw fault(`PROXY_${statusCode}`, `the proxy answered ${statusCode}`);
  }
  const names = OTHER_SCHEMES.filter((name) => offered.includes(name.toLowerCase())).join(" or ") || "another kind of";
  throw fault("PROXY_AUTHENTICATION", `the proxy takes only ${names} authentication`);
}

function schemesIn(challenges: readonly string[]): string[] {
  return challenges
    .flatMap((header) => header.replace(/"(?:\\.|[^"\\])*"/g, "").split(","))
    .flatMap((part) => /^([\w-]+)(?:$| +[^= ])/.exec(part.trim().toLowerCase())?.[1] ?? []);
}
