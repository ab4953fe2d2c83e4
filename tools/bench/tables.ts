// The benchmark's two tables: against programs that do nothing, and against another checkout.
import { ROOT } from "../get-pulumi/cache";
import { OPERATIONS, type Measurement, type Operation } from "./measure";
import { KINDS, type Kind, type Subject } from "./projects";

/** From this size a run takes minutes, so it has one round and no same-size baseline. */
export const LARGE = 1000;

const HOSTS = ["dynamic", "plugin"] as const;
const BASELINES = { dynamic: "inert", plugin: "empty" } as const;

type Host = (typeof HOSTS)[number];
type Figure = "seconds" | "requests" | "cpuMs" | "peakMb";
export type Row = readonly (string | number)[];

export interface Table {
  readonly columns: Row;
  /** What to measure with this many tokens. */
  subjects(count: number): Subject[];
  rows(count: number, all: readonly Measurement[]): Row[];
}

/** One token's state costs the engine nothing that could be measured. */
function hasSameSizeBaseline(count: number): boolean {
  return count > 1 && count < LARGE;
}

function median(all: readonly Measurement[], subject: Subject, operation: Operation, figure: Figure): number {
  const sorted = all
    .filter((it) => it.kind === subject.kind && it.checkout === subject.checkout && it.operation === operation)
    .map((it) => it[figure])
    .sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

function baselineRow(count: number, host: Host, operation: Operation, all: readonly Measurement[]): Row {
  const of = (kind: Kind, figure: Figure): number => median(all, { kind, checkout: ROOT }, operation, figure);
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

export const AGAINST_BASELINES: Table = {
  columns: [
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
  ],
  subjects: (count) =>
    KINDS.filter((kind) => hasSameSizeBaseline(count) || kind !== "same-size").map((kind) => ({
      kind,
      checkout: ROOT,
    })),
  rows: (count, all) =>
    HOSTS.flatMap((host) => OPERATIONS.map((operation) => baselineRow(count, host, operation, all))),
};

/** Each host's last row adds up its operations, so it varies less between runs than the others do. */
export function againstCheckout(other: string): Table {
  function row(count: number, kind: Host, operations: readonly Operation[], all: readonly Measurement[]): Row {
    const sum = (checkout: string, figure: Figure): number =>
      operations.reduce((total, operation) => total + median(all, { kind, checkout }, operation, figure), 0);
    const compared = (figure: Figure, digits: number): Row => {
      const [theirs, ours] = [sum(other, figure), sum(ROOT, figure)];
      return [theirs.toFixed(digits), ours.toFixed(digits), (ours / theirs).toFixed(2)];
    };
    const name = operations.length > 1 ? "all" : operations.join();
    return [count, kind, name, ...compared("seconds", 2), ...compared("cpuMs", 0)];
  }

  return {
    columns: [
      "Tokens",
      "Host",
      "Operation",
      "Other s",
      "Ours s",
      "× other",
      "Other CPU ms",
      "Our CPU ms",
      "× other CPU",
    ],
    subjects: () => HOSTS.flatMap((kind) => [other, ROOT].map((checkout) => ({ kind, checkout }))),
    rows: (count, all) =>
      HOSTS.flatMap((host) => [...OPERATIONS.map((it) => [it]), OPERATIONS].map((some) => row(count, host, some, all))),
  };
}
