import { describeBug, sentences, VedauthError } from "../vedauth/errors";

/** The error codes that do not come from a failed call to the server. `docs/errors.md` has a row for each. */
export const PROVIDER_ERROR_CODES = [
  "invalid-input",
  "login-needed",
  "move-unconfirmed",
  "revocation-failed",
  "state-too-new",
  "state-unreadable",
] as const;

export type ProviderErrorCode = (typeof PROVIDER_ERROR_CODES)[number];

export class ProviderError extends Error {
  override readonly name: string = "ProviderError";

  constructor(
    readonly code: ProviderErrorCode,
    message: string,
    /** The time, address and request id of the failed call behind this error, for searching the server's logs. */
    readonly evidence?: string,
  ) {
    super(message);
  }
}

/** The message of one of our own errors. Any other error's message might quote a secret, so it is only described. */
export function safeMessageOf(error: unknown): string {
  const isOurs = error instanceof ProviderError || error instanceof VedauthError;
  return isOurs ? sentences(error.message, error.evidence) : describeBug(error);
}

/** Only what happened, without the advice or the evidence, for use inside a message that has advice of its own. */
export function messageWithoutAdvice(error: unknown): string {
  return error instanceof VedauthError ? error.summary : safeMessageOf(error);
}

/** Makes the error that the user sees, ending in its code. It is a copy, since other tokens may share the cause. */
export function toUserError(cause: unknown): ProviderError | VedauthError {
  if (!(cause instanceof VedauthError || cause instanceof ProviderError)) {
    return toUserError(new VedauthError("internal", describeBug(cause)));
  }
  const message = `${[cause.message, cause.evidence].filter(Boolean).join("\n")} [${cause.code}]`;
  if (cause instanceof ProviderError) return new ProviderError(cause.code, message);
  const { status, description, mayHaveActed } = cause;
  return new VedauthError(cause.code, message, { status, description, mayHaveActed });
}

/** The sentence with a failed call's time, address and request id, if the error has one. */
export function evidenceIn(error: unknown): string | undefined {
  return error instanceof VedauthError ? error.evidence : undefined;
}
