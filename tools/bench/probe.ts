// Preloaded into every Node process of a run, this reports on the provider's. The engine kills it, so it reports often.
import { renameSync, writeFileSync } from "node:fs";

export interface Usage {
  readonly cpuMs: number;
  readonly peakMb: number;
}

const report = process.env.BENCH_REPORT;

if (report !== undefined && process.argv[1]?.includes("dynamic-provider")) {
  setInterval(() => {
    const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
    const usage: Usage = { cpuMs: (userCPUTime + systemCPUTime) / 1000, peakMb: maxRSS / 1024 };
    writeFileSync(`${report}.new`, JSON.stringify(usage));
    renameSync(`${report}.new`, report);
  }, 100).unref();
}
