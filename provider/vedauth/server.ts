import type { ConnectionFault, Reply, Request } from "../https/messages";

/** A TLS client certificate. */
export interface ClientCertificate {
  /** PEM, the client's own certificate first. */
  readonly chain: string;
  /** PEM, not encrypted. */
  readonly key: string;
}

/** A VEDauth server, and how to reach it. */
export interface Server {
  /** The HTTPS address that `/vedauth/...` is appended to. */
  readonly url: string;
  /** PEM. When given, nothing else is trusted. */
  readonly trustBundle?: string;
  readonly clientCertificate?: ClientCertificate;
  /** The most that one call may take in seconds, retries included. */
  readonly timeout: number;
  /** What no message may repeat, besides the secrets of the call itself. */
  readonly secrets: readonly string[];
  /** Told of each try as it ends. Both arguments hold secrets. What it throws is ignored. */
  readonly observe?: (request: Request, outcome: Reply | ConnectionFault) => void;
}

export type LoginMethod =
  | { readonly kind: "password"; readonly username: string; readonly password: string; readonly state?: string }
  | { readonly kind: "jwt"; readonly jwt: string }
  | { readonly kind: "certificate" };

export interface Login {
  readonly clientId: string;
  readonly scope: string;
  readonly method: LoginMethod;
}
