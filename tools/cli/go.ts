import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { cachePath, ROOT } from "./cache";

export function hasGo(): boolean {
  return spawnSync("go", ["version"]).status === 0;
}

/** Builds the one `tool` of the Go module in `tools/go/<module>`. */
export function buildGoTool(module: string, target: string, linkerFlags: string = ""): void {
  mkdirSync(dirname(target), { recursive: true });
  // An interrupted build must not leave something that looks finished.
  const partial = `${target}.${process.pid}`;
  // An unoptimised build would be quicker, but adds a second to every command that derives a key from a passphrase.
  const flags = ["-buildvcs=false", "-gcflags=all=-dwarf=false", `-ldflags=-s -w ${linkerFlags}`];
  const { status } = spawnSync("go", ["build", ...flags, "-o", partial, "tool"], {
    cwd: join(ROOT, "tools", "go", module),
    env: { ...process.env, CGO_ENABLED: "0", GOGC: "400" },
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) throw new Error(`Building ${module} with Go failed; its output is above.`);
  renameSync(partial, target);
}

/** Venafi's own client, or nothing on a machine without Go. */
export function findVcert(): string | undefined {
  const path = cachePath("vcert-5.13.7", "vcert");
  if (existsSync(path)) return path;
  if (!hasGo()) return undefined;
  console.error("Building vcert from its Go module, once. This takes about a minute.");
  buildGoTool("vcert", path);
  return path;
}
