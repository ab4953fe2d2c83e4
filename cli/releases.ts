import { PACKAGE } from "../provider/inputs/table";

/** Every release that has the plugin, oldest first. A project or a state may name any of them, for good. */
export const RELEASES: readonly string[] = ["0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0", "0.7.0"];

/** Given a name, `pulumi package add` keeps whatever version the project has, and still says "Added package". */
export function versionAdvice(version: string): string {
  return `If your project's Pulumi.yaml has ${PACKAGE} under \`packages\`, change the version there to ${version}.`;
}
