import { VedauthError } from "../vedauth/errors";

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

/** What can safely be shown of an error. The message of one that is not ours may quote a secret, so its place stands in. */
export function messageOf(error: unknown): string {
  if (error instanceof ProviderError || error instanceof VedauthError) return error.message;
  if (!(error instanceof Error)) return "An unknown error.";
  const { name, code = "", stack = "" } = error as NodeJS.ErrnoException;
  const place = /^ +at .*?([\w.-]+:\d+):\d+/m.exec(stack.replace(error.message, ""))?.[1] ?? "an unknown place";
  return `${`${name} ${code}`.trim()} in ${place}.`;
}

/** Any failure as a new error of ours, with its code at the end of its message. Other tokens may share the cause. */
export function presentable(cause: unknown): ProviderError | VedauthError {
  if (cause instanceof VedauthError) return new VedauthError(cause.code, `${cause.message} [${cause.code}]`, cause);
  if (cause instanceof ProviderError) return new ProviderError(cause.code, `${cause.message} [${cause.code}]`);
  const message = `pulumi-venafi-token met a fault of its own; please report it: ${messageOf(cause)}`;
  return presentable(new ProviderError("internal", message));
}
