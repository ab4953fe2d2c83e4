import type { ConnectionFault, TlsEndpoint, Reply } from "../https";

/** A VEDauth server, and how to reach it. `/vedauth/...` is appended to its address. */
export interface Server extends TlsEndpoint {
  /** In seconds. Retries stop after this time, and each request that is sent also gets this long to be answered. */
  readonly timeout: number;
  /** Values to redact from every message, in addition to the secrets that each call sends. */
  readonly secrets: readonly string[];
  /** The scope, if it is secret. Each of its words is redacted. */
  readonly secretScope?: string;
  /** If set, evidence and traces leave out the server's address. */
  readonly isUrlSecret?: boolean;
  /** Shows the user a trace line, or a note that a call is taking long. Any error that it throws is ignored. */
  readonly showProgress?: (line: string) => void;
  /** Called when each try ends. Both arguments hold secrets. Any error that it throws is ignored. */
  readonly observe?: (request: Request, outcome: Reply | ConnectionFault) => void;
}

export interface Request extends Pick<Server, "secretScope" | "isUrlSecret"> {
  /** The call's name in messages. */
  readonly name: "login" | "refresh" | "verify" | "revoke";
  readonly url: string;
  readonly body?: Readonly<Record<string, string | undefined>>;
  readonly accessToken?: string;
  /** Values to redact from every message about this request. */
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

/** How many more tries of a login may reach the user directory. `retry.ts` says how much each try uses up. */
export interface TryBudget {
  left: number;
}

/**
 * Each wrong password that arrives counts against the account, and directories often lock it at the third. A try that
 * gets a 503 counts as half, so a password that has not worked yet is sent three times at most.
 */
export const MAX_PASSWORD_TRIES = 2;

/** Rounding and network delay can make two readings of the same moment differ by up to this much. */
export const CLOCK_TOLERANCE_SECONDS = 5;

export function isSameTime(a: number, b: number): boolean {
  return Math.abs(a - b) <= CLOCK_TOLERANCE_SECONDS;
}
