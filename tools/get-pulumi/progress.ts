import { spawn, type SpawnOptions } from "node:child_process";
import { EventEmitter, once } from "node:events";

/** Where a line cannot be redrawn, it grows by this often. */
const PLAIN_TICK_SECONDS = 30;

/** As they were at the start. The tests take the user's proxy out of theirs, and a download still needs it. */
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
  const gone = (): string => new Date(performance.now() - started).toISOString().slice(14, 19).replace(/^0/, "");
  const show = (text: string): boolean => stderr.write(stderr.isTTY ? `\r\x1b[K${what}: ${text}` : ` ${text}`);
  stderr.write(`${what}:`);
  const ticking = setInterval(() => show(gone()), (stderr.isTTY ? 1 : PLAIN_TICK_SECONDS) * 1000);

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

  show(`${code === 0 ? "done" : "failed"} in ${gone()}\n`);
  if (code === 0) return;
  stderr.write(Buffer.concat(log));
  throw new Error(`${command} failed; its output is above.`);
}
