import type { Socket } from "node:net";
import { createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import type { Peer } from "./exchange-types";
import { Pool } from "./pool";
import { alertIn } from "./progress";
import { bareHost, proxySettingFor } from "./proxy/no-proxy";
import { secure, type Address, type Attempt } from "./sockets";
import { openTcp } from "./tcp";
import { chainToSend } from "./tls/client-chain";
import { caVariables } from "./tls/machine-cas";
import { trustIn, type Trust } from "./tls/trust";

type TlsVersion = "TLSv1.2" | "TLSv1.3";

/** Every resource of a run shares these: a TLS context and a handshake cost more than the call that they serve. */
const routes = new Map<string, Route>();

export function routeTo(server: Peer): Route {
  const url = new URL(server.url);
  const proxy = proxySettingFor(url);
  const key = JSON.stringify([url.origin, proxy, server.trustBundle, server.clientCertificate?.chain, caVariables()]);
  const route = routes.get(key) ?? new Route(server, { host: bareHost(url), port: Number(url.port || 443) }, proxy);
  routes.set(key, route);
  return route;
}

/** The way to one server, and the connections that are open along it. */
class Route {
  readonly pool = new Pool();
  private readonly trust: Trust;
  private readonly contexts: Partial<Record<TlsVersion, SecureContext>> = {};

  constructor(
    private readonly server: Peer,
    private readonly address: Address,
    readonly proxySetting: string | undefined,
  ) {
    this.trust = trustIn(server.trustBundle);
  }

  /**
   * A new, verified connection. No request has touched the ones that fail on the way, so none is ever sent twice.
   *
   * TLS 1.2 comes first: under 1.3, IIS resets where it would ask for a client certificate, which it may on any call.
   */
  async connect(attempt: Attempt): Promise<TLSSocket> {
    attempt.progress.outOfDate = this.trust.outOfDate;
    for (let tries = 1; ; tries++) {
      try {
        return await this.offer("TLSv1.2", attempt);
      } catch (error) {
        if (attempt.progress.phase !== "hello") throw error;
        // A hello that is dropped with no alert may have met a passing fault, and not a server that wants 1.3.
        if (tries === 2 || alertIn(String(error)) !== undefined) return this.offer("TLSv1.3", attempt);
      }
    }
  }

  private async offer(version: TlsVersion, attempt: Attempt): Promise<TLSSocket> {
    const context = this.contextFor(version);
    const transport = await this.transport(attempt);
    const { progress } = attempt;
    progress.phase = "hello";
    return secure(transport, this.address.host, context, attempt, () => (progress.phase = "handshake"));
  }

  private async transport(attempt: Attempt): Promise<Socket> {
    if (this.proxySetting === undefined) return openTcp(this.address, attempt);
    const { openTunnel } = await import("./proxy/tunnel");
    return openTunnel(this.proxySetting, this.address, attempt);
  }

  private contextFor(maxVersion: TlsVersion): SecureContext {
    const { clientCertificate: client, trustBundle } = this.server;
    return (this.contexts[maxVersion] ??= createSecureContext({
      ...this.trust.options,
      ...(client && { cert: chainToSend(client.chain, trustBundle), key: client.key }),
      minVersion: "TLSv1.2",
      maxVersion,
    }));
  }
}
