// Runs the user's own Pulumi CLI.
import { execFile, type ExecFileException } from "node:child_process";

/** A backend that never answers must not stall a scheduled job for good. */
const TIMEOUT_MINUTES = 5;

/** The CLI ran and failed. The message is its own, or says how it ended. */
export class PulumiFailure extends Error {}

/** Runs the `pulumi` on the PATH in a way that cannot prompt, and returns its standard output. Aborting `signal` ends it. */
export function runPulumi(args: readonly string[], signal?: AbortSignal): Promise<Buffer> {
  const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
  const options = { env, signal, encoding: "buffer", maxBuffer: Infinity, timeout: TIMEOUT_MINUTES * 60_000 } as const;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    execFile("pulumi", [...args, "--non-interactive"], options, (error, stdout, stderr) =>
      error ? reject(failureFrom(error, String(stderr))) : resolve(stdout),
    ).stdin?.end();
  });
}

/** Node's own error is not kept, even as a cause, because it quotes the command line. */
function failureFrom({ code, signal, killed }: ExecFileException, stderr: string): Error {
  if (code === "ENOENT") return new Error("There is no `pulumi` on the PATH. Install the Pulumi CLI first.");
  if (typeof code === "string") return new Error(`The \`pulumi\` on the PATH could not be run (${code}).`);
  if (killed) return new PulumiFailure(`Pulumi did not finish within ${TIMEOUT_MINUTES} minutes.`);
  const reason = stderr.replace(/^error: /m, "").trim();
  return new PulumiFailure(reason || `Pulumi ended with ${signal ?? `exit code ${String(code)}`}.`);
}
