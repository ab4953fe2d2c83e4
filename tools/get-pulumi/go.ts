import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { cachePath, ROOT } from "./cache";
import { withProgress } from "./progress";

/**
 * Every build uses the same flags and variables, so that it can reuse what the others have left in Go's build cache.
 * Optimisation stays on: without it, every Pulumi command that derives a key from a passphrase takes a second longer.
 */
export const GO_FLAGS = ["-buildvcs=false", "-gcflags=all=-dwarf=false"];
export const GO_VARIABLES = { CGO_ENABLED: "0", GOGC: "400" };

export interface GoBuild {
  /** The program's name in progress and error messages. */
  readonly what: string;
  /** A folder in `tools/go`. */
  readonly module: string;
  /** The package to build. By default it is the one that the `tool` line of the module's go.mod names. */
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

/**
 * The path of vcert, Venafi's own client. It is undefined where vcert cannot be built: Go may be missing, too old, or
 * unable to reach its modules. Only a few tests need vcert, so they are skipped then, and the rest still run.
 */
export async function findVcert(): Promise<string | undefined> {
  const path = cachePath("vcert-5.13.7", "vcert");
  if (existsSync(path)) return path;
  if (process.env.VENAFI_TOKEN_VCERT_FAILED || !hasGo()) return undefined;
  try {
    return await buildOnce(path, { what: "vcert", module: "vcert" });
  } catch {
    console.error("Go could not build vcert, so the tests that need it cannot run. Go's output is above.");
    // Without a network, each attempt can take minutes. Mocha's workers inherit this variable, and do not try again.
    process.env.VENAFI_TOKEN_VCERT_FAILED = "true";
    return undefined;
  }
}
