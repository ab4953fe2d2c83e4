import { RunError } from "@pulumi/pulumi";

/**
 * An error that Pulumi shows as its message alone. Pulumi still formats the stack if there is one, which on Node 20
 * takes over half a minute for an error thrown in an `apply`.
 */
export function runError(message: string): Error {
  return Object.assign(new RunError(message), { stack: "" });
}
