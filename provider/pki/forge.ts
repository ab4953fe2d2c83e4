/* eslint-disable @typescript-eslint/no-require-imports -- the parsers that call this cannot await an import */
import type * as Forge from "node-forge";

/** The three parts of forge that we use, and none of its public-key code. Plain PEM needs none of them. */
export function forge(): Pick<typeof Forge, "asn1" | "rc2" | "util"> {
  // Each part adds itself to the one object.
  require("node-forge/lib/asn1");
  require("node-forge/lib/rc2");
  return require("node-forge/lib/forge") as typeof Forge;
}
