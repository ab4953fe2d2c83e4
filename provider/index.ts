// The stub that is saved in every stack's state loads this module by name, so its path and exports must never change.

/** @internal */
import "./process/runtime";
import type { dynamic } from "@pulumi/pulumi";
import { TokenProvider } from "./dynamic/provider";
import { InFlightOperations } from "./dynamic/in-flight-operations";
import { exitWithEngine } from "./process/exit-with-engine";

const steps = new InFlightOperations();

// Only Pulumi's dynamic provider process has the engine as its parent. A test that loads this module does not.
if (/[/\\]cmd[/\\]dynamic-provider\b/.test(process.argv[1] ?? "")) {
  exitWithEngine();
  steps.deferExitOnSignals();
}

// Pulumi shows what a provider writes to stderr under Diagnostics.
const tokens = new TokenProvider((line) => process.stderr.write(`${line}\n`));

/** The provider behind every `VenafiAccessToken`. The stub copies these methods onto itself, so they are bound here. */
export const provider: dynamic.ResourceProvider = {
  check: tokens.check.bind(tokens),
  diff: tokens.diff.bind(tokens),
  create: steps.track(tokens.create.bind(tokens)),
  read: tokens.read.bind(tokens),
  update: steps.track(tokens.update.bind(tokens)),
  delete: steps.track(tokens.delete.bind(tokens)),
};
