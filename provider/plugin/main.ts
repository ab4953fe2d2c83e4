// `pulumi-resource-venafi-token`, which the engine starts with its own address as the last argument.
import type { Log } from "./engine";
import { serve } from "./service";
import type { Tokens } from "./tokens";

/** The build puts the package's version here. */
declare const PACKAGE_VERSION: string;

const ORPHAN_CHECK_MS = 2000;

async function main(engineAddress: string): Promise<void> {
  let tokens: Promise<Tokens> | undefined;
  let engine: Promise<Log> | undefined;
  const log: Log = async (...line) => {
    engine ??= import("./engine").then(({ logTo }) => logTo(engineAddress));
    await (
      await engine
    )(...line);
  };
  const service = await serve(PACKAGE_VERSION, () => (tokens ??= import("./tokens").then((it) => new it.Tokens(log))));

  const stop = (): void => void service.stop().finally(() => process.exit());
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, stop);
  // An engine that is killed would leave this process behind, with credentials in its memory.
  const { ppid } = process;
  setInterval(() => process.ppid === ppid || stop(), ORPHAN_CHECK_MS).unref();
  process.stdout.write(`${service.port}\n`);
}

const address = process.argv.slice(2).at(-1);
if (address === undefined || address.startsWith("-")) {
  process.stderr.write(`This is version ${PACKAGE_VERSION} of a Pulumi plugin, which only Pulumi runs.\n`);
  process.exitCode = 2;
} else {
  void main(address);
}
