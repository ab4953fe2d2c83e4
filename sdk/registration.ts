// Builds and checks the properties and options with which a token is registered with Pulumi's engine.
import * as pulumi from "@pulumi/pulumi";
import {
  RESOURCE_KEY,
  OPTIONS,
  ASYNC_INPUTS,
  RESOURCE_NAME,
  RISKY_OPTIONS,
  CREDENTIALS_COPY,
} from "../provider/dynamic/properties";
import type { Properties } from "../provider/inputs/sources";
import { INPUT_NAMES, INPUTS, isLoginCredential, isPlain, SECRET_INPUTS } from "../provider/inputs/table";
import { OUTPUT_NAMES, SECRET_OUTPUTS } from "../provider/lifecycle/output-table";
import { runError } from "./run-error";
import { sdkIsAtLeast } from "./sdk-version";

/** From 3.192, the SDK finds a resource's source position whatever `Error.stackTraceLimit` is set to. */
const SDK_SETS_STACK_LIMIT = sdkIsAtLeast(192);

/** Throws if `args` as a whole is an Output or a promise, because the inputs inside it would be silently lost. */
export function rejectAsyncArgs(name: string, args: unknown): void {
  const isOutput = pulumi.Output.isInstance(args);
  if (!isOutput && typeof (args as Partial<PromiseLike<unknown>> | null)?.then !== "function") return;
  const [kind, url] = isOutput ? ["an Output", "args.url"] : ["a promise", "args.then((it) => it.url)"];
  throw runError(
    `${name}: The arguments must be a plain object, and not ${kind}. Each value in it may be one, as in \`{ url: ${url} }\`.`,
  );
}

/** Throws for the options `import` and `id`, on which Pulumi would crash before our provider could explain why. */
export function rejectImportOptions(name: string, opts: pulumi.CustomResourceOptions): void {
  const option = (["import", "id"] as const).find((it) => Boolean(opts[it]));
  if (!option) return;
  throw runError(
    `${name}: A token cannot be imported or looked up by its id. Remove the option \`${option}\`, ` +
      "and adopt the grant by passing its refresh token as `initialRefreshToken`.",
  );
}

/**
 * Returns options that call `callback` after every transformation has run, including the parent's and the stack's.
 * Pulumi runs those last, from a private list, so we add a transformation that appends `callback` to that list.
 */
export function afterTransformations(
  opts: pulumi.CustomResourceOptions,
  callback: (opts: pulumi.CustomResourceOptions) => void,
): pulumi.CustomResourceOptions {
  // The token's children inherit its transformations, so remember which resource is the token.
  let token: pulumi.Resource | undefined;
  const appendCallback: pulumi.ResourceTransformation = ({ resource }) => {
    if (token) return undefined;
    token = resource;
    (token as { __transformations?: pulumi.ResourceTransformation[] }).__transformations?.push((final) => {
      if (final.resource === token) callback(final.opts);
      return undefined;
    });
    return undefined;
  };
  return { ...opts, transformations: [appendCallback, ...(opts.transformations ?? [])] };
}

/**
 * Speeds up registration. Pulumi formats four stack traces per property to debug leaked promises, which is most of a
 * token's cost. This turns them off unless they are needed. The caller must restore `Error.stackTraceLimit`.
 */
export function suspendStackTraces(): void {
  if (SDK_SETS_STACK_LIMIT && !process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
}

export function propertiesFor(name: string, inputs: Properties, opts: pulumi.CustomResourceOptions): pulumi.Inputs {
  const secrets = Object.keys(inputs)
    .filter((input) => !isPlain(input))
    .map((input) => [input, pulumi.secret(inputs[input])] as const);
  const credentialCopies = secrets.filter(([input]) => isLoginCredential(input));
  const asyncInputs = INPUT_NAMES.filter((input) => INPUTS[input].variable && typeof inputs[input] === "object");
  const riskyOptions = Object.keys(RISKY_OPTIONS).filter((option) => opts[option as keyof typeof RISKY_OPTIONS]);
  return {
    // Pulumi creates an Output only for the properties named here, so each output needs a placeholder.
    ...Object.fromEntries(OUTPUT_NAMES.map((output) => [output, undefined])),
    ...inputs,
    ...Object.fromEntries(secrets),
    [RESOURCE_NAME]: name,
    [RESOURCE_KEY]: resourceKeyOf(name, opts.parent),
    ...(credentialCopies.length > 0 && { [CREDENTIALS_COPY]: Object.fromEntries(credentialCopies) }),
    ...(asyncInputs.length > 0 && { [ASYNC_INPUTS]: asyncInputs }),
    ...(asyncInputs.length > 0 && { [SECRET_INPUTS]: secretInputNames(asyncInputs.filter(isPlain), inputs) }),
    ...(riskyOptions.length > 0 && { [OPTIONS]: riskyOptions }),
  };
}

export function optionsFor(opts: pulumi.CustomResourceOptions): pulumi.CustomResourceOptions {
  // Expand a wildcard to the inputs' names, or it would also freeze the internal `__` properties.
  const ignoreChanges = opts.ignoreChanges?.flatMap((path) =>
    /^(\*|\[\*\]|\["\*"\])$/.test(path) ? INPUT_NAMES : path,
  );
  return pulumi.mergeOptions({ ...opts, ignoreChanges }, { additionalSecretOutputs: [...SECRET_OUTPUTS] });
}

async function secretInputNames(names: readonly string[], inputs: Properties): Promise<string[]> {
  const isSecret = await Promise.all(names.map((name) => pulumi.isSecret(pulumi.output(inputs[name]))));
  return names.filter((_, index) => isSecret[index]);
}

/** Identifies a token by its parent's URN and its name. It is a promise because an Output would add a dependency. */
function resourceKeyOf(name: string, parent: pulumi.Resource | undefined): pulumi.Input<string> {
  if (!pulumi.Resource.isInstance(parent)) return JSON.stringify([name]);
  return new Promise((resolve) => parent.urn.apply((urn) => resolve(JSON.stringify([urn, name]))));
}
