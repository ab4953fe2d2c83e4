import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** The first three are Node programs, and the others YAML. */
export const KINDS = ["inert", "same-size", "dynamic", "empty", "plugin"] as const;

export type Kind = (typeof KINDS)[number];

/** What is measured: a kind of program, with the code of a checkout that has been built. */
export interface Subject {
  readonly kind: Kind;
  readonly checkout: string;
}

/** Writes a subject's project, and returns its folder. JSON is YAML. */
export function projectFor({ kind, checkout }: Subject, count: number, scratch: string): string {
  const isYaml = kind === "empty" || kind === "plugin";
  // A Node program has to be where it finds its modules.
  const folder = isYaml ? join(scratch, kind) : join(checkout, "dist/tools/bench");
  const node = { runtime: { name: "nodejs", options: { typescript: false } }, main: "program.js" };
  const tokens = Array.from(
    { length: count },
    (_, index) => [`r${index}`, { type: "venafi-token:VenafiAccessToken" }] as const,
  );
  const yaml = {
    runtime: "yaml",
    ...(kind === "plugin" && { resources: Object.fromEntries(tokens) }),
    // Both have a secret, so both pay for the key that a passphrase gives.
    outputs: { secret: kind === "plugin" ? "${r0.connection}" : { "fn::secret": "nothing" } },
  };
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "Pulumi.yaml"), JSON.stringify({ name: "bench", ...(isYaml ? yaml : node) }));
  return folder;
}
