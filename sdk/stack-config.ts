import * as pulumi from "@pulumi/pulumi";
import { fromConfig, isCredential, type Properties } from "../provider/inputs/sources";
import { suggestInput } from "../provider/inputs/suggest";
import { isInput, PACKAGE } from "../provider/inputs/table";
import { runError } from "./run-error";

/** Exported by every release in our peer range, but left out of the declarations. No public call tells. */
const runtime = pulumi.runtime as typeof pulumi.runtime & { isConfigSecret(key: string): boolean };

/** The inputs under `venafi-token:` in the stack's config. */
export function readStackConfig(): Properties {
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

    const origin = originOf(key);
    // This holds even when an argument overrides it, and has to be said before any dynamic resource is registered.
    if (origin !== "secret" && origin !== "program" && isCredential(name, text)) {
      throw runError(`Stack config ${key} is in plain text. ${howToMakeSecret(key, origin)}`);
    }
    const value = fromConfig(name, text);
    values[name] = origin === "secret" ? pulumi.secret(value) : value;
  }
  return values;
}

function howToMakeSecret(key: string, origin: "plain" | "unmarked"): string {
  // Mocks have no engine. `hasEngine` would say the same in an inline program, and in a second copy of the SDK.
  if (!runtime.getEngine()) return `In a unit test, give it as \`pulumi.runtime.setAllConfig(config, ["${key}"])\`.`;
  return origin === "plain"
    ? `Set it again with \`pulumi config set --secret ${key}\`, and change it if the file was ever shared.`
    : `Set it with \`stack.setConfig("${key}", { value, secret: true })\`. \`pulumi.runtime.setConfig\` erases that mark.`;
}

/**
 * `pulumi.runtime.setConfig` erases the SDK's record of which keys are secret. What the CLI handed to the program's
 * process is still in its variables; an inline program has no such second record.
 */
function originOf(key: string): "secret" | "plain" | "program" | "unmarked" {
  if (runtime.isConfigSecret(key)) return "secret";
  const { PULUMI_CONFIG: config, PULUMI_CONFIG_SECRET_KEYS: secretKeys } = process.env;
  if (!config) return "unmarked";
  const lists = (keys: readonly string[]): boolean => keys.includes(key) || keys.includes(key.replace(":", ":config:"));
  if (lists((JSON.parse(secretKeys || "[]") as string[] | null) ?? [])) return "secret";
  return lists(Object.keys((JSON.parse(config) as object | null) ?? {})) ? "plain" : "program";
}
