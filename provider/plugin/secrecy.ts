// Remembers which inputs the program has marked as secret, for later runs that lack those inputs.
import type { Properties } from "../inputs/sources";
import { INPUT_NAMES, INPUTS, isPlain, SECRET_INPUTS } from "../inputs/table";
import { listIn } from "../inputs/wire";
import { mergeSecretInputs } from "../lifecycle/secrecy";
import type { PropertyBag } from "./property-bag";

/** The names of the secret inputs, including those that are only remembered from an earlier run. */
export function secretInputsOf({ values, secret }: PropertyBag): Set<string> {
  return new Set([...secret, ...listIn(values, SECRET_INPUTS)]);
}

/**
 * Adds the list of secret inputs to what Pulumi will save. It names only inputs that a later run may leave out. Even
 * an empty list is saved, because empty inputs are how the engine says that a token is new.
 */
export function withSecretInputList(saved: Properties, given: PropertyBag, old: PropertyBag): PropertyBag {
  const secret = mergeSecretInputs(secretInputsOf(old), given.secret, saved);
  const remembered = INPUT_NAMES.filter((name) => isPlain(name) && INPUTS[name].remembered && secret.has(name));
  return { values: { ...saved, [SECRET_INPUTS]: remembered }, secret: given.secret };
}
