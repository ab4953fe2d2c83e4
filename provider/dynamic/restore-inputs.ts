import { LOGIN_METHODS, selectedMethod } from "../inputs/login-methods";
import { mergeSources, variablesIn, type Properties } from "../inputs/sources";
import { CERTIFICATE_INPUTS } from "../inputs/table";
import { ASYNC_INPUTS, CREDENTIALS_COPY } from "./properties";

interface RestoredInputs {
  readonly inputs: Properties;
  /** Whether `ignoreChanges` covers the client certificate. */
  readonly keepsCertificate: boolean;
}

/** Restores the credentials under `ignoreChanges` and the empty Outputs, which Pulumi drops, and adds VCERT_*. */
export function restoreInputs(olds: Properties, news: Properties): RestoredInputs {
  const inputs = Object.fromEntries(Object.entries(news).filter(([name]) => !name.startsWith("__")));
  // The engine applies `ignoreChanges` only where it sends old inputs.
  const copy = Object.keys(olds).length > 0 ? ((news[CREDENTIALS_COPY] ?? {}) as Properties) : {};
  const hasPasswordOrJwt = (selectedMethod((name) => name in inputs) ?? "certificate") !== "certificate";
  const hiddenByIgnoreChanges = Object.keys(copy).filter((name) => {
    if (CERTIFICATE_INPUTS.some((it) => it === name)) return !(name in inputs);
    // Release 0.1.0 saved credentials, so `ignoreChanges` may have put an old password in place of the current one.
    return !hasPasswordOrJwt || (name in olds && inputs[name] === olds[name]);
  });
  for (const name of hiddenByIgnoreChanges) inputs[name] = copy[name];
  for (const name of (news[ASYNC_INPUTS] ?? []) as string[]) inputs[name] ??= null;

  return {
    // An Automation API inline program cannot see its workspace's `envVars`, but this process can.
    inputs: mergeSources(variablesIn(process.env), inputs),
    keepsCertificate: LOGIN_METHODS.certificate.selectedBy.some((name) => hiddenByIgnoreChanges.includes(name)),
  };
}
