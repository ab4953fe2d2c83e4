// Runs the user's own Pulumi CLI.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";

/** A backend that never answers must not stall a scheduled job for good. */
const TIMEOUT_MINUTES = 5;

/** The CLI ran and failed. The message is its own, or says how it ended. */
export class PulumiFailure extends Error {}

/** Runs the `pulumi` on the PATH in a way that cannot prompt, and returns its standard output. Aborting `signal` ends it. */
export async function runPulumi(args: readonly string[], signal?: AbortSignal): Promise<Buffer> {
  signal?.throwIfAborted();
  const child = spawn("pulumi", [...args, "--non-interactive"], {
    env: { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" },
    stdio: ["ignore", "pipe", "pipe"],
    signal,
  });
  const timer = setTimeout(() => {
    child.emit("error", new PulumiFailure(`Pulumi did not finish within ${TIMEOUT_MINUTES} minutes.`));
  }, TIMEOUT_MINUTES * 60_000);

  try {
    const [stdout, stderr] = await Promise.all([buffer(child.stdout), buffer(child.stderr), once(child, "close")]);
    if (child.exitCode === 0) return stdout;
    const ending = `Pulumi ended with ${child.signalCode ?? `exit code ${String(child.exitCode)}`}.`;
    throw new PulumiFailure(
      String(stderr)
        .replace(/^error: /m, "")
        .trim() || ending,
    );
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    throw new Error("There is no `pulumi` on the PATH. Install the Pulumi CLI first.", { cause: error });
  } finally {
    clearTimeout(timer);
    child.kill();
    // If `pulumi` is a wrapper script, its own child may still hold the pipes open and keep us from exiting.
    for (const pipe of [child.stdout, child.stderr]) pipe.destroy();
  }
}
