import { spawnSync } from "node:child_process";

/** Kills a process and its descendants. Pulumi gives each plugin a process group of its own, so no one signal would. */
export function killTree(root: number): void {
  const table = spawnSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" });
  const rows = table.status === 0 ? table.stdout.trim().split("\n") : [];
  const processes = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const tree = [root];
  for (const parent of tree) {
    for (const [pid, ppid] of processes) {
      if (pid !== undefined && ppid === parent) tree.push(pid);
    }
  }
  for (const pid of tree) {
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
  }
}
