import type { dynamic } from "@pulumi/pulumi";

type Operation = "check" | "diff" | "create" | "read" | "update" | "delete";
type Loaded = { provider: Record<Operation, (...args: unknown[]) => Promise<never>> };

/**
 * Pulumi copies this function's text into each resource's state, and runs that copy on delete, years and releases later.
 * So it captures nothing, holds no path, and keeps to syntax that the serializer's TypeScript 3.8 can parse.
 * The program's folder finds a direct dependency; the host script's finds one that pnpm has tucked away.
 */
function call(operation: Operation, args: unknown[]): Promise<never> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an import would be captured
  const { createRequire } = require("module") as typeof import("module");
  const name = "pulumi-venafi-token/provider";
  for (const from of [process.cwd() + "/", process.argv[1] as string]) {
    const load = createRequire(from);
    try {
      load.resolve(name);
    } catch {
      continue;
    }
    return (load(name) as Loaded).provider[operation](...args);
  }
  const advice = "Reinstall pulumi-venafi-token, and keep it until its resources are destroyed.";
  throw Object.assign(new Error(`Cannot find ${name}. ${advice}`), { stack: "" });
}

export const stub: dynamic.ResourceProvider = {
  check: (...args: unknown[]) => call("check", args),
  diff: (...args: unknown[]) => call("diff", args),
  create: (...args: unknown[]) => call("create", args),
  read: (...args: unknown[]) => call("read", args),
  update: (...args: unknown[]) => call("update", args),
  delete: (...args: unknown[]) => call("delete", args),
};
