// Pulumi drops two kinds of input before it calls `check`: a credential that `ignoreChanges` covers, and an Output that
// has resolved to nothing. The SDK sends a record of both, from which this file restores what the program gave.
import { LOGIN_METHODS } from "../inputs/login-methods";
import { mergeSources, variablesIn, type Properties } from "../inputs/sources";
import { listIn } from "../inputs/wire";
import { ASYNC_INPUTS, CREDENTIALS_COPY } from "./properties";

interface RestoredInputs {
  readonly inputs: Properties;
  /** Whether `ignoreChanges` covers the client certificate. */
  readonly keepsCertificate: boolean;
}

export function restoreInputs(olds: Properties, news: Properties): RestoredInputs {
  const received = Object.fromEntries(Object.entries(news).filter(([name]) => !name.startsWith("__")));
  const ignored = ignoredCredentials(olds, news);
  const given: Record<string, unknown> = { ...received, ...ignored };
  // A null keeps an environment variable from taking the place of an Output that has resolved to nothing.
  for (const name of listIn(news, ASYNC_INPUTS)) given[name] ??= null;
  return {
    // Environment variables fill the gaps. They are read again here, because an Automation API inline program cannot
    // see its workspace's `envVars`.
    inputs: mergeSources(variablesIn(process.env), given),
    keepsCertificate: LOGIN_METHODS.certificate.selectedBy.some((name) => name in ignored),
  };
}

/**
 * The program's own values of the credentials that `ignoreChanges` covers. That option puts an input's saved value in
 * its place. Credentials are not saved, so an ignored one arrives missing, or stale if release 0.1.0 wrote the state.
 */
function ignoredCredentials(olds: Properties, news: Properties): Properties {
  // The engine does not apply `ignoreChanges` to a create or a replace, for which it sends no old inputs.
  if (Object.keys(olds).length === 0) return {};
  const copies = Object.entries(news[CREDENTIALS_COPY] ?? {});
  // A token may have only one of these two. If either has arrived with a value other than the saved one, that value is
  // the program's own, and the other must not be restored.
  const eitherOr = ["password", "jwt"];
  const hasOwnLogin = eitherOr.some((name) => name in news && news[name] !== olds[name]);
  const isIgnored = (name: string): boolean => (eitherOr.includes(name) ? !hasOwnLogin : !(name in news));
  return Object.fromEntries(copies.filter(([name]) => isIgnored(name)));
}
