// Once Pulumi's engine has exited, no new token can be saved, so a further call could only lose one. The provider then
// exits too, which also clears the credentials from memory. The engine survives a first Ctrl-C, and so do we.
import { Socket } from "node:net";

const PARENT_CHECK_MS = 1000;

/**
 * systemd and many CI runners send one of these signals to every process in a job, and the engine then waits for the
 * operations in progress. The engine itself stops a provider with SIGINT, or with SIGBREAK on Windows.
 */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;

/** Makes this process exit when the engine does. Call it only in a process that the engine started as a provider. */
export function exitWithEngine(): void {
  const exit = (): never => process.exit(1);
  const { stdin, stdout, stderr, ppid } = process;
  // Pulumi's dynamic provider host reports a broken pipe on stderr, which fails again, and so it would loop forever.
  for (const stream of [stdout, stderr]) stream.on("error", exit);
  // Watching the parent is a fallback, as it may be a launcher script that a signal kills while the engine runs on.
  const watchParent = (): void => void setInterval(() => process.ppid === ppid || exit(), PARENT_CHECK_MS).unref();
  if (!(stdin instanceof Socket) || stdin.isTTY) {
    watchParent();
    return;
  }

  // The engine keeps our stdin open, so the end of stdin means that it has exited. But a test or a debugger may start
  // us with stdin already closed. In that case we write to stderr, which fails only if its reader has gone too.
  let onEnd = (): void => {
    stderr.write("\n");
    watchParent();
  };
  setImmediate(() => setImmediate(() => (onEnd = exit)));
  for (const event of ["end", "error"]) stdin.once(event, () => onEnd());
  stdin.resume().unref();
}
