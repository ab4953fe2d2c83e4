/* eslint-disable @typescript-eslint/no-require-imports -- a failing import could not be caught */

/** Whether `@pulumi/pulumi`, or the copy of it in `folder`, is at least 3.`minor`. False if its version is unknown. */
export function sdkIsAtLeast(minor: number, folder?: string): boolean {
  try {
    const { version } = (folder ? require(`${folder}/version`) : require("@pulumi/pulumi/version")) as {
      version: string;
    };
    return Number(version.split(".")[1]) >= minor;
  } catch {
    return false;
  }
}
