import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TokenProvider } from "../../provider/dynamic/provider";
import { SECRET_OUTPUTS } from "../../provider/lifecycle/output-table";
import { startSandbox, type Sandbox } from "../../sandbox";
import { Workspace } from "../workspace";
import type { Usage } from "./probe";
import type { Sample } from "./program";
import { projectFor, type Kind } from "./projects";

export const OPERATIONS = ["create", "no-op", "preview", "renewal", "destroy"] as const;

export type Operation = (typeof OPERATIONS)[number];

export interface Measurement extends Usage {
  readonly kind: Kind;
  readonly operation: Operation;
  readonly seconds: number;
  readonly requests: number;
}

const UP = ["up", "--yes", "--skip-preview"];
const COMMANDS: Record<Operation, string[]> = {
  create: UP,
  "no-op": [...UP, "--expect-no-changes"],
  preview: ["preview", "--expect-no-changes"],
  renewal: UP,
  destroy: ["destroy", "--yes", "--skip-preview"],
};

/** Takes a stack of each kind through its life, an operation at a time, so that changing load affects all alike. */
export async function measureRound(count: number, kinds: readonly Kind[]): Promise<Measurement[]> {
  const sandbox = await startSandbox();
  const workspace = await Workspace.create();
  try {
    workspace.pointAt(sandbox);
    await workspace.installPlugin(require.resolve("../../cli"));
    const env = {
      NODE_OPTIONS: `${workspace.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(require.resolve("./probe"))}`,
      BENCH_COUNT: String(count),
      BENCH_SAMPLE: JSON.stringify(await sampleOf(sandbox)),
    };
    const projects = kinds.map((kind) => ({ kind, folder: projectFor(kind, count, workspace.folder) }));
    const stacks = await Promise.all(
      projects.map(async ({ kind, folder }) => ({ kind, stack: await workspace.stack(folder) })),
    );

    const measurements: Measurement[] = [];
    for (const operation of OPERATIONS) {
      if (operation === "renewal") workspace.pass(61 * 86_400, sandbox);
      for (const { kind, stack } of stacks) {
        sandbox.takeCalls();
        const reports = mkdtempSync(join(workspace.folder, "usage-"));
        const started = performance.now();
        await stack.run(COMMANDS[operation], { env: { ...env, BENCH_KIND: kind, BENCH_REPORTS: reports } });
        const seconds = (performance.now() - started) / 1000;
        measurements.push({ kind, operation, seconds, requests: sandbox.calls.length, ...usageIn(reports) });
      }
    }
    return measurements;
  } finally {
    workspace.dispose();
    await sandbox.stop();
  }
}

/** A YAML program starts the plugin twice, and an empty one starts no provider. */
function usageIn(folder: string): Usage {
  const files = readdirSync(folder).filter((name) => name.endsWith(".json"));
  const all = files.map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")) as Usage);
  return {
    cpuMs: all.reduce((sum, { cpuMs }) => sum + cpuMs, 0),
    peakMb: Math.max(0, ...all.map(({ peakMb }) => peakMb)),
  };
}

async function sampleOf(sandbox: Sandbox): Promise<Sample> {
  const { outs = {} } = await new TokenProvider(console.error).create(sandbox.args);
  return { inputs: sandbox.args, outputs: outs, secretOutputs: [...SECRET_OUTPUTS] };
}
