// `npm run bench`: the real engine with both hosts, each against a program that does nothing.
// With `--against FOLDER`, each host is compared with the same host of another checkout instead.
import { existsSync } from "node:fs";
import { cpus } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { runtime } from "@pulumi/pulumi";
import { stub } from "../../sdk/stub";
import { runCommand } from "../command";
import { ROOT } from "../get-pulumi/cache";
import { measureRound, type Measurement } from "./measure";
import { AGAINST_BASELINES, againstCheckout, LARGE, type Row, type Table } from "./tables";

/** An even number, since the order of the programs alternates. */
const ROUNDS = 4;

function print(cells: Row): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function tableFor(against: string | undefined): Table {
  if (against === undefined) return AGAINST_BASELINES;
  const other = resolve(process.env.INIT_CWD ?? ".", against);
  if (other === ROOT || !existsSync(join(other, "dist/tools/bench/program.js"))) {
    throw new Error("--against takes the folder of another checkout, in which you have run `npm run build`.");
  }
  return againstCheckout(other);
}

runCommand(async () => {
  const { values } = parseArgs({
    options: { sizes: { type: "string", default: "1,100" }, rounds: { type: "string" }, against: { type: "string" } },
  });
  const sizes = values.sizes.split(",").map(Number);
  if (![...sizes, Number(values.rounds ?? 1)].every((number) => Number.isInteger(number) && number > 0)) {
    throw new Error("--sizes and --rounds take whole numbers, as in --sizes 1,100 --rounds 3.");
  }
  const table = tableFor(values.against);
  // The sample token is made in this process, which must not go through the user's proxy.
  process.env.NO_PROXY = "*";

  const { text } = await runtime.serializeFunction(() => stub);
  console.log(
    `${cpus().length} x ${cpus()[0]?.model ?? "CPU"}, Node ${process.version}. The stub is ${text.length} bytes.\n`,
  );
  print(table.columns);
  print(table.columns.map(() => "---"));
  for (const count of sizes) {
    const subjects = table.subjects(count);
    const measurements: Measurement[] = [];
    for (let round = 0; round < Number(values.rounds ?? (count < LARGE ? ROUNDS : 1)); round++) {
      measurements.push(...(await measureRound(count, round % 2 === 0 ? subjects : subjects.toReversed())));
    }
    table.rows(count, measurements).forEach(print);
  }
});
