import { spawn, type SpawnOptions } from "node:child_process";
import { once } from "node:events";

/** Where a line cannot be redrawn, it grows by this often. */
const PLAIN_TICK_SECONDS = 30;

/** Runs a slow program under one line of progress. Its own output is shown only if it fails. */
export async function withProgress(
  what: string,
  command: string,
  args: readonly string[],
  options: Pick<SpawnOptions, "cwd" | "env"> = {},
): Promise<void> {
  const { stderr } = process;
  const started = performance.now();
  const gone = (): string => new Date(performance.now() - started).toISOString().slice(14, 19).replace(/^0/, "");
  const show = (text: string): boolean => stderr.write(stderr.isTTY ? `\r\x1b[K${what}: ${text}` : ` ${text}`);
  stderr.write(`${what}:`);
  const ticking = setInterval(() => show(gone()), (stderr.isTTY ? 1 : PLAIN_TICK_SECONDS) * 1000);

  const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const log: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk: Buffer) => log.push(chunk));
  const [code] = (await once(child, "close").catch((error: unknown) => {
    log.push(Buffer.from(`${String(error)}\n`));
    return [null];
  })) as [number | null];
  clearInterval(ticking);

  show(`${code === 0 ? "done" : "failed"} in ${gone()}\n`);
  if (code === 0) return;
  stderr.write(Buffer.concat(log));
  throw new Error(`${command} failed; its output is above.`);
}
