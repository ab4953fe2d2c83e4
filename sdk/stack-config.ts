import * as pulumi from "@pulumi/pulumi";
import { isPrivateKey, readPem } from "../provider/inputs/pem";
import { suggestInput } from "../provider/inputs/suggest";
import { INPUTS, isInput, PACKAGE, type InputName } from "../provider/inputs/table";
import { runError } from "./run-error";

/** Exported by every release in our peer range, but left out of the declarations. No public call tells. */
const runtime = pulumi.runtime as typeof pulumi.runtime & { isConfigSecret(key: string): boolean };

/** The inputs under `venafi-token:` in the stack's config. */
export function readStackConfig(): Record<string, unknown> {
  const prefix = `${PACKAGE}:`;
  const values: Record<string, unknown> = {};
  for (const [key, text] of Object.entries(runtime.allConfig())) {
    if (!key.startsWith(prefix) || text === "") continue;
    const name = key.slice(prefix.length);
    if (!isInput(name)) {
      // A project that shares our namespace's name keeps its own config there.
      if (pulumi.getProject() === PACKAGE) continue;
      throw runError(`Stack config ${key} is not an input of VenafiAccessToken. ${suggestInput(name)}`);
    }

    const secret = runtime.isConfigSecret(key);
    // This holds even when an argument overrides it, and has to be said before any dynamic resource is registered.
    if (!secret && isCredential(name, text)) {
      throw runError(
        `Stack config ${key} is in plain text, and Pulumi would copy it into the state. ` +
          `Set it again with \`pulumi config set --secret ${key}\`, and change it if the file was ever shared.`,
      );
    }
    const value = name === "keepers" ? parseKeepers(text) : text;
    values[name] = secret ? pulumi.secret(value) : value;
  }
  return values;
}

function isCredential(name: InputName, text: string): boolean {
  if (INPUTS[name].secrecy === "may hold a key") return readPem(text).blocks.some(isPrivateKey);
  return INPUTS[name].secrecy === "credential";
}

/** Config holds a map as JSON. Anything else goes on to the provider, which names the right form. */
function parseKeepers(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
