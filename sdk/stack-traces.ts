import { sdkIsFrom } from "./sdk-release";

/** From this release on, Pulumi sets a stack limit of its own when it reads a resource's source position. */
const SETS_OWN_LIMIT = sdkIsFrom(192);

/**
 * For its leak detector, Pulumi formats four stack traces for each property, which is most of what a token costs the
 * program. This turns them off where that loses nothing else, and returns what turns them on again.
 */
export function suspendStackTraces(): () => void {
  const { stackTraceLimit } = Error;
  if (SETS_OWN_LIMIT && !process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
  return () => (Error.stackTraceLimit = stackTraceLimit);
}
