import { describeBug, VedauthError } from "../vedauth/errors";

/** The failures that are not a failed call. `docs/errors.md` has a row for each. */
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

/** What can safely be shown of an error. */
export function messageOf(error: unknown): string {
  return error instanceof ProviderError || error instanceof VedauthError ? error.message : describeBug(error);
}

/** The same without the advice, for a message that has its own. */
export function whatHappened(error: unknown): string {
  return error instanceof VedauthError ? error.happened : messageOf(error);
}

/** Any failure as a new error of ours, with its code at the end of its message. Other tokens may share the cause. */
export function presentable(cause: unknown): ProviderError | VedauthError {
  if (cause instanceof VedauthError) {
    const { code, message, status, description, mayHaveActed } = cause;
    return new VedauthError(code, `${message} [${code}]`, { status, description, mayHaveActed });
  }
  if (cause instanceof ProviderError) return new ProviderError(cause.code, `${cause.message} [${cause.code}]`);
  return presentable(new VedauthError("internal", describeBug(cause)));
}
