import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { cachePath, ROOT } from "./cache";
import { withProgress } from "./progress";

/**
 * Builds that share these share Go's cache too. An unoptimised build would be quicker, but adds a second to every
 * command that derives a key from a passphrase.
 */
export const GO_FLAGS = ["-buildvcs=false", "-gcflags=all=-dwarf=false"];
export const GO_VARIABLES = { CGO_ENABLED: "0", GOGC: "400" };

export interface GoBuild {
  /** What the line of progress calls it. */
  readonly what: string;
  /** A folder in `tools/go`. */
  readonly module: string;
  /** By default, the module's one `tool`. */
  readonly main?: string;
  readonly linkerFlags?: string;
}

export function hasGo(): boolean {
  return spawnSync("go", ["version"]).status === 0;
}

/** Builds a program at `target`, unless it is there. */
export async function buildOnce(
  target: string,
  { what, module, main = "tool", linkerFlags = "" }: GoBuild,
): Promise<string> {
  if (existsSync(target)) return target;
  if (!hasGo()) throw new Error(`Building ${what} needs Go. Install it, and try again.`);
  mkdirSync(dirname(target), { recursive: true });
  // An interrupted build must not leave something that looks finished.
  const partial = `${target}.${process.pid}`;
  const args = ["build", ...GO_FLAGS, `-ldflags=-s -w ${linkerFlags}`, "-o", partial, main];
  await withProgress(`Building ${what}, once`, "go", args, {
    cwd: join(ROOT, "tools", "go", module),
    env: GO_VARIABLES,
  });
  renameSync(partial, target);
  return target;
}

/** Venafi's own client, or nothing on a machine without Go. */
export async function findVcert(): Promise<string | undefined> {
  const path = cachePath("vcert-5.13.7", "vcert");
  return existsSync(path) || hasGo() ? buildOnce(path, { what: "vcert", module: "vcert" }) : undefined;
}
