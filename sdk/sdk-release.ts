/* eslint-disable @typescript-eslint/no-require-imports -- an import could not be caught */

/** Whether our `@pulumi/pulumi`, or the copy in `folder`, is known to be release 3.`minor` or a later one. */
export function sdkIsFrom(minor: number, folder?: string): boolean {
  try {
    const { version } = (folder ? require(`${folder}/version`) : require("@pulumi/pulumi/version")) as {
      version: string;
    };
    return Number(version.split(".")[1]) >= minor;
  } catch {
    return false;
  }
}
