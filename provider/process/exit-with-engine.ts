// Once the engine is gone no token can reach the state, so a call could only lose one. The process then exits at once,
// and takes the credentials in its memory with it. After a first Ctrl-C the engine is still there.
import { Socket } from "node:net";

const PARENT_CHECK_MS = 1000;

/**
 * systemd and many CI runners send one of these to every process of a job, and the engine then waits for the steps
 * under way. It stops a provider itself with the first, or on Windows the last.
 */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;

/** For a process that the engine has started as a provider. */
export function exitWithEngine(): void {
  const exit = (): never => process.exit(1);
  const { stdin, stdout, stderr, ppid } = process;
  // The dynamic host would report such an error to stderr, and the error of that, for ever.
  for (const stream of [stdout, stderr]) stream.on("error", exit);
  // Only a last resort: the parent may be a launcher script, which a stop signal kills while the engine still waits.
  const followParent = (): void => void setInterval(() => process.ppid === ppid || exit(), PARENT_CHECK_MS).unref();
  if (!(stdin instanceof Socket) || stdin.isTTY) {
    followParent();
    return;
  }

  // The engine holds our input open, through a launcher script too. One that has ended before we first look may come
  // from a test or a debugger instead, so then a write finds out whether anybody is still listening.
  let onEnd = (): void => {
    stderr.write("\n");
    followParent();
  };
  setImmediate(() => setImmediate(() => (onEnd = exit)));
  for (const event of ["end", "error"]) stdin.once(event, () => onEnd());
  stdin.resume().unref();
}
