import type { Inputs } from "../inputs";
import { methodOfUser, missingSettings } from "../inputs/login-methods";
import type { Settings } from "../inputs/settings";
import { INPUT_NAMES, INPUTS, isInput, type InputName } from "../inputs/table";
import type { Login } from "../vedauth/server";
import type { Grant } from "./grant";

/**
 * Combines the settings in the state with this run's inputs. A given input wins. An absent one returns to its default,
 * unless the input table marks it as `remembered`, because a run may lack the variable or file that it comes from.
 */
export function mergeSettings(recorded: Settings, { settings, unknown, credential }: Inputs): Settings {
  const stays = (name: string): boolean => !isInput(name) || INPUTS[name].remembered === true || unknown.has(name);
  const kept = Object.entries<unknown>({ ...recorded }).filter(([name]) => stays(name));
  // A JWT login does not use `username`, which may come from an unrelated VCERT_USER, so the recorded name stays.
  const username = credential?.kind === "jwt" ? (recorded.username ?? settings.username) : settings.username;
  const given = Object.entries<unknown>({ ...settings, username }).filter(([, value]) => value !== undefined);
  return { url: recorded.url, clientId: recorded.clientId, ...Object.fromEntries([...kept, ...given]) };
}

/** The settings that an update has to save for later runs, although the change itself needs no call to the server. */
export function changedSettings(recorded: Settings, next: Settings): InputName[] {
  const of = (settings: Partial<Record<InputName, unknown>>, name: InputName): string => JSON.stringify(settings[name]);
  // An adopted token may have no `scope` yet. Once one is saved, a change of it replaces the token.
  const isSaved = (name: InputName): boolean => INPUTS[name].change === "update" || name === "scope";
  return INPUT_NAMES.filter((name) => isSaved(name) && of(recorded, name) !== of(next, name));
}

/** The login that this run can make, if any. */
export function loginFor(settings: Settings, { credential }: Inputs): Login | undefined {
  if (!credential || missingSettings(credential.kind, settings).length > 0) return undefined;
  const { clientId, scope = "", username = "" } = settings;
  return { clientId, scope, method: credential.kind === "password" ? { ...credential, username } : credential };
}

/**
 * How a grant was obtained. In a state from before 0.7.0, a grant without a user may have come from a JWT login or from
 * `initialRefreshToken`. If that input was given, the method is therefore unknown.
 */
export function loginMethodOf({ loginMethod, user }: Partial<Grant>, settings: Settings): Grant["loginMethod"] {
  const mayBeAdopted = user === undefined && settings.initialRefreshTokenDigest !== undefined;
  return loginMethod ?? (mayBeAdopted ? undefined : methodOfUser(user, settings));
}

/** A key that is equal for settings with the same trust bundle and client certificate. */
export function tlsSettingsKey({ trustBundle, clientCertificate }: Settings): string {
  return JSON.stringify([trustBundle, clientCertificate?.chain]);
}
