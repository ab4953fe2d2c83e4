import { spawnSync } from "node:child_process";

export interface RunningProcess {
  readonly pid: number;
  readonly parent: number;
  readonly command: string;
}

export function runningProcesses(): RunningProcess[] {
  const table = spawnSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,args="], { encoding: "utf8" });
  const rows = table.status === 0 ? [...table.stdout.matchAll(/^ *(\d+) +(\d+) (.*)/gm)] : [];
  return rows.map(([, pid, parent, command = ""]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

/** A process and its descendants. Pulumi gives each plugin a process group of its own, so no one signal reaches them. */
export function treeOf(root: number): number[] {
  const all = runningProcesses();
  const tree = [root];
  for (const member of tree) tree.push(...all.filter(({ parent }) => parent === member).map(({ pid }) => pid));
  return tree;
}

export function killAll(pids: readonly number[], signal: NodeJS.Signals = "SIGKILL"): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended by itself.
    }
  }
}
