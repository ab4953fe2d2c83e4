// Keeps an input that the program has marked as secret from showing through an output. The plugin and the dynamic
// provider both follow these rules.
import { UNKNOWN } from "../inputs/schema";
import type { Properties } from "../inputs/sources";
import { SECRET_OUTPUTS } from "./output-table";

/** The outputs that are normally plain, each with the input that it reveals. */
const REVEALS = { grantedScope: "scope", identity: "username" };

/** The names of the secret inputs. One that this run lacks, or does not know yet, stays as secret as it was. */
export function mergeSecretInputs(before: Iterable<string>, now: Iterable<string>, given: Properties): Set<string> {
  const remembered = [...before].filter((name) => (given[name] ?? UNKNOWN) === UNKNOWN);
  return new Set([...remembered, ...now]);
}

/** The outputs that are secret only because of these secret inputs. */
export function derivedSecretOutputs(secretInputs: ReadonlySet<string>): string[] {
  return Object.entries(REVEALS).flatMap(([output, input]) => (secretInputs.has(input) ? [output] : []));
}

export function secretOutputsFor(secretInputs: ReadonlySet<string>): Set<string> {
  return new Set([...SECRET_OUTPUTS, ...derivedSecretOutputs(secretInputs)]);
}

/** The outputs that the state has in plain text although they are now secret. An update saves them again, encrypted. */
export function outputsToEncrypt(
  secretInputs: ReadonlySet<string>,
  outputs: object,
  encrypted: Iterable<string>,
): string[] {
  return derivedSecretOutputs(secretInputs).filter((name) => name in outputs && ![...encrypted].includes(name));
}
