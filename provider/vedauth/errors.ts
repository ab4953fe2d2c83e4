import type { FaultCode } from "../https";

/** The error codes for a call that got a reply, or hit a bug of ours. `docs/errors.md` has a row for each. */
export const VEDAUTH_ERROR_CODES = [
  "credentials-refused",
  "login-method-disabled",
  "client-refused",
  "grant-refused",
  "token-rejected",
  "scope-missing",
  "blocked",
  "authorization-dropped",
  "unavailable",
  "internal",
] as const;

export type VedauthErrorCode = (typeof VEDAUTH_ERROR_CODES)[number] | FaultCode;

interface ErrorDetails {
  readonly advice?: string;
  readonly status?: number;
  readonly description?: string;
  readonly mayHaveActed?: boolean;
  readonly metOutage?: boolean;
  readonly evidence?: string;
}

/** A failed call. Its message and description are safe to print. */
export class VedauthError extends Error {
  override readonly name: string = "VedauthError";
  /** What the user should do. The message is `summary`, which says what happened, followed by this. */
  advice?: string;
  /** The HTTP status, if there was a reply. */
  readonly status?: number;
  /** The server's own words, if it gave any. */
  readonly description?: string;
  /** A sentence with the time, the address and the request id, unless VEDauth itself caused the error. */
  readonly evidence?: string;
  /** Whether the server may have carried out the request in spite of this error. */
  mayHaveActed: boolean;
  /** Whether any try of the call ended in something other than a refusal, such as a timeout or a gateway's error. */
  metOutage: boolean;

  constructor(
    readonly code: VedauthErrorCode,
    public summary: string,
    details: ErrorDetails = {},
  ) {
    super();
    this.setAdvice(details.advice);
    this.evidence = details.evidence;
    this.status = details.status;
    this.description = details.description;
    this.mayHaveActed = details.mayHaveActed ?? false;
    this.metOutage = details.metOutage ?? true;
  }

  addToSummary(fact: string | undefined): void {
    this.summary = sentences(this.summary, fact);
    this.setAdvice(this.advice);
  }

  setAdvice(advice: string | undefined): void {
    this.advice = advice;
    this.message = sentences(this.summary, advice);
  }
}

/** A reply which shows that the call was received and was not carried out. */
export class Refusal extends VedauthError {
  /** Whether the reply has the form of VEDauth's errors. An API gateway's refusal may have that form too. */
  readonly hasOauthShape: boolean;
  /** Whether we believe that VEDauth itself said it, and not something in front of it. */
  readonly byVedauth: boolean;
  /** Whether the reply has words that VEDauth is known to use for a dead token or grant. */
  readonly saysInvalidToken: boolean;

  constructor(
    code: VedauthErrorCode,
    summary: string,
    details: ErrorDetails & Pick<Refusal, "hasOauthShape" | "byVedauth" | "saysInvalidToken">,
  ) {
    super(code, summary, { ...details, metOutage: false });
    this.hasOauthShape = details.hasOauthShape;
    this.byVedauth = details.byVedauth;
    this.saysInvalidToken = details.saysInvalidToken;
  }

  /** Such as `400, "Grant has been revoked"`, for use in a message that already says what was refused. */
  get statusAndDescription(): string {
    return [this.status, this.description && `"${this.description}"`].filter(Boolean).join(", ");
  }
}

/** Whether a call failed in some way other than a refusal, so that the next call would probably fail too. */
export function failedWithoutRefusal(error: unknown): boolean {
  return error instanceof VedauthError && !(error instanceof Refusal);
}

export function metOutage(error: unknown): boolean {
  return !(error instanceof VedauthError) || error.metOutage;
}

/** Whether a login was answered by IIS, a firewall or a proxy, in VEDauth's place. */
export function isFrontEndPage(error: unknown): boolean {
  return error instanceof VedauthError && ["blocked", "unexpected-reply"].includes(error.code);
}

export function sentences(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

/** Describes an unexpected error by its type and its place in our code, because its message might quote a secret. */
export function describeBug(error: unknown): string {
  const report = "pulumi-venafi-token met a fault of its own; please report it:";
  if (!(error instanceof Error)) return `${report} An unknown error.`;
  const { name, code = "", stack = "" } = error as NodeJS.ErrnoException;
  const place = /^ +at .*?([\w.-]+:\d+):\d+/m.exec(stack.replace(error.message, ""))?.[1] ?? "an unknown place";
  return `${report} ${`${name} ${code}`.trim()} in ${place}.`;
}

export function bugInCall(error: unknown, call: string, sent: boolean): VedauthError {
  const progress = sent ? "had been sent, so the server may have carried it out" : "had not been sent";
  return new VedauthError("internal", `${describeBug(error)} The ${call} request ${progress}.`, { mayHaveActed: sent });
}
