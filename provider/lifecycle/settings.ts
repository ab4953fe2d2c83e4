import type { Inputs } from "../inputs";
import type { Settings } from "../inputs/settings";
import { INPUT_NAMES, INPUTS, isInput, type InputName } from "../inputs/table";
import type { Login } from "../vedauth/server";

/**
 * What is given replaces what was recorded. What is not given goes back to its default, unless it is something that a
 * run may honestly lack, such as a variable or a file.
 */
export function record(recorded: Settings, { settings, unknown, credential }: Inputs): Settings {
  const stays = (name: string): boolean => !isInput(name) || INPUTS[name].remembered === true || unknown.has(name);
  const kept = Object.entries<unknown>({ ...recorded }).filter(([name]) => stays(name));
  // Beside a JWT, a name may be a stray variable's, and must not take the place of the one that logged in.
  const username = credential?.kind === "jwt" ? (recorded.username ?? settings.username) : settings.username;
  const given = Object.entries<unknown>({ ...settings, username }).filter(([, value]) => value !== undefined);
  return { url: recorded.url, clientId: recorded.clientId, ...Object.fromEntries([...kept, ...given]) };
}

/** The changes that need no call, but that a later read, renewal or delete has to find in the state. */
export function changedSettings(recorded: Settings, next: Settings): InputName[] {
  const of = (settings: Partial<Record<InputName, unknown>>, name: InputName): string => JSON.stringify(settings[name]);
  return INPUT_NAMES.filter((name) => INPUTS[name].change === "update" && of(recorded, name) !== of(next, name));
}

/** The login that this run can make, if any. */
export function loginWith(settings: Settings, { credential }: Inputs): Login | undefined {
  const { clientId, scope, username, clientCertificate } = settings;
  if (credential === undefined || scope === undefined) return undefined;
  if (credential.kind === "certificate" && !clientCertificate) return undefined;
  if (credential.kind !== "password") return { clientId, scope, method: credential };
  return username === undefined ? undefined : { clientId, scope, method: { ...credential, username } };
}

/** The same for settings under which TLS, and whatever stands before VEDauth, treats a request alike. */
export function tlsOf({ trustBundle, clientCertificate }: Settings): string {
  return JSON.stringify([trustBundle, clientCertificate?.chain]);
}
