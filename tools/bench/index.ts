// `npm run bench`: the real engine with both hosts, each against a program that does nothing.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { runtime } from "@pulumi/pulumi";
import { stub } from "../../sdk/stub";
import { runCommand } from "../command";
import { measureRound, OPERATIONS, type Measurement, type Operation } from "./measure";
import { KINDS, type Kind } from "./projects";

/** From this size a run takes minutes, so there is one round. */
const LARGE = 1000;
/** An even number, since the order of the programs alternates. */
const ROUNDS = 4;

const BASELINES = { dynamic: "inert", plugin: "empty" } as const;

type Host = keyof typeof BASELINES;

const COLUMNS = [
  "Tokens",
  "Host",
  "Operation",
  "Baseline s",
  "Ours s",
  "× baseline",
  "× same-size",
  "× dynamic",
  "Requests per token",
  "Own CPU ms per token",
  "Peak MB",
];

/** One token's state costs the engine nothing that could be measured. */
function hasSameSizeBaseline(count: number): boolean {
  return count > 1 && count < LARGE;
}

function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

function row(count: number, host: Host, operation: Operation, all: readonly Measurement[]): (string | number)[] {
  const of = (kind: Kind, figure: Exclude<keyof Measurement, "kind" | "operation">): number =>
    median(all.filter((m) => m.kind === kind && m.operation === operation).map((m) => m[figure]));
  const times = (kind: Kind): string => (of(host, "seconds") / of(kind, "seconds")).toFixed(2);
  const baseline = BASELINES[host];
  return [
    count,
    host,
    operation,
    of(baseline, "seconds").toFixed(2),
    of(host, "seconds").toFixed(2),
    times(baseline),
    host === "dynamic" && hasSameSizeBaseline(count) ? times("same-size") : "",
    host === "plugin" ? times("dynamic") : "",
    of(host, "requests") / count,
    ((of(host, "cpuMs") - of(baseline, "cpuMs")) / count).toFixed(count === 1 ? 0 : 1),
    of(host, "peakMb").toFixed(0),
  ];
}

function print(cells: readonly (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

runCommand(async () => {
  const { values } = parseArgs({
    options: { sizes: { type: "string", default: "1,100" }, rounds: { type: "string" } },
  });
  const sizes = values.sizes.split(",").map(Number);
  if (![...sizes, Number(values.rounds ?? 1)].every((number) => Number.isInteger(number) && number > 0)) {
    throw new Error("--sizes and --rounds take whole numbers, as in --sizes 1,100 --rounds 3.");
  }
  // The sample token is made in this process, which must not go through the user's proxy.
  process.env.NO_PROXY = "*";

  const { text } = await runtime.serializeFunction(() => stub);
  console.log(
    `${cpus().length} x ${cpus()[0]?.model ?? "CPU"}, Node ${process.version}. The stub is ${text.length} bytes.\n`,
  );
  print(COLUMNS);
  print(COLUMNS.map(() => "---"));
  for (const count of sizes) {
    const kinds = KINDS.filter((kind) => hasSameSizeBaseline(count) || kind !== "same-size");
    const measurements: Measurement[] = [];
    for (let round = 0; round < Number(values.rounds ?? (count < LARGE ? ROUNDS : 1)); round++) {
      measurements.push(...(await measureRound(count, round % 2 === 0 ? kinds : kinds.toReversed())));
    }
    for (const host of ["dynamic", "plugin"] as const) {
      for (const operation of OPERATIONS) print(row(count, host, operation, measurements));
    }
  }
});
