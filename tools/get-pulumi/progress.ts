import { spawn, type SpawnOptions } from "node:child_process";
import { EventEmitter, once } from "node:events";

/** When the output is not a terminal, the elapsed time cannot be redrawn, so it is appended at this interval. */
const PLAIN_TICK_SECONDS = 30;

/** A copy of the environment at start-up. The tests later remove the user's proxy settings, which downloads need. */
const USERS_VARIABLES = { ...process.env };

/** Says when a slow program starts and ends, so that a test's timeout can leave that time out. */
export const slowSteps = new EventEmitter<{ start: []; end: [] }>();

/** Runs a slow program under one line of progress. Its own output is shown only if it fails. */
export async function withProgress(
  what: string,
  command: string,
  args: readonly string[],
  { cwd, env }: Pick<SpawnOptions, "cwd" | "env"> = {},
): Promise<void> {
  const { stderr } = process;
  const started = performance.now();
  const elapsed = (): string => new Date(performance.now() - started).toISOString().slice(14, 19).replace(/^0/, "");
  const show = (text: string): boolean => stderr.write(stderr.isTTY ? `\r\x1b[K${what}: ${text}` : ` ${text}`);
  stderr.write(`${what}:`);
  const ticking = setInterval(() => show(elapsed()), (stderr.isTTY ? 1 : PLAIN_TICK_SECONDS) * 1000);

  slowSteps.emit("start");
  const child = spawn(command, args, { cwd, env: { ...USERS_VARIABLES, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const log: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk: Buffer) => log.push(chunk));
  const [code] = (await once(child, "close").catch((error: unknown) => {
    log.push(Buffer.from(`${String(error)}\n`));
    return [null];
  })) as [number | null];
  clearInterval(ticking);
  slowSteps.emit("end");

  show(`${code === 0 ? "done" : "failed"} in ${elapsed()}\n`);
  if (code === 0) return;
  stderr.write(Buffer.concat(log));
  throw new Error(`${command} failed; its output is above.`);
}
