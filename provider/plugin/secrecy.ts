// Keeps an input that a program made secret from showing through an output or a message.
import type { Properties } from "../inputs/sources";
import { INPUT_NAMES, INPUTS, isPlain } from "../inputs/table";
import { SECRET_OUTPUTS } from "../lifecycle/output-table";
import type { Bag } from "./values";

/**
 * The saved input that lists the remembered inputs which are secret, since a later run may lack them. It also keeps
 * saved inputs from being empty, which is how the engine says that a token is new. Pulumi does not show it.
 */
const REMEMBERED = "__secretInputs";

/** The plain outputs that tell of an input. */
const TELLS_OF = { grantedScope: "scope", identity: "username" };

/** The inputs that are secret, whether they are in this bag or only remembered. */
export function secretInputsOf({ values, secret }: Bag): Set<string> {
  const remembered = values[REMEMBERED];
  return new Set([...secret, ...(Array.isArray(remembered) ? remembered.map(String) : [])]);
}

/** The inputs to save, with what has to be remembered of their secrecy and of the old ones'. */
export function withSecrecy(saved: Properties, given: Bag, old: Bag): Bag {
  const before = secretInputsOf(old);
  const remembered = INPUT_NAMES.filter((name) => isPlain(name) && INPUTS[name].remembered);
  const secret = remembered.filter((name) => (name in saved ? given.secret : before).has(name));
  return { values: { ...saved, [REMEMBERED]: secret }, secret: given.secret };
}

export function secretOutputsFor(inputs: Bag): Set<string> {
  const secret = secretInputsOf(inputs);
  const telling = Object.entries(TELLS_OF).filter(([, input]) => secret.has(input));
  return new Set([...SECRET_OUTPUTS, ...telling.map(([output]) => output)]);
}

/** The outputs that the state has in plain text, though their inputs have become secret. */
export function exposedIn(outputs: Bag, inputs: Bag): string[] {
  const secret = secretOutputsFor(inputs);
  return Object.keys(TELLS_OF).filter(
    (name) => secret.has(name) && name in outputs.values && !outputs.secret.has(name),
  );
}
