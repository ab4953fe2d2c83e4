// Keeps an input that a program made secret from showing through an output or a message.
import type { Properties } from "../inputs/sources";
import { INPUT_NAMES, INPUTS, isPlain } from "../inputs/table";
import { SECRET_OUTPUTS } from "../lifecycle/output-table";
import type { PropertyBag } from "./values";

/**
 * The saved input that lists the remembered inputs which are secret, since a later run may lack them. It also keeps
 * saved inputs from being empty, which is how the engine says that a token is new. Pulumi does not show it.
 */
const SECRET_INPUTS = "__secretInputs";

/** The plain outputs that tell of an input. */
const DERIVED_FROM_INPUT = { grantedScope: "scope", identity: "username" };

/** The inputs that are secret, whether they are in this bag or only remembered. */
export function secretInputsOf({ values, secret }: PropertyBag): Set<string> {
  const remembered = values[SECRET_INPUTS];
  return new Set([...secret, ...(Array.isArray(remembered) ? remembered.map(String) : [])]);
}

/** The inputs to save, with what has to be remembered of their secrecy and of the old ones'. */
export function withSecretInputList(saved: Properties, given: PropertyBag, old: PropertyBag): PropertyBag {
  const before = secretInputsOf(old);
  const remembered = INPUT_NAMES.filter((name) => isPlain(name) && INPUTS[name].remembered);
  const secret = remembered.filter((name) => (name in saved ? given.secret : before).has(name));
  return { values: { ...saved, [SECRET_INPUTS]: secret }, secret: given.secret };
}

export function secretOutputsFor(inputs: PropertyBag): Set<string> {
  const secret = secretInputsOf(inputs);
  const telling = Object.entries(DERIVED_FROM_INPUT).filter(([, input]) => secret.has(input));
  return new Set([...SECRET_OUTPUTS, ...telling.map(([output]) => output)]);
}

/** The outputs that the state has in plain text, though their inputs have become secret. */
export function outputsToEncrypt(outputs: PropertyBag, inputs: PropertyBag): string[] {
  const secret = secretOutputsFor(inputs);
  return Object.keys(DERIVED_FROM_INPUT).filter(
    (name) => secret.has(name) && name in outputs.values && !outputs.secret.has(name),
  );
}
