import type { Headers } from "node-fetch";
import type { LateHandshake, Phase } from "./progress";
import type { Body } from "./reply-body";
import type { RejectedChain } from "./tls/certificate-errors";

/** A server's address, and the TLS settings for connecting to it. */
export interface TlsEndpoint {
  readonly url: string;
  /** The CAs to trust, as PEM. If it is given, the system's CAs are not trusted. */
  readonly trustBundle?: string;
  /** Both are PEM. The chain starts with the client's own certificate, and the key is not encrypted. */
  readonly clientCertificate?: { readonly chain: string; readonly key: string };
}

/** A request is sent as a POST if it has a body, and otherwise as a GET. */
export interface Request {
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

/** Where a request went. */
interface Destination {
  /** Whether the request went through the proxy in HTTPS_PROXY. */
  readonly proxied: boolean;
  /**
   * The IP address and port that we connected to, or last tried to connect to, such as `10.1.2.3:443` or `[::1]:443`.
   * With a proxy it is the proxy's, and is set only once connected, since a mistyped HTTPS_PROXY may hold a password.
   */
  readonly address?: string;
}

export interface Reply extends Body, Destination {
  readonly status: number;
  readonly reasonPhrase: string;
  readonly headers: Headers;
  /** When the request was sent and when the reply arrived, in epoch seconds by this machine's clock. */
  readonly sentAt: number;
  readonly receivedAt: number;
}

/** Describes a request that did not get a complete reply. */
export interface ConnectionFault extends Destination {
  /** Node's error code, or one of ours such as `TIMEOUT`, `TOO_LARGE`, `NO_CONNECTION` or `PROXY_503`. */
  readonly fault: string;
  /** The underlying error's message. It has to go through `printable` before it is shown. */
  readonly detail: string;
  readonly phase: Phase;
  /** Whether the server may have read the request. */
  readonly sent: boolean;
  readonly lateHandshake?: LateHandshake;
  /** The number of the TLS alert that ended the connection. */
  readonly alert?: number;
  readonly rejectedChain?: RejectedChain;
  /** The exception, if the cause was a bug in our own code rather than the network. */
  readonly bug?: unknown;
}
