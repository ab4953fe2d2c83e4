import { sdkIsFrom } from "./sdk-release";

/** From this release on, Pulumi sets a stack limit of its own when it reads a resource's source position. */
const SETS_OWN_LIMIT = sdkIsFrom(192);

/**
 * For its leak detector, Pulumi formats four stack traces for each property, which is most of what a token costs the
 * program. This turns them off where that loses nothing else. The caller puts `Error.stackTraceLimit` back.
 */
export function suspendStackTraces(): void {
  if (SETS_OWN_LIMIT && !process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
}
