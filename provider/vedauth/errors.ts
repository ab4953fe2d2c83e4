import type { FaultCode } from "../https";

/** The ways that a call can fail besides those of HTTPS. `docs/errors.md` has a row for each. */
export const VEDAUTH_ERROR_CODES = [
  "credentials-refused",
  "login-method-disabled",
  "client-refused",
  "grant-refused",
  "token-rejected",
  "scope-missing",
  "blocked",
  "unavailable",
  "internal",
] as const;

export type VedauthErrorCode = (typeof VEDAUTH_ERROR_CODES)[number] | FaultCode;

interface ErrorDetails {
  readonly cure?: string;
  readonly status?: number;
  readonly description?: string;
  readonly mayHaveActed?: boolean;
}

/** A failed call. Its message and description are safe to print. */
export class VedauthError extends Error {
  override readonly name: string = "VedauthError";
  /** The message's end, which says what to do. A message that has advice of its own quotes only `happened`. */
  cure?: string;
  /** The HTTP status, if there was a reply. */
  readonly status?: number;
  /** The server's own words, if it gave any. */
  readonly description?: string;
  /** Whether the server may have carried out a request whose reply never came. */
  mayHaveActed: boolean;

  constructor(
    readonly code: VedauthErrorCode,
    public happened: string,
    details: ErrorDetails = {},
  ) {
    super();
    this.advise(details.cure);
    this.status = details.status;
    this.description = details.description;
    this.mayHaveActed = details.mayHaveActed ?? false;
  }

  /** Adds a sentence to what happened. */
  add(fact: string | undefined): void {
    this.happened = sentences(this.happened, fact);
    this.advise(this.cure);
  }

  advise(cure: string | undefined): void {
    this.cure = cure;
    this.message = sentences(this.happened, cure);
  }
}

/** A definite no: the call was received, and was not carried out. */
export class Refusal extends VedauthError {
  /** Whether VEDauth itself said it, and not IIS or a proxy in front of it. */
  readonly byVedauth: boolean;
  /** Whether it said so in the way that it has for a dead token or grant, and for nothing else. */
  readonly asDead: boolean;

  constructor(code: VedauthErrorCode, happened: string, details: ErrorDetails & Pick<Refusal, "byVedauth" | "asDead">) {
    super(code, happened, details);
    this.byVedauth = details.byVedauth;
    this.asDead = details.asDead;
  }

  /** The status and the server's words, for a message that says itself what was refused. */
  get answer(): string {
    return [this.status, this.description && `"${this.description}"`].filter(Boolean).join(", ");
  }
}

export function sentences(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

/** The message of an error that we did not foresee may quote a secret, so its place stands in. */
export function describeBug(error: unknown): string {
  const report = "pulumi-venafi-token met a fault of its own; please report it:";
  if (!(error instanceof Error)) return `${report} An unknown error.`;
  const { name, code = "", stack = "" } = error as NodeJS.ErrnoException;
  const place = /^ +at .*?([\w.-]+:\d+):\d+/m.exec(stack.replace(error.message, ""))?.[1] ?? "an unknown place";
  return `${report} ${`${name} ${code}`.trim()} in ${place}.`;
}

export function bugInCall(error: unknown, call: string, sent: boolean): VedauthError {
  const fate = sent ? "had been sent, so the server may have carried it out" : "had not been sent";
  return new VedauthError("internal", `${describeBug(error)} The ${call} request ${fate}.`, { mayHaveActed: sent });
}
