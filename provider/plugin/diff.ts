import { DiffResponse, PropertyDiff } from "@pulumi/pulumi/proto/provider_pb";
import type { Properties } from "../inputs/sources";
import { STATE_OUTPUT } from "../lifecycle/output-table";
import type { Action } from "../lifecycle/plan";

const { Kind } = PropertyDiff;

/**
 * Builds the detailed diff. Besides the changed inputs, it names `accessToken` for a renewal, `expiresAt` for corrected
 * deadlines, `providerState` for a revocation, and `strayGrantUntil` for a stray grant.
 * @param exposed the outputs that are saved in plain text and have to be saved again as secrets
 */
export function diffOf(
  action: Action,
  oldInputs: Properties,
  newInputs: Properties,
  exposed: readonly string[],
): DiffResponse {
  const replaces = action.step === "replace";
  const changes = new Map<string, PropertyDiff>();
  for (const name of action.changed) {
    let kind = replaces ? Kind.UPDATE_REPLACE : Kind.UPDATE;
    if (name in newInputs && !(name in oldInputs)) kind = replaces ? Kind.ADD_REPLACE : Kind.ADD;
    if (name in oldInputs && !(name in newInputs)) kind = replaces ? Kind.DELETE_REPLACE : Kind.DELETE;
    changes.set(name, new PropertyDiff().setKind(kind).setInputdiff(true));
  }
  if (action.step !== "replace") {
    const output = new PropertyDiff().setKind(Kind.UPDATE);
    if (action.renews) changes.set("accessToken", output);
    if (action.correctsDeadlines) changes.set("expiresAt", output);
    if (action.revokes) changes.set(STATE_OUTPUT, output);
    if (action.clearsStrayGrant) changes.set("strayGrantUntil", output);
    for (const name of exposed) changes.set(name, output);
  }

  const response = diffResponseFor([...changes.keys()]).setHasdetaileddiff(true);
  for (const [name, change] of changes) response.getDetaileddiffMap().set(name, change);
  return response.setReplacesList(replaces ? [...action.changed] : []);
}

export function diffResponseFor(changed: string[]): DiffResponse {
  const { DIFF_NONE, DIFF_SOME } = DiffResponse.DiffChanges;
  return new DiffResponse().setChanges(changed.length > 0 ? DIFF_SOME : DIFF_NONE).setDiffsList(changed);
}
