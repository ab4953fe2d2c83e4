import { constants } from "node:crypto";
import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import { createServer as createPort, type AddressInfo, type Server as Port, type Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { encode } from "./answer";
import type { Holder } from "./authority";
import type { Outcome } from "./faults";
import { offers } from "./hello";
import type { SandboxOptions, SandboxSettings } from "./types";

type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** The TLS port, with the habits of IIS. */
export class Listener {
  readonly connections = { accepted: 0, mostAtOnce: 0 };
  port: number;
  private readonly tls: Server;
  private readonly server: Port;
  private readonly open = new Map<number | undefined, Socket>();
  private readonly asked = new WeakSet<Socket>();

  constructor(
    private readonly options: SandboxOptions,
    private readonly issuer: Holder,
    identity: Holder,
    private readonly settings: () => SandboxSettings,
    handle: Handler,
  ) {
    this.port = options.port ?? 0;
    const intermediate = options.serverChain === "no-intermediate" ? "" : issuer.certificate.toString();
    this.tls = createServer(
      {
        cert: identity.certificate.toString() + intermediate,
        key: identity.key.export({ type: "pkcs8", format: "pem" }),
        // OpenSSL serves a SHA-1 certificate only at its lowest level of security.
        ...(options.serverChain === "sha1" && { ciphers: "DEFAULT:@SECLEVEL=0" }),
        minVersion: options.tlsVersion,
        maxVersion: options.tlsVersion,
        requestCert: options.askForCertificate === "in-handshake",
        rejectUnauthorized: false,
        // A resumed session would skip the request for a certificate.
        secureOptions: constants.SSL_OP_NO_SESSION_RESUMPTION_ON_RENEGOTIATION,
        keepAliveTimeout: 120_000,
      },
      (request, response) => void handle(request, response).catch(() => response.destroy()),
    );
    this.server = createPort({ noDelay: true }, (socket) => {
      const { remotePort } = socket;
      this.open.set(remotePort, socket);
      socket.once("close", () => this.open.get(remotePort) === socket && this.open.delete(remotePort));
      this.connections.accepted++;
      this.connections.mostAtOnce = Math.max(this.connections.mostAtOnce, this.open.size);
      this.admit(socket);
    });
  }

  async listen(): Promise<void> {
    if (this.server.listening) return;
    await once(this.server.listen(this.port, "127.0.0.1"), "listening");
    this.port = (this.server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    if (!this.server.listening) return;
    const closed = once(this.server.close(), "close");
    for (const socket of this.open.values()) socket.destroy();
    await closed;
  }

  /** Asks for a client certificate once the path is known. False means that it cannot, and has to reset. */
  async askForCertificate(socket: TLSSocket, isCertificateLogin: boolean): Promise<boolean> {
    const when = this.options.askForCertificate ?? "on-certificate-login";
    const wanted = when === "on-every-call" || (when === "on-certificate-login" && isCertificateLogin);
    if (!wanted || this.asked.has(socket)) return true;
    if (socket.getProtocol() === "TLSv1.3") return false;
    this.asked.add(socket);
    return new Promise((resolve) => {
      socket.renegotiate({ requestCert: true, rejectUnauthorized: false }, (error) => resolve(!error));
    });
  }

  /** The common name of the client's certificate, if our CA issued it and it has not expired. */
  clientOf(socket: TLSSocket): string | undefined {
    const certificate = socket.getPeerX509Certificate();
    if (!certificate?.verify(this.issuer.certificate.publicKey)) return undefined;
    // Certificates are dated by the real clock, which `performance` keeps when a test has shifted `Date`.
    return Date.parse(certificate.validTo) > performance.timeOrigin
      ? certificate.subject.replace(/^CN=/, "")
      : undefined;
  }

  send(response: ServerResponse, outcome: Outcome, now: number): void {
    if (outcome === "hang") return;
    if (outcome === "reset") {
      this.open.get(response.socket?.remotePort)?.resetAndDestroy();
    } else if (outcome === "cut-off") {
      response.writeHead(200, { "Content-Length": 100 }).write('{"access_', () => response.socket?.end());
    } else {
      const { headers, bytes } = encode(outcome);
      // With no Content-Length, the body goes in chunks, as it does through many load balancers.
      response.writeHead(outcome.status, outcome.reasonPhrase, {
        Date: new Date((now + (this.settings().dateSkew ?? 0)) * 1000).toUTCString(),
        ...headers,
      });
      response.end(bytes);
    }
  }

  private admit(socket: Socket): void {
    const { resetsHandshakes } = this.settings();
    const wanted = this.options.resetsOtherHellos ? this.options.tlsVersion : undefined;
    if (!resetsHandshakes && !wanted) return void this.tls.emit("connection", socket);
    socket
      .on("error", () => undefined)
      .once("data", (hello: Buffer) => {
        if (resetsHandshakes || (wanted && !offers(hello, wanted))) socket.resetAndDestroy();
        else {
          socket.pause().unshift(hello);
          this.tls.emit("connection", socket);
        }
      });
  }
}
