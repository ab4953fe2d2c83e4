import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { errorCodeOf } from "../provider/https";
import { startSandbox, type Sandbox } from "../sandbox";
import { catchInterrupt, EXIT, quoteForShell, UsageError, parseDurationFlag, type Command } from "./command";

const CALL_LOG_INTERVAL_MS = 200;

/** @param pulumi the shell command that runs the Pulumi CLI, for the instructions that the sandbox prints */
export function sandboxCommand(pulumi: string): Command<"port" | "token-life" | "grant-life"> {
  return {
    name: "sandbox",
    about:
      "Runs a simulated Venafi server on this machine until you press Ctrl-C.\n" +
      "It prints the commands that point a stack at it on standard output, and each call it receives on standard error.",
    flags: {
      port: ["NUMBER", "The port to listen on at 127.0.0.1. By default, any free port is used."],
      "token-life": ["DURATION", "How long an access token lasts, such as 15m. The default is 90d."],
      "grant-life": ["DURATION", "How long a grant lasts. The default is 365d."],
    },

    async run(flags): Promise<number> {
      const port = parsePort(flags.port);
      const [tokenLife, grantLife] = (["token-life", "grant-life"] as const).map((it) => parseLifetime(it, flags[it]));
      const stopped = catchInterrupt("The sandbox's temporary folder may have been left behind.");
      const sandbox = await startSandbox({ port, tokenLife, grantLife }).catch((error: unknown) => {
        throw new Error(`Cannot listen on port ${port} (${errorCodeOf(error)}). Choose another with --port.`, {
          cause: error,
        });
      });
      const callLogTimer = setInterval(() => {
        for (const { name, path, outcome } of sandbox.takeCalls()) console.error(`${name} ${path}: ${outcome}`);
      }, CALL_LOG_INTERVAL_MS);
      let folder: string | undefined;
      try {
        folder = mkdtempSync(join(tmpdir(), "venafi-sandbox-"));
        printInstructions(sandbox, folder, pulumi);
        if (!stopped.aborted) await once(stopped, "abort");
        return EXIT.ok;
      } finally {
        clearInterval(callLogTimer);
        if (folder) rmSync(folder, { recursive: true, force: true });
        await sandbox.stop();
      }
    },
  };
}

/** The variables that point a program at a sandbox. The trust bundle is written into `folder`. */
export function variablesFor({ args }: Sandbox, folder: string): Record<string, string> {
  const trustBundle = join(folder, "sandbox-ca.pem");
  writeFileSync(trustBundle, args.trustBundle);
  return {
    VCERT_URL: args.url,
    VCERT_CLIENT_ID: args.clientId,
    VCERT_SCOPE: args.scope,
    VCERT_USER: args.username,
    VCERT_PASSWORD: args.password,
    VCERT_TRUST_BUNDLE: trustBundle,
  };
}

/** The URL of a file backend in `folder`. Windows gets `file://C:/x`, as older CLIs misread `file:///C:/x`. */
export function backendAt(folder: string): string {
  const [drive = "", ...names] = folder.split(/[\\/]/);
  if (!/^[a-z]:$/i.test(drive)) return pathToFileURL(folder).href;
  return `file://${[drive, ...names.map(encodeURIComponent)].join("/")}`;
}

function assignment(name: string, value: string): string {
  // In PowerShell a typographic quote also ends a string, so it has to be doubled like a plain one.
  if (process.platform === "win32") return `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
  return `export ${name}=${quoteForShell(value)}`;
}

/** Standard output gets only commands. The explanations cannot be `#` comments, which an interactive zsh lacks. */
function printInstructions(sandbox: Sandbox, folder: string, pulumi: string): void {
  const variables = {
    ...variablesFor(sandbox, folder),
    // A password takes precedence, so this is used only by somebody who unsets VCERT_PASSWORD.
    VCERT_EXTERNAL_JWT: sandbox.issueJwt(),
    NO_PROXY: "127.0.0.1",
    PULUMI_BACKEND_URL: backendAt(folder),
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
  };
  const assignments = Object.entries(variables).map(([name, value]) => assignment(name, value));
  const terminal = process.platform === "win32" ? "PowerShell" : "another terminal";
  console.error(
    `The sandbox is running at ${sandbox.url}.\n` +
      `Paste these commands into ${terminal}, in a Pulumi project that does not set a server of its own:\n`,
  );
  console.log([...assignments, `${pulumi} stack init sandbox`, `${pulumi} up`].join("\n"));
  console.error(
    `\nPress Ctrl-C to stop the sandbox (process ${process.pid}). That deletes its grants and every stack in its backend.`,
  );
}

function parsePort(typed: string = "0"): number {
  if (!/^\d{1,5}$/.test(typed) || Number(typed) > 65_535) throw new UsageError("--port takes a number up to 65535.");
  return Number(typed);
}

function parseLifetime(flag: string, typed: string | undefined): number | undefined {
  const seconds = typed === undefined ? undefined : Math.floor(parseDurationFlag(flag, typed));
  if (seconds === 0) throw new UsageError(`--${flag} must be at least a second.`);
  return seconds;
}
