/* eslint-disable @typescript-eslint/no-require-imports -- an import could not be caught */

/** Whether the installed `@pulumi/pulumi` is known to be release 3.`minor` or a later one. */
export function sdkIsFrom(minor: number): boolean {
  try {
    const { version } = require("@pulumi/pulumi/version") as { version: string };
    return Number(version.split(".")[1]) >= minor;
  } catch {
    return false;
  }
}
