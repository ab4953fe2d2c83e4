import type { ConnectionFault, Peer, Reply } from "../https";

/** A VEDauth server, and how to reach it. `/vedauth/...` is appended to its address. */
export interface Server extends Peer {
  /** In seconds: how late a try may begin, and how long one that has been written waits for its reply. */
  readonly timeout: number;
  /** What no message may repeat, besides the secrets of the call itself. */
  readonly secrets: readonly string[];
  /** A scope that no message may repeat any word of. */
  readonly secretScope?: string;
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
  readonly secretScope?: string;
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

/** A wrong password counts against its account each time it arrives, and directories often lock at three. */
export const MOST_PASSWORD_TRIES = 2;
