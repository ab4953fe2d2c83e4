/* eslint-disable @typescript-eslint/no-require-imports -- the serializer would capture an import */
import type { dynamic } from "@pulumi/pulumi";

/**
 * Loads the installed provider. Pulumi saves this function's text in each resource's state, and may run that copy years
 * later. So it is short, captures no variable, holds no path, and uses only syntax that Pulumi's TypeScript 3.8 parses.
 *
 * Pulumi first calls it as `configure`, the only method that gets a `config`, and it replaces the stub's methods with
 * the real ones. It looks for the package from the program's folder, and then, for pnpm's layout, from Pulumi's script.
 *
 * If the package is not found, Pulumi still calls the stub's other methods. They must throw too, because a delete that
 * did nothing would drop a live token from the state.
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
