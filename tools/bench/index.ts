// `npm run bench`: the real engine with our resource, against one that does nothing.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { runtime } from "@pulumi/pulumi";
import { stub } from "../../sdk/stub";
import { runCommand } from "../command";
import { KINDS, measureRound, type Kind, type Measurement, type Operation } from "./measure";

/** From this size a run takes minutes, so there is one round and no ballast. */
const LARGE = 1000;

const COLUMNS = [
  "tokens",
  "operation",
  "floor s",
  "ours s",
  "x floor",
  "x ballast",
  "requests/token",
  "handshakes/token",
  "connections",
  "own CPU ms/token",
  "peak MB",
  "state B/token",
];

function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

function row(count: number, operation: Operation, measurements: readonly Measurement[]): (string | number)[] {
  const of = (kind: Kind, figure: Exclude<keyof Measurement, "kind" | "operation">): number =>
    median(measurements.filter((m) => m.kind === kind && m.operation === operation).map((m) => m[figure]));
  const seconds = of("tokens", "seconds");
  return [
    count,
    operation,
    of("floor", "seconds").toFixed(2),
    seconds.toFixed(2),
    (seconds / of("floor", "seconds")).toFixed(2),
    count < LARGE ? (seconds / of("ballast", "seconds")).toFixed(2) : "-",
    of("tokens", "requests") / count,
    of("tokens", "handshakes") / count,
    of("tokens", "handshakes"),
    ((of("tokens", "cpuMs") - of("floor", "cpuMs")) / count).toFixed(1),
    of("tokens", "peakMb").toFixed(0),
    operation === "destroy" ? "-" : (of("tokens", "stateBytes") / count).toFixed(0),
  ];
}

function print(cells: readonly (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

runCommand(async () => {
  const { values } = parseArgs({
    options: { sizes: { type: "string", default: "1,100,1000" }, rounds: { type: "string" } },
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
    const kinds = KINDS.filter((kind) => count < LARGE || kind !== "ballast");
    const measurements: Measurement[] = [];
    const rounds = Number(values.rounds ?? (count < LARGE ? 5 : 1));
    for (let round = 0; round < rounds; round++) {
      for await (const measurement of measureRound(count, round % 2 === 0 ? kinds : kinds.toReversed())) {
        measurements.push(measurement);
        const taken = measurements.filter(({ operation }) => operation === measurement.operation).length;
        if (taken === rounds * kinds.length) print(row(count, measurement.operation, measurements));
      }
    }
  }
});
