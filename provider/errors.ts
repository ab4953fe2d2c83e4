/** The failures that are not a failed call. `docs/errors.md` has a row for each. */
export const PROVIDER_ERROR_CODES = [
  "invalid-input",
  "login-needed",
  "revocation-failed",
  "state-too-new",
  "state-unreadable",
  "internal",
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

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
