import type * as Forge from "node-forge";

/** Plain PEM needs none of forge, and the parsers that call this cannot await an import. */
export function forge(): typeof Forge {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require("node-forge") as typeof Forge;
}
