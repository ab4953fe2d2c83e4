import { exitWithEngine, STOP_SIGNALS } from "../process/exit-with-engine";
import { PACKAGE_VERSION } from "../process/version";
import type { Log } from "./engine";
import { serve } from "./service";
import type { PluginProvider } from "./provider";

/**
 * `pulumi-resource-venafi-token`, which the engine starts with its own address as the last argument.
 * @param onProviderLoad called if the process is asked for more than its schema
 */
export async function main(args: readonly string[], onProviderLoad: () => void): Promise<void> {
  const address = args.at(-1);
  if (address === undefined || address.startsWith("-")) {
    process.stderr.write(`This is version ${PACKAGE_VERSION} of a Pulumi plugin, which only Pulumi runs.\n`);
    process.exitCode = 2;
    return;
  }

  exitWithEngine();
  let engine: Promise<Log> | undefined;
  const log: Log = async (...line) => {
    engine ??= import("./engine").then(({ engineLogger }) => engineLogger(address));
    const logLine = await engine;
    await logLine(...line);
  };
  let provider: Promise<PluginProvider> | undefined;
  const load = async (): Promise<PluginProvider> => {
    onProviderLoad();
    return new (await import("./provider")).PluginProvider(log);
  };
  const service = await serve(PACKAGE_VERSION, () => (provider ??= load()));

  const stop = (): void => void service.stop().finally(() => process.exit());
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  process.stdout.write(`${service.port}\n`);
}
