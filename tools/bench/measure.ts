import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TokenProvider } from "../../provider/dynamic/provider";
import { SECRET_OUTPUTS } from "../../provider/lifecycle/output-table";
import { startSandbox, type Sandbox } from "../../sandbox";
import { preload, Workspace, type Stack } from "../workspace";
import type { Usage } from "./probe";
import type { Sample } from "./program";
import { projectFor, type Subject } from "./projects";

export const OPERATIONS = ["create", "no-op", "preview", "renewal", "destroy"] as const;

export type Operation = (typeof OPERATIONS)[number];

export interface Measurement extends Subject, Usage {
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

/**
 * Takes a stack of each subject through its life, an operation at a time, so that changing load affects all alike.
 * Each has a server and a Pulumi home of its own, because two checkouts may have different plugins of one version.
 */
export async function measureRound(count: number, subjects: readonly Subject[]): Promise<Measurement[]> {
  const places: { subject: Subject; sandbox: Sandbox; workspace: Workspace }[] = [];
  try {
    for (const subject of subjects) {
      places.push({ subject, workspace: await Workspace.create(), sandbox: await startSandbox() });
    }
    const runs = await Promise.all(
      places.map(async (place) => ({ ...place, stack: await prepare(place.subject, count, place) })),
    );

    const measurements: Measurement[] = [];
    for (const operation of OPERATIONS) {
      for (const { subject, sandbox, workspace, stack } of runs) {
        if (operation === "renewal") workspace.pass(61 * 86_400, sandbox);
        sandbox.takeCalls();
        const reports = mkdtempSync(join(workspace.folder, "usage-"));
        const started = performance.now();
        await stack.run(COMMANDS[operation], { env: { BENCH_REPORTS: reports } });
        const seconds = (performance.now() - started) / 1000;
        measurements.push({ ...subject, operation, seconds, requests: sandbox.calls.length, ...usageIn(reports) });
      }
    }
    return measurements;
  } finally {
    for (const { workspace, sandbox } of places) {
      workspace.dispose();
      await sandbox.stop();
    }
  }
}

async function prepare(
  subject: Subject,
  count: number,
  { sandbox, workspace }: { sandbox: Sandbox; workspace: Workspace },
): Promise<Stack> {
  workspace.pointAt(sandbox);
  await workspace.installPlugin(join(subject.checkout, "dist/cli/index.js"));
  Object.assign(workspace.env, {
    NODE_OPTIONS: `${workspace.env.NODE_OPTIONS ?? ""} ${preload("bench/probe")}`,
    BENCH_KIND: subject.kind,
    BENCH_COUNT: String(count),
    BENCH_SAMPLE: JSON.stringify(await sampleOf(sandbox)),
  });
  return workspace.stack(projectFor(subject, count, workspace.folder));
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
