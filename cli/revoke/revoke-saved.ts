// Hands a resource from a decrypted export to the lifecycle, as either host would.
import type { Properties } from "../../provider/inputs/sources";
import { SECRET_INPUTS } from "../../provider/inputs/table";
import { mapValues, SECRET, SIGNATURE } from "../../provider/inputs/wire";
import { Lifecycle, type Revocation } from "../../provider/lifecycle";
import { safeMessageOf } from "../../provider/lifecycle/errors";
import { deduplicatedNotices } from "../../provider/lifecycle/notices";
import { escapeControls } from "../command";
import type { SavedResource } from "../saved-tokens";

/** Revokes every grant of one resource. It never throws, so that a damaged resource cannot hide another's result. */
export async function revokeSaved({ id = "", inputs = {}, outputs = {} }: SavedResource): Promise<Revocation[]> {
  const notices = deduplicatedNotices(new Set(), id, (severity, text) =>
    console.error(escapeControls(severity === "warning" ? `warning: ${text}` : text)),
  );
  try {
    const listed = [inputs, outputs].flatMap((saved) => unwrap(saved[SECRET_INPUTS]) ?? []).map(String);
    const secretInputs = new Set([...listed, ...Object.keys(inputs).filter((name) => isSecret(inputs[name]))]);
    return await new Lifecycle().revoke({ notices, secretInputs }, mapValues(outputs, unwrap));
  } catch (error) {
    const explanation = safeMessageOf(error);
    return [{ isCurrent: true, isConfirmed: false, hasEnded: false, wasRefreshed: false, explanation }];
  }
}

/** `pulumi stack export --show-secrets` keeps a secret's wrapper, and puts the value in it as JSON text. */
function isSecret(value: unknown): value is { plaintext: string } {
  return (value as Properties | null | undefined)?.[SIGNATURE] === SECRET;
}

function unwrap(value: unknown): unknown {
  return isSecret(value) ? JSON.parse(value.plaintext) : value;
}
