import type { Socket } from "node:net";
import { createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import type { TlsEndpoint } from "./exchange-types";
import { Pool } from "./pool";
import { parseTlsAlert } from "./progress";
import { bareHostname, proxySettingFor } from "./proxy/no-proxy";
import { startTls, type Address, type ConnectContext } from "./sockets";
import { openTcp } from "./tcp";
import { chainToSend } from "./tls/client-chain";
import { caEnvironment } from "./tls/system-cas";
import { loadTrust, type Trust } from "./tls/trust";

type TlsVersion = "TLSv1.2" | "TLSv1.3";

/** All resources in a run share routes, because a TLS context and a handshake cost more than a request does. */
const routes = new Map<string, Route>();

export function routeTo(server: TlsEndpoint): Route {
  const url = new URL(server.url);
  const proxy = proxySettingFor(url);
  const key = JSON.stringify([url.origin, proxy, server.trustBundle, server.clientCertificate?.chain, caEnvironment()]);
  const route = routes.get(key) ?? new Route(server, { host: bareHostname(url), port: Number(url.port || 443) }, proxy);
  routes.set(key, route);
  return route;
}

/** The proxy and TLS settings for reaching one server, and the pool of connections that use them. */
class Route {
  readonly pool = new Pool();
  private readonly trust: Trust;
  private readonly contexts: Partial<Record<TlsVersion | "proxy", SecureContext>> = {};

  constructor(
    private readonly server: TlsEndpoint,
    private readonly address: Address,
    readonly proxySetting: string | undefined,
  ) {
    this.trust = loadTrust(server.trustBundle);
  }

  /**
   * Opens a verified TLS connection. This may take several handshakes, but no request is written until one has
   * succeeded, so a change of version never repeats a request.
   *
   * TLS 1.2 is tried first, because IIS asks for a client certificate by renegotiating, which TLS 1.3 does not have.
   * Users report that under TLS 1.3 it resets the connection instead, and that it may want a certificate on any call.
   */
  async connect(attempt: ConnectContext): Promise<TLSSocket> {
    attempt.progress.outOfDate = this.trust.outOfDate;
    for (let tries = 1; ; tries++) {
      try {
        return await this.handshake("TLSv1.2", attempt);
      } catch (error) {
        if (attempt.progress.phase !== "hello") throw error;
        // Users report that IIS rejects a TLS version with a reset and no alert. A reset can also be a network glitch,
        // so TLS 1.2 gets a second try before we move on to 1.3.
        if (tries === 2 || parseTlsAlert(String(error)) !== undefined) return this.handshake("TLSv1.3", attempt);
      }
    }
  }

  private async handshake(version: TlsVersion, attempt: ConnectContext): Promise<TLSSocket> {
    const context = this.contextFor(version);
    const transport = await this.openTransport(attempt);
    const { progress } = attempt;
    progress.phase = "hello";
    return startTls(transport, this.address.host, context, attempt, () => (progress.phase = "handshake"));
  }

  private async openTransport(attempt: ConnectContext): Promise<Socket> {
    if (this.proxySetting === undefined) {
      return openTcp(this.address, attempt, (address) => (attempt.progress.address = address));
    }
    const { openTunnel } = await import("./proxy/tunnel");
    // An https:// proxy is verified with the system's CAs. The trust bundle and client certificate are for the server.
    const proxyContext = (): SecureContext => (this.contexts.proxy ??= createSecureContext(loadTrust().options));
    return openTunnel(this.proxySetting, this.address, attempt, proxyContext);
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
