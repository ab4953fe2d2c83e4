import type { Agent, AgentOptions, ClientRequest, IncomingMessage } from "node:http";
import * as https from "node:https";
import type { Socket } from "node:net";
import { createSecureContext, type ConnectionOptions } from "node:tls";
import { proxySettingFor } from "./no-proxy";
import type { Server } from "./server";

export type TlsVersion = "TLSv1.2" | "TLSv1.3";

/** A pool of connections to one server. */
export interface Route {
  readonly agent: Agent;
  readonly proxied: boolean;
}

const POOL: AgentOptions = { keepAlive: true, maxSockets: 16 };
const CONNECT_SECONDS = 10;

/** Every resource of a run shares these: a TLS context and a handshake cost more than the call that they serve. */
const routes = new Map<string, Promise<Route>>();

export function routeTo(server: Server, version: TlsVersion): Promise<Route> {
  const url = new URL(server.url);
  const proxy = proxySettingFor(url);
  const key = JSON.stringify([url.origin, proxy, version, server.trustBundle, server.clientCertificate?.chain]);
  const route = routes.get(key) ?? open(server, version, proxy);
  routes.set(key, route);
  return route;
}

async function open(server: Server, version: TlsVersion, proxy: string | undefined): Promise<Route> {
  const tls: ConnectionOptions = {
    // Spelled out, so that NODE_TLS_REJECT_UNAUTHORIZED=0 has no effect.
    rejectUnauthorized: true,
    secureContext: createSecureContext({
      minVersion: "TLSv1.2",
      maxVersion: version,
      ...(server.trustBundle && { ca: server.trustBundle, allowPartialTrustChain: true }),
      cert: server.clientCertificate?.chain,
      key: server.clientCertificate?.key,
    }),
  };
  const agent =
    proxy === undefined
      ? new DirectAgent({ ...POOL, ...tls })
      : new (await import("./tunnel")).TunnelAgent(proxy, tls, POOL);
  watchForCutOffReplies(agent);
  return { agent, proxied: proxy !== undefined };
}

/** Gives up on an address where nothing answers long before `timeout`, which has to allow for IIS waking up. */
class DirectAgent extends https.Agent {
  override createConnection(...args: Parameters<https.Agent["createConnection"]>): Socket {
    const socket = super.createConnection(...args) as Socket;
    const silence = Object.assign(new Error(`no connection in ${CONNECT_SECONDS} seconds`), { code: "NO_CONNECTION" });
    const timer = setTimeout(() => socket.destroy(silence), CONNECT_SECONDS * 1000).unref();
    return socket.once("connect", () => clearTimeout(timer)).once("close", () => clearTimeout(timer));
  }
}

/**
 * node-fetch 2 misjudges the end of a reply both ways: it waits for ever on a body that was cut off, and it discards a
 * whole chunked one, tokens and all, if another request has already taken the connection. Node's parser knows better.
 */
function watchForCutOffReplies(agent: Agent): void {
  const pool = agent as Agent & { addRequest(request: ClientRequest, options: unknown): void };
  const addRequest = pool.addRequest.bind(pool);
  pool.addRequest = (request, options): void => {
    request.once("response", (response: IncomingMessage) => {
      delete response.headers["transfer-encoding"];
      response.once("close", () => {
        if (response.complete) return;
        request.emit("error", Object.assign(new Error("the reply was cut off"), { code: "ECONNRESET" }));
      });
    });
    addRequest(request, options);
  };
}
