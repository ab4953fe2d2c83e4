// The stub in every stack's state loads this entry point by name, so its path and its shape are public for good.
import type { dynamic } from "@pulumi/pulumi";
import { TokenProvider } from "./resource-provider";

/** The provider behind every `VenafiAccessToken`. Pulumi shows what it writes to stderr under Diagnostics. */
export const provider: dynamic.ResourceProvider = new TokenProvider((line) => process.stderr.write(`${line}\n`));
