// Before 3.278, Pulumi's SDK ends its debug line about each reply of the engine with that whole reply, secrets and all.
// Up to 3.248 it also logs the arguments of each invoke and call. `--json`, `--debug`, `--event-log` and the Automation
// API show those lines. This takes the values off them, as 3.278 does.
import { dirname, join, sep } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { sdkIsFrom } from "./sdk-release";

const FIRST_FIXED = 278;

const BEFORE_THE_REPLY =
  /^(?:(?:Register|Read)Resource RPC finished: resource:.*?; |RegisterResourceOutputs RPC finished: urn=.*?; |(?:Invoke|Call) RPC finished: tok=.*?; |getResource Invoke RPC finished: )err: .*?(?=, resp: )/s;

/** A slip in the SDK loses the start of this line. */
const BEFORE_THE_ARGUMENTS = /^, obj=(?=\{)/;

const LOG_MODULE = `${sep}log${sep}index.js`;

interface Log {
  debug: (line: unknown, ...rest: unknown[]) => unknown;
}

const seen = new Set<unknown>();
let isSearchDue = false;

/** Cuts the log of every copy of the SDK that is loaded. The program's, or a library's, may not be ours. */
export function cutLogs(): void {
  cut(pulumi.log as Log);
  // A bundler or a test runner may keep no list of modules.
  const modules = (require.cache as typeof require.cache | undefined) ?? {};
  for (const file of Object.keys(modules)) {
    if (!file.endsWith(LOG_MODULE)) continue;
    // The folder may have any name, but the SDK's log always loads its runtime's settings.
    const folder = dirname(dirname(file));
    if (join(folder, "runtime", "settings.js") in modules) cut(modules[file]?.exports as Log, folder);
  }
}

/** The same once the running code has ended, which is before a token can be logged. So many tokens share one search. */
export function cutLogsSoon(): void {
  if (isSearchDue) return;
  isSearchDue = true;
  void Promise.resolve().then(() => {
    isSearchDue = false;
    cutLogs();
  });
}

/** The SDK looks `debug` up at each call, so this holds for every line from now on. */
function cut(log: Log, folder?: string): void {
  if (seen.has(log)) return;
  seen.add(log);
  if (sdkIsFrom(FIRST_FIXED, folder)) return;
  try {
    const debug = log.debug.bind(log);
    log.debug = (line, ...rest): unknown => debug(withoutValues(line), ...rest);
  } catch {
    // An SDK of another shape is left as it is.
  }
}

function withoutValues(line: unknown): unknown {
  if (typeof line !== "string") return line;
  return (BEFORE_THE_REPLY.exec(line) ?? BEFORE_THE_ARGUMENTS.exec(line))?.[0] ?? line;
}
