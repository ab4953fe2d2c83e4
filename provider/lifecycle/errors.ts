import { describeBug, VedauthError } from "../vedauth/errors";

/** The error codes that do not come from a failed call to the server. `docs/errors.md` has a row for each. */
export const PROVIDER_ERROR_CODES = [
  "invalid-input",
  "login-needed",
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
  ) {
    super(message);
  }
}

/** The message of one of our own errors. Any other error's message might quote a secret, so it is only described. */
export function safeMessageOf(error: unknown): string {
  return error instanceof ProviderError || error instanceof VedauthError ? error.message : describeBug(error);
}

/** Like `safeMessageOf`, but leaves out the advice, for use inside a message that gives advice of its own. */
export function messageWithoutAdvice(error: unknown): string {
  return error instanceof VedauthError ? error.summary : safeMessageOf(error);
}

/** Makes the error that the user sees, ending in its code. It is a copy, since other tokens may share the cause. */
export function toUserError(cause: unknown): ProviderError | VedauthError {
  if (cause instanceof VedauthError) {
    const { code, message, status, description, mayHaveActed } = cause;
    return new VedauthError(code, `${message} [${code}]`, { status, description, mayHaveActed });
  }
  if (cause instanceof ProviderError) return new ProviderError(cause.code, `${cause.message} [${cause.code}]`);
  return toUserError(new VedauthError("internal", describeBug(cause)));
}
