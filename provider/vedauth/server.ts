import type { ConnectionFault, Peer, Reply } from "../https";

/** A VEDauth server, and how to reach it. `/vedauth/...` is appended to its address. */
export interface Server extends Peer {
  /** The most that one call may take in seconds, retries included. */
  readonly timeout: number;
  /** What no message may repeat, besides the secrets of the call itself. */
  readonly secrets: readonly string[];
  /** Told of each try as it ends. Both arguments hold secrets. What it throws is ignored. */
  readonly observe?: (request: Request, outcome: Reply | ConnectionFault) => void;
}

export interface Request {
  /** What a message calls it. */
  readonly name: "login" | "refresh" | "verify" | "revoke";
  readonly url: string;
  readonly body?: Readonly<Record<string, string | undefined>>;
  readonly accessToken?: string;
  /** What no message about it may repeat. */
  readonly secrets: readonly string[];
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
