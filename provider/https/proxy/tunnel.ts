import { on } from "node:events";
import { isIPv6, type Socket } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
import { fault } from "../progress";
import { secure, type Address, type Attempt } from "../sockets";
import { openTcp } from "../tcp";
import { trustIn, type Trust } from "../tls/trust";
import { parseProxy, type Proxy } from "./proxy-setting";

const OTHER_SCHEMES = ["NTLM", "Negotiate", "Kerberos", "Digest", "Bearer"];

/** As much as Node takes of a reply's head. */
const MAX_HEAD_BYTES = 16 * 1024;

/** What matters of a proxy's reply. */
interface Answer {
  readonly status: number;
  /** The values of `Proxy-Authenticate`. */
  readonly challenges: readonly string[];
}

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

/** It does without `node:http`, which reads an interim reply differently in each Node, and which libraries replace. */
async function askForTunnel(socket: Socket, proxy: Proxy, { host, port }: Address, signal: AbortSignal): Promise<void> {
  const target = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const lines = [`CONNECT ${target} HTTP/1.1`, `Host: ${target}`, "Connection: keep-alive"];
  if (proxy.authorization) lines.push(`Proxy-Authorization: ${proxy.authorization}`);
  socket.write(`${lines.join("\r\n")}\r\n\r\n`);

  const { status, challenges } = await finalAnswer(socket, signal);
  if (status >= 200 && status < 300) return;

  const offered = schemesIn(challenges);
  if (status !== 407 || offered.length === 0 || offered.includes("basic")) {
    throw fault(`PROXY_${status}`, `the proxy answered ${status}`);
  }
  const names = OTHER_SCHEMES.filter((name) => offered.includes(name.toLowerCase())).join(" or ") || "another kind of";
  throw fault("PROXY_AUTHENTICATION", `the proxy takes only ${names} authentication`);
}

/**
 * Reads heads until one is not an interim reply's. It is lenient, since all that follows is verified by TLS. What came
 * with that head is dropped: in TLS the client speaks first, so none of it is the server's.
 */
async function finalAnswer(socket: Socket, signal: AbortSignal): Promise<Answer> {
  let unread = "";
  for await (const [chunk] of on(socket, "data", { signal, close: ["end", "close"] })) {
    unread += (chunk as Buffer).toString("latin1");
    for (;;) {
      unread = unread.replace(/^[\r\n]+/, "");
      // Another service may send no blank line, and wait.
      if (!"HTTP/".startsWith(unread.slice(0, 5))) throw fault("NOT_HTTP", "the reply is not HTTP");
      const end = /\n\r?\n/.exec(unread.slice(0, MAX_HEAD_BYTES));
      if (!end && unread.length >= MAX_HEAD_BYTES) throw fault("HEAD_TOO_LARGE", "the reply's head has no end");
      if (!end) break;
      const answer = answerIn(unread.slice(0, end.index));
      if (answer.status >= 200 || answer.status === 101) return answer;
      unread = unread.slice(end.index + end[0].length);
    }
  }
  throw fault("ECONNRESET", "the connection was closed");
}

function answerIn(head: string): Answer {
  const status = /^HTTP\/\d\.\d +([1-9]\d\d)\b/.exec(head)?.[1];
  if (!status) throw fault("NOT_HTTP", "the reply has no status");
  const unfolded = head.replace(/\r?\n[ \t]+/g, " ");
  return { status: Number(status), challenges: unfolded.match(/(?<=^proxy-authenticate:).*/gim) ?? [] };
}

function schemesIn(challenges: readonly string[]): string[] {
  return challenges
    .flatMap((header) => header.replace(/"(?:\\.|[^"\\])*"/g, "").split(","))
    .flatMap((part) => /^([\w-]+)(?:$| +[^= ])/.exec(part.trim().toLowerCase())?.[1] ?? []);
}
