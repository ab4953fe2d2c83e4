import { RunError } from "@pulumi/pulumi";

/**
 * Makes an error that Pulumi prints without a stack trace. The stack is emptied because Pulumi would format it anyway,
 * which on Node 20 takes over half a minute for an error thrown in an `apply`.
 */
export function runError(message: string): Error {
  return Object.assign(new RunError(message), { stack: "" });
}
