import type { Inputs } from "../inputs";
import type { Settings } from "../inputs/settings";
import { INPUT_NAMES, INPUTS, type InputName } from "../inputs/table";
import type { Login } from "../vedauth/server";

/** What is given replaces what was recorded. What is not given stays, so that a run may lack a variable or a file. */
export function record(recorded: Settings, given: Partial<Settings>): Settings {
  const present = Object.entries<unknown>(given).filter(([, value]) => value !== undefined);
  return { ...recorded, ...Object.fromEntries(present) };
}

/** The changes that need no call, but that a later read, renewal or delete has to find in the state. */
export function changedSettings(recorded: Settings, next: Settings): InputName[] {
  const of = (settings: Partial<Record<InputName, unknown>>, name: InputName): string => JSON.stringify(settings[name]);
  return INPUT_NAMES.filter((name) => INPUTS[name].change === "update" && of(recorded, name) !== of(next, name));
}

/** The login that this run can make, if any. */
export function loginWith({ clientId, scope, username }: Settings, { credential }: Inputs): Login | undefined {
  if (credential === undefined || scope === undefined) return undefined;
  if (credential.kind !== "password") return { clientId, scope, method: credential };
  return username === undefined ? undefined : { clientId, scope, method: { ...credential, username } };
}
