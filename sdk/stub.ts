/* eslint-disable @typescript-eslint/no-require-imports -- the serializer would capture an import */
import type { dynamic } from "@pulumi/pulumi";

/**
 * Pulumi copies this function's text into each resource's state, twice, and runs that copy on delete, years and releases
 * later. So it is short, captures nothing, holds no path, and keeps to syntax that the serializer's TypeScript 3.8 reads.
 *
 * The host calls it as `configure`, and it puts the installed provider's methods in place of its own. The program's
 * folder finds a direct dependency; the host script's finds one that pnpm has tucked away.
 *
 * If that fails, the host keeps the stub and calls it as another method, which must fail too: a delete that did nothing
 * would drop a live token from the state. Only `configure` is given a `config`.
 */
function load(this: object, request: { config?: unknown }): void {
  const name = "pulumi-venafi-token/provider";
  for (const from of request.config ? [process.cwd() + "/", process.argv[1] as string] : []) {
    const find = (require("module") as typeof import("module")).createRequire(from);
    try {
      find.resolve(name);
    } catch {
      continue;
    }
    Object.assign(this, (find(name) as { provider: object }).provider);
    return;
  }
  const advice = "Add the package to the Pulumi project itself, and keep it until its resources are destroyed.";
  throw Object.assign(new Error(`Cannot load ${name}. ${advice}`), { stack: "" });
}

const METHODS = ["configure", "check", "diff", "create", "read", "update", "delete"];

export const stub = Object.fromEntries(METHODS.map((name) => [name, load])) as unknown as dynamic.ResourceProvider;
