import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SECRET_OUTPUTS } from "../../provider/lifecycle/output-table";
import { TokenProvider } from "../../provider/dynamic/provider";
import { startSandbox, type Sandbox } from "../../sandbox";
import { Workspace } from "../workspace";
import type { Usage } from "./probe";
import type { Sample } from "./program";

export const KINDS = ["floor", "ballast", "tokens"] as const;
const OPERATIONS = ["create", "no-op", "preview", "renewal", "destroy"] as const;

export type Kind = (typeof KINDS)[number];
export type Operation = (typeof OPERATIONS)[number];

export interface Measurement extends Usage {
  readonly kind: Kind;
  readonly operation: Operation;
  readonly seconds: number;
  readonly requests: number;
  readonly handshakes: number;
  readonly stateBytes: number;
}

const PROJECT = "bench";
const UP = ["up", "--yes", "--skip-preview"];
const COMMANDS: Record<Operation, string[]> = {
  create: UP,
  "no-op": [...UP, "--expect-no-changes"],
  preview: ["preview", "--expect-no-changes"],
  renewal: UP,
  destroy: ["destroy", "--yes", "--skip-preview"],
};

/** Takes a stack of each kind through its life, an operation at a time, so that the machine's moods hit all alike. */
export async function* measureRound(count: number, kinds: readonly Kind[]): AsyncGenerator<Measurement> {
  const sandbox = await startSandbox();
  const workspace = await Workspace.create();
  try {
    const runtime = "{ name: nodejs, options: { typescript: false } }";
    writeFileSync(join(__dirname, "Pulumi.yaml"), `name: ${PROJECT}\nruntime: ${runtime}\nmain: program.js\n`);
    workspace.pointAt(sandbox);
    const report = join(workspace.folder, "usage.json");
    const env = {
      NODE_OPTIONS: `${workspace.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(require.resolve("./probe"))}`,
      BENCH_COUNT: String(count),
      BENCH_REPORT: report,
      BENCH_SAMPLE: JSON.stringify(await sampleOf(sandbox)),
    };
    const stacks = await Promise.all(kinds.map(async (kind) => ({ kind, stack: await workspace.stack(__dirname) })));

    for (const operation of OPERATIONS) {
      if (operation === "renewal") workspace.pass(61 * 86_400, sandbox);
      for (const { kind, stack } of stacks) {
        sandbox.takeCalls();
        const [started, accepted] = [performance.now(), sandbox.connections.accepted];
        await stack.run(COMMANDS[operation], { env: { ...env, BENCH_KIND: kind } });
        yield {
          kind,
          operation,
          seconds: (performance.now() - started) / 1000,
          requests: sandbox.calls.length,
          handshakes: sandbox.connections.accepted - accepted,
          stateBytes: statSync(join(workspace.backend, ".pulumi", "stacks", PROJECT, `${stack.name}.json`)).size,
          ...(JSON.parse(readFileSync(report, "utf8")) as Usage),
        };
      }
    }
  } finally {
    workspace.dispose();
    await sandbox.stop();
  }
}

async function sampleOf(sandbox: Sandbox): Promise<Sample> {
  const { outs = {} } = await new TokenProvider(console.error).create(sandbox.args);
  return { inputs: sandbox.args, outputs: outs, secretOutputs: [...SECRET_OUTPUTS] };
}
