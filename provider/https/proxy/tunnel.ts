import { on } from "node:events";
import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import { errorWithCode } from "../progress";
import { formatAddress, startTls, type Address, type ConnectContext } from "../sockets";
import { openTcp } from "../tcp";
import { parseProxy, type Proxy } from "./proxy-setting";

const NON_BASIC_SCHEMES = ["NTLM", "Negotiate", "Kerberos", "Digest", "Bearer"];

/** The same limit as Node puts on a reply's status line and headers. */
const MAX_HEAD_BYTES = 16 * 1024;
/** Matches the interim replies, such as `100 Continue`, that may come before the real one. */
const INTERIM_REPLIES = /^\s*(HTTP\/\S+ +1(?!01)\d\d[^]*?\n\r?\n\s*)*/;

/** @param proxyContext returns the TLS settings for the proxy itself, and is called only for an https:// proxy */
export async function openTunnel(
  setting: string,
  server: Address,
  attempt: ConnectContext,
  proxyContext: () => SecureContext,
): Promise<Socket> {
  const proxy = parseProxy(setting);
  if (!proxy) throw errorWithCode("PROXY_SETTING", "the setting cannot be read");
  const { progress, signal } = attempt;

  let socket = await openTcp(proxy, attempt);
  if (proxy.secure) {
    progress.phase = "proxy-handshake";
    socket = await startTls(socket, proxy.host, proxyContext(), attempt);
  }
  progress.phase = "tunnel";
  try {
    await requestTunnel(socket, proxy, formatAddress(server), signal);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** Sends CONNECT. It avoids `node:http`, which libraries patch, and whose handling of 1xx varies between versions. */
async function requestTunnel(socket: Socket, proxy: Proxy, target: string, signal: AbortSignal): Promise<void> {
  const lines = [`CONNECT ${target} HTTP/1.1`, `Host: ${target}`, "Connection: keep-alive"];
  if (proxy.authorization) lines.push(`Proxy-Authorization: ${proxy.authorization}`);
  socket.write(`${lines.join("\r\n")}\r\n\r\n`);

  const head = await readHead(socket, signal);
  const status = /^HTTP\/\d\.\d +([1-9]\d\d)\b/.exec(head)?.[1];
  if (!status) throw errorWithCode("NOT_HTTP", "the reply has no status");
  if (status.startsWith("2")) return;

  // A quoted parameter, such as a realm, could hold the name of any scheme.
  const challenges = (head.match(/^proxy-authenticate:.*(\r?\n[ \t].*)*/gim) ?? []).join().replace(/"[^"]*"/g, "");
  const offers = (scheme: string): boolean => new RegExp(`[:,]\\s*${scheme}\\b`, "i").test(challenges);
  if (status !== "407" || challenges === "" || offers("Basic")) {
    throw errorWithCode(`PROXY_${status}`, `the proxy answered ${status}`);
  }
  const names = NON_BASIC_SCHEMES.filter(offers).join(" or ");
  throw errorWithCode("PROXY_AUTHENTICATION", `the proxy accepts only ${names || "another kind of"} authentication`);
}

/** Reads the status line and headers. In TLS the client speaks first, so any later bytes are not the server's. */
async function readHead(socket: Socket, signal: AbortSignal): Promise<string> {
  let text = "";
  for await (const [chunk] of on(socket, "data", { signal, close: ["end", "close"] })) {
    text = (text + (chunk as Buffer).toString("latin1")).replace(INTERIM_REPLIES, "");
    // Fail at once on another protocol, such as SSH, which may never send the blank line that ends the headers.
    if (!"HTTP/".startsWith(text.slice(0, 5))) throw errorWithCode("NOT_HTTP", "the reply is not HTTP");
    const end = text.search(/\n\r?\n/);
    if (end >= 0) return text.slice(0, end);
    if (text.length >= MAX_HEAD_BYTES) throw errorWithCode("HEAD_TOO_LARGE", "the reply's head has no end");
  }
  throw errorWithCode("ECONNRESET", "the connection was closed");
}
