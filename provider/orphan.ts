// Once the engine is gone no token can reach the state, so a call could only lose one. The process then exits at once,
// and takes the credentials in its memory with it. After a first Ctrl-C the engine is still there.
import { Socket } from "node:net";

const PARENT_CHECK_MS = 1000;

/** For a process that the engine has started as a provider. */
export function exitWithEngine(): void {
  const exit = (): never => process.exit(1);
  const { stdin, stdout, stderr, ppid } = process;
  // The dynamic host would report such an error to stderr, and the error of that, for ever.
  for (const stream of [stdout, stderr]) stream.on("error", exit);
  // For a parent that gives us no input.
  setInterval(() => process.ppid === ppid || exit(), PARENT_CHECK_MS).unref();
  if (!(stdin instanceof Socket) || stdin.isTTY) return;

  // The engine holds our input open, through a launcher script too. One that has ended before we first look may come
  // from a test or a debugger instead, so then a write finds out whether anybody is still listening.
  let onEnd = (): unknown => stderr.write("\n");
  setImmediate(() => setImmediate(() => (onEnd = exit)));
  for (const event of ["end", "error"]) stdin.once(event, () => onEnd());
  stdin.resume().unref();
}
