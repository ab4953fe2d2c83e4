// A request, and the two things that can come of it.
import type { Headers } from "node-fetch";
import type { LateHandshake, Phase } from "./progress";
import type { Body } from "./reply-body";
import type { RefusedChain } from "./tls/certificate-errors";

/** A server, and what TLS needs for it. */
export interface Peer {
  /** Its HTTPS address. */
  readonly url: string;
  /** PEM. When given, nothing else is trusted. */
  readonly trustBundle?: string;
  /** PEM: the chain starts with the client's own certificate, and the key is not encrypted. */
  readonly clientCertificate?: { readonly chain: string; readonly key: string };
}

/** A POST if it has a body, and otherwise a GET. */
export interface Request {
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

export interface Reply extends Body {
  readonly status: number;
  readonly reasonPhrase: string;
  readonly headers: Headers;
  /** Epoch seconds by our clock. */
  readonly sentAt: number;
  readonly receivedAt: number;
}

/** A request that got no whole reply. */
export interface ConnectionFault {
  /** Node's error code, `TIMEOUT`, `TOO_LARGE`, `NO_CONNECTION`, or `PROXY_` and a status or a cause. */
  readonly fault: string;
  /** The error's own words, which are not yet safe to print. */
  readonly detail: string;
  readonly proxied: boolean;
  readonly phase: Phase;
  /** Whether the server may have read the request. */
  readonly sent: boolean;
  readonly lateHandshake?: LateHandshake;
  /** The number of the TLS alert that ended the connection. */
  readonly alert?: number;
  /** Present if we could not verify the peer's certificate. */
  readonly refused?: RefusedChain;
  /** What was thrown, where our own code failed and not the network. */
  readonly bug?: unknown;
}
