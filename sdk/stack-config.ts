import * as pulumi from "@pulumi/pulumi";
import { fromConfig, isCredential, type Properties } from "../provider/inputs/sources";
import { suggestInput } from "../provider/inputs/suggest";
import { isInput, PACKAGE } from "../provider/inputs/table";
import { runError } from "./run-error";

/** No public API says whether a config key is secret. Every supported SDK has this undeclared function. */
const runtime = pulumi.runtime as typeof pulumi.runtime & { isConfigSecret(key: string): boolean };

/** Reads the inputs that the stack's config sets under `venafi-token:`. Throws if a credential is in plain text. */
export function readStackConfig(): Properties {
  const prefix = `${PACKAGE}:`;
  const values: Record<string, unknown> = {};
  for (const [key, text] of Object.entries(runtime.allConfig())) {
    if (!key.startsWith(prefix) || text === "") continue;
    const name = key.slice(prefix.length);
    if (!isInput(name)) {
      // A project that is itself called `venafi-token` keeps its own config under the same prefix.
      if (pulumi.getProject() === PACKAGE) continue;
      throw runError(`The stack config key ${key} is not an input of VenafiAccessToken. ${suggestInput(name)}`);
    }

    const origin = originOf(key);
    // Fail even if an argument overrides this key: any dynamic resource copies all of the config into the state.
    if (origin !== "secret" && origin !== "program" && isCredential(name, text)) {
      throw runError(`The stack config value ${key} is in plain text. ${howToMakeSecret(key, origin)}`);
    }
    const value = fromConfig(name, text);
    values[name] = origin === "secret" ? pulumi.secret(value) : value;
  }
  return values;
}

function howToMakeSecret(key: string, origin: "plain" | "unknown"): string {
  // No engine means a unit test with mocks. `hasEngine` won't do: it is also false in inline programs and SDK copies.
  if (!runtime.getEngine())
    return `In a unit test, mark it as secret with \`pulumi.runtime.setAllConfig(config, ["${key}"])\`.`;
  return origin === "plain"
    ? `Set it again with \`pulumi config set --secret ${key}\`, and change the credential if the config file was ever shared.`
    : `Set it with \`stack.setConfig("${key}", { value, secret: true })\`. ` +
        "Do not call `pulumi.runtime.setConfig` in the program, because it makes Pulumi forget which values are secret.";
}

/**
 * Tells whether the CLI passed a config key as a secret or in plain text, or the program set it. `setConfig` erases
 * the SDK's list of secret keys, so we also read the CLI's environment variables, which an inline program lacks.
 */
function originOf(key: string): "secret" | "plain" | "program" | "unknown" {
  if (runtime.isConfigSecret(key)) return "secret";
  const { PULUMI_CONFIG: config, PULUMI_CONFIG_SECRET_KEYS: secretKeys } = process.env;
  if (!config) return "unknown";
  const isIn = (keys: readonly string[]): boolean => keys.includes(key) || keys.includes(key.replace(":", ":config:"));
  if (isIn((JSON.parse(secretKeys || "[]") as string[] | null) ?? [])) return "secret";
  return isIn(Object.keys((JSON.parse(config) as object | null) ?? {})) ? "plain" : "program";
}
