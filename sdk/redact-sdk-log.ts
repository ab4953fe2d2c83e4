// Before 3.278, Pulumi's Node SDK writes each reply from the engine to its debug log, with secrets in plain text. Up to
// 3.248 it also logs the arguments of each invoke and call. Users see that log with `--json`, `--debug`, `--event-log`
// or the Automation API. This file wraps the SDK's `log.debug` to redact those values, as 3.278 does by itself.
import { dirname, join, sep } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { sdkIsAtLeast } from "./sdk-version";

const FIRST_FIXED_MINOR = 278;

const REPLY_LINE_PREFIX =
  /^(?:(?:Register|Read)Resource RPC finished: resource:.*?; |RegisterResourceOutputs RPC finished: urn=.*?; |(?:Invoke|Call) RPC finished: tok=.*?; |getResource Invoke RPC finished: )err: .*?(?=, resp: )/s;

/** Because of a bug in the SDK, the line with an invoke's arguments has no label and starts with `, obj=`. */
const ARGUMENTS_LINE_PREFIX = /^, obj=(?=\{)/;

const LOG_MODULE = `${sep}log${sep}index.js`;

interface Log {
  debug: (line: unknown, ...rest: unknown[]) => unknown;
}

const visitedLogs = new Set<unknown>();
let isScheduled = false;

/** Redacts the log of every loaded copy of the SDK, since the program or a library may use another copy than ours. */
export function redactSdkLogs(): void {
  wrapDebug(pulumi.log as Log);
  // Under a bundler or a test runner, `require.cache` may not exist.
  const modules = (require.cache as typeof require.cache | undefined) ?? {};
  for (const file of Object.keys(modules)) {
    if (!file.endsWith(LOG_MODULE)) continue;
    // The SDK may be installed under any name, so we recognize it by another module that its log always loads.
    const folder = dirname(dirname(file));
    if (join(folder, "runtime", "settings.js") in modules) wrapDebug(modules[file]?.exports as Log, folder);
  }
}

/** Runs `redactSdkLogs` in a microtask, so that many tokens share one search. No reply can arrive before then. */
export function scheduleLogRedaction(): void {
  if (isScheduled) return;
  isScheduled = true;
  void Promise.resolve().then(() => {
    isScheduled = false;
    redactSdkLogs();
  });
}

/** The SDK reads `log.debug` each time it logs, so replacing that export covers every later line. */
function wrapDebug(log: Log, folder?: string): void {
  if (visitedLogs.has(log)) return;
  visitedLogs.add(log);
  if (sdkIsAtLeast(FIRST_FIXED_MINOR, folder)) return;
  try {
    const debug = log.debug.bind(log);
    log.debug = (line, ...rest): unknown => debug(redactLine(line), ...rest);
  } catch {
    // If this SDK has no `debug` that can be replaced, the program should still run.
  }
}

function redactLine(line: unknown): unknown {
  if (typeof line !== "string") return line;
  return (REPLY_LINE_PREFIX.exec(line) ?? ARGUMENTS_LINE_PREFIX.exec(line))?.[0] ?? line;
}
