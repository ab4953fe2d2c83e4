import { spawnSync } from "node:child_process";

export interface RunningProcess {
  readonly pid: number;
  readonly parent: number;
  readonly command: string;
}

export function runningProcesses(): RunningProcess[] {
  // Each column has its own -o, because a BSD `ps` may read whatever follows an equals sign as that column's heading.
  const args = ["-A", "-ww", "-o", "pid=", "-o", "ppid=", "-o", "args="];
  const table = spawnSync("ps", args, { encoding: "utf8", maxBuffer: Infinity });
  const rows = table.status === 0 ? [...table.stdout.matchAll(/^ *(\d+) +(\d+) (.*)/gm)] : [];
  return rows.map(([, pid, parent, command = ""]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

/** The ids of a process and its descendants. Signalling a process group would miss Pulumi's plugins, which leave it. */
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
