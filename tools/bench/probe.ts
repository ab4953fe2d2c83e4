// Preloaded into every Node process of a run, this reports on the provider's. The engine may kill it, so it reports often.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface Usage {
  readonly cpuMs: number;
  readonly peakMb: number;
}

const STATUS = "/proc/self/status";

function report(folder: string): void {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  // On Linux, `maxRSS` starts at the size of the process that started this one, which is the engine.
  const peakKb = existsSync(STATUS) ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))?.[1]) : maxRSS;
  const usage: Usage = { cpuMs: (userCPUTime + systemCPUTime) / 1000, peakMb: peakKb / 1024 };
  const path = join(folder, String(process.pid));
  writeFileSync(`${path}.new`, JSON.stringify(usage));
  renameSync(`${path}.new`, `${path}.json`);
}

const folder = process.env.BENCH_REPORTS;

if (folder !== undefined && /dynamic-provider|pulumi-resource-venafi-token/.test(process.argv[1] ?? "")) {
  setInterval(report, 100, folder).unref();
  process.once("exit", () => report(folder));
}
