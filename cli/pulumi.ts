// Runs the user's own Pulumi CLI.
import { execFile, type ExecFileException } from "node:child_process";

/** A backend that never answers must not stall a scheduled job for good. */
const TIMEOUT_MINUTES = 5;

const NOT_LOGGED_IN = /must be set for login|requires logging in/;

/** The CLI ran and failed. The message is its own, or says how it ended. */
export class PulumiFailure extends Error {}

export interface PulumiOptions {
  /** Aborting it ends the CLI. */
  readonly signal?: AbortSignal;
  /** Gets each warning that the CLI prints, as one line that starts with "warning:". */
  readonly onWarning?: (warning: string) => void;
}

/** Runs the `pulumi` on the PATH in a way that cannot prompt, and returns its standard output. */
export function runPulumi(args: readonly string[], { signal, onWarning }: PulumiOptions = {}): Promise<Buffer> {
  const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
  const options = { env, signal, encoding: "buffer", maxBuffer: Infinity, timeout: TIMEOUT_MINUTES * 60_000 } as const;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    execFile("pulumi", [...args, "--non-interactive"], options, (error, stdout, stderr) => {
      const messages = messagesIn(String(stderr));
      const isWarning = (message: string): boolean => message.startsWith("warning: ");
      for (const warning of messages.filter(isWarning)) onWarning?.(warning);
      const reason = messages.findLast((message) => !isWarning(message));
      if (error) reject(failureFrom(error, reason));
      else resolve(stdout);
    }).stdin?.end();
  });
}

/** The same for a command that prints JSON. */
export async function askPulumi(args: readonly string[], options: PulumiOptions): Promise<unknown> {
  const stdout = await runPulumi(args, options);
  try {
    return JSON.parse(String(stdout));
  } catch {
    // The parser's own message would quote the state.
    throw new PulumiFailure("What Pulumi printed could not be parsed as JSON.");
  }
}

/** Splits the CLI's standard error into its warnings and errors, and puts each on one line. */
function messagesIn(stderr: string): string[] {
  return stderr.split(/^(?=warning: |error: )/m).map((message) => message.replace(/\s+/g, " ").trim());
}

/** Node's own error is not kept, even as a cause, because it quotes the command line. */
function failureFrom({ code, signal, killed }: ExecFileException, message: string = ""): Error {
  if (code === "ENOENT") return new Error("There is no `pulumi` on the PATH. Install the Pulumi CLI first.");
  if (typeof code === "string") return new Error(`The \`pulumi\` on the PATH could not be run (${code}).`);
  if (killed) return new PulumiFailure(`Pulumi did not finish within ${TIMEOUT_MINUTES} minutes.`);
  if (NOT_LOGGED_IN.test(message)) {
    return new Error("Pulumi is not logged in to a backend. Run `pulumi login`, or set PULUMI_ACCESS_TOKEN.");
  }
  const ending = `Pulumi ended with ${signal ?? `exit code ${String(code)}`}.`;
  return new PulumiFailure(message.replace(/^error: /, "") || ending);
}
