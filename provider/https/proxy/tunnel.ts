import { on } from "node:events";
import type { Socket } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
import { errorWithCode } from "../progress";
import { formatAddress, startTls, type Address, type ConnectContext } from "../sockets";
import { openTcp } from "../tcp";
import { loadTrust, type Trust } from "../tls/trust";
import { parseProxy, type Proxy } from "./proxy-setting";

const NON_BASIC_SCHEMES = ["NTLM", "Negotiate", "Kerberos", "Digest", "Bearer"];

/** The same limit as Node puts on a reply's status line and headers. */
const MAX_HEAD_BYTES = 16 * 1024;

interface ConnectReply {
  readonly status: number;
  /** The values of `Proxy-Authenticate`. */
  readonly challenges: readonly string[];
}

const contexts = new WeakMap<Trust, SecureContext>();

export async function openTunnel(setting: string, server: Address, attempt: ConnectContext): Promise<Socket> {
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

/** An https:// proxy is verified with the system's CAs. The trust bundle and client certificate are for the server. */
function proxyContext(): SecureContext {
  const trust = loadTrust(undefined);
  const context = contexts.get(trust) ?? createSecureContext(trust.options);
  contexts.set(trust, context);
  return context;
}

/** Sends CONNECT. It avoids `node:http`, which libraries patch, and whose handling of 1xx varies between versions. */
async function requestTunnel(socket: Socket, proxy: Proxy, target: string, signal: AbortSignal): Promise<void> {
  const lines = [`CONNECT ${target} HTTP/1.1`, `Host: ${target}`, "Connection: keep-alive"];
  if (proxy.authorization) lines.push(`Proxy-Authorization: ${proxy.authorization}`);
  socket.write(`${lines.join("\r\n")}\r\n\r\n`);

  const { status, challenges } = await readConnectReply(socket, signal);
  if (status >= 200 && status < 300) return;

  const offered = parseAuthSchemes(challenges);
  if (status !== 407 || offered.length === 0 || offered.includes("basic")) {
    throw errorWithCode(`PROXY_${status}`, `the proxy answered ${status}`);
  }
  const names = NON_BASIC_SCHEMES.filter((name) => offered.includes(name.toLowerCase())).join(" or ");
  throw errorWithCode("PROXY_AUTHENTICATION", `the proxy accepts only ${names || "another kind of"} authentication`);
}

/**
 * Reads the proxy's reply, skipping any 1xx replies. Parsing can be lenient, because TLS verifies all that follows.
 * Bytes after the headers are dropped: in TLS the client speaks first, so they cannot be from the server.
 */
async function readConnectReply(socket: Socket, signal: AbortSignal): Promise<ConnectReply> {
  let unread = "";
  for await (const [chunk] of on(socket, "data", { signal, close: ["end", "close"] })) {
    unread += (chunk as Buffer).toString("latin1");
    for (;;) {
      unread = unread.replace(/^[\r\n]+/, "");
      // Fail at once on another protocol, such as SSH, which may never send the blank line that ends the headers.
      if (!"HTTP/".startsWith(unread.slice(0, 5))) throw errorWithCode("NOT_HTTP", "the reply is not HTTP");
      const end = /\n\r?\n/.exec(unread.slice(0, MAX_HEAD_BYTES));
      if (!end && unread.length >= MAX_HEAD_BYTES) throw errorWithCode("HEAD_TOO_LARGE", "the reply's head has no end");
      if (!end) break;
      const reply = parseConnectReply(unread.slice(0, end.index));
      if (reply.status >= 200 || reply.status === 101) return reply;
      unread = unread.slice(end.index + end[0].length);
    }
  }
  throw errorWithCode("ECONNRESET", "the connection was closed");
}

function parseConnectReply(head: string): ConnectReply {
  const status = /^HTTP\/\d\.\d +([1-9]\d\d)\b/.exec(head)?.[1];
  if (!status) throw errorWithCode("NOT_HTTP", "the reply has no status");
  const unfolded = head.replace(/\r?\n[ \t]+/g, " ");
  return { status: Number(status), challenges: unfolded.match(/(?<=^proxy-authenticate:).*/gim) ?? [] };
}

function parseAuthSchemes(challenges: readonly string[]): string[] {
  return challenges
    .flatMap((header) => header.replace(/"(?:\\.|[^"\\])*"/g, "").split(","))
    .flatMap((part) => /^([\w-]+)(?:$| +[^= ])/.exec(part.trim().toLowerCase())?.[1] ?? []);
}
