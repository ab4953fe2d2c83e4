// The stub in every stack's state loads this entry point by name, so its path and its shape are public for good.

/** @internal */
import "./process/runtime";
import type { dynamic } from "@pulumi/pulumi";
import { TokenProvider } from "./dynamic/provider";
import { StepsUnderWay } from "./dynamic/steps-under-way";
import { exitWithEngine } from "./process/exit-with-engine";

const steps = new StepsUnderWay();

// Any other process that loads this, such as a test's, has no engine for a parent.
if (/[/\\]cmd[/\\]dynamic-provider\b/.test(process.argv[1] ?? "")) {
  exitWithEngine();
  steps.outlastSignals();
}

// Pulumi shows what a provider writes to stderr under Diagnostics.
const tokens = new TokenProvider((line) => process.stderr.write(`${line}\n`));

/** The provider behind every `VenafiAccessToken`. The stub copies its own properties, so they need no `this`. */
export const provider: dynamic.ResourceProvider = {
  check: tokens.check.bind(tokens),
  diff: tokens.diff.bind(tokens),
  create: steps.counting(tokens.create.bind(tokens)),
  read: tokens.read.bind(tokens),
  update: steps.counting(tokens.update.bind(tokens)),
  delete: steps.counting(tokens.delete.bind(tokens)),
};
