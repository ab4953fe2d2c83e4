import { mergeSources, variablesIn, type Properties } from "../inputs/sources";
import { PROMISED, SPARE_CREDENTIALS } from "./properties";

interface RestoredInputs {
  readonly inputs: Properties;
  /** Whether `ignoreChanges` covers the client certificate. */
  readonly keepsCertificate: boolean;
}

/** The inputs that `check` was sent, with what Pulumi lost put back: ignored credentials, empty Outputs, variables. */
export function restoreInputs(olds: Properties, news: Properties): RestoredInputs {
  const inputs = Object.fromEntries(Object.entries(news).filter(([name]) => !name.startsWith("__")));
  // The engine applies `ignoreChanges` only where it sends old inputs.
  const spare = Object.keys(olds).length > 0 ? ((news[SPARE_CREDENTIALS] ?? {}) as Properties) : {};
  const hasSecret = "password" in inputs || "jwt" in inputs;
  const ignored = Object.keys(spare).filter((name) => {
    if (name !== "password" && name !== "jwt") return !(name in inputs);
    // A state from before credentials were held back still has a value to put in place, which may be stale.
    return !hasSecret || (name in olds && inputs[name] === olds[name]);
  });
  for (const name of ignored) inputs[name] = spare[name];
  for (const name of (news[PROMISED] ?? []) as string[]) inputs[name] ??= null;

  return {
    // An inline program does not see its workspace's variables. This process does.
    inputs: mergeSources(variablesIn(process.env), inputs),
    keepsCertificate: ignored.includes("clientCertificate") || ignored.includes("p12CertData"),
  };
}
