// What a token hands to Pulumi's engine.
import * as pulumi from "@pulumi/pulumi";
import {
  HANDLE,
  OPTIONS,
  PROMISED,
  RESOURCE_NAME,
  RISKY_OPTIONS,
  SECRET_INPUTS,
  SPARE_CREDENTIALS,
} from "../provider/dynamic/properties";
import type { Properties } from "../provider/inputs/sources";
import { INPUT_NAMES, INPUTS, isForEveryLogin, isPlain } from "../provider/inputs/table";
import { OUTPUT_NAMES, SECRET_OUTPUTS } from "../provider/lifecycle/output-table";
import { runError } from "./run-error";
import { sdkIsFrom } from "./sdk-release";

/** From this release on, Pulumi sets a stack limit of its own when it reads a resource's source position. */
const SETS_OWN_LIMIT = sdkIsFrom(192);

/** An Output would be spread into its own members, and a promise into nothing. */
export function refusePromisedArgs(name: string, args: unknown): void {
  const isOutput = pulumi.Output.isInstance(args);
  if (!isOutput && typeof (args as Partial<PromiseLike<unknown>> | null)?.then !== "function") return;
  const [kind, url] = isOutput ? ["an Output", "args.url"] : ["a promise", "args.then((it) => it.url)"];
  throw runError(
    `${name}: Each argument may be ${kind}, and the whole of them may not. Pass an object, such as \`{ url: ${url} }\`.`,
  );
}

/** The dynamic host would fail on `import` with a stack trace, before it loads the provider. */
export function refuseImport(name: string, opts: pulumi.CustomResourceOptions): void {
  const option = (["import", "id"] as const).find((it) => Boolean(opts[it]));
  if (!option) return;
  throw runError(
    `${name}: A token cannot be found by its id. Remove the option \`${option}\`, ` +
      "and adopt the grant by passing its refresh token as `initialRefreshToken`.",
  );
}

/**
 * Options that call `last` once the resource's transformations have run, its parent's and the stack's too. Pulumi runs
 * those after the resource's own, from a list that it does not declare, so the only way to its end is from within.
 */
export function afterTransformations(
  opts: pulumi.CustomResourceOptions,
  last: (opts: pulumi.CustomResourceOptions) => void,
): pulumi.CustomResourceOptions {
  // Other resources may run these too: its children, and any that is given its options.
  let own: pulumi.Resource | undefined;
  const first: pulumi.ResourceTransformation = ({ resource }) => {
    if (own) return undefined;
    own = resource;
    (own as { __transformations?: pulumi.ResourceTransformation[] }).__transformations?.push((final) => {
      if (final.resource === own) last(final.opts);
      return undefined;
    });
    return undefined;
  };
  return { ...opts, transformations: [first, ...(opts.transformations ?? [])] };
}

/**
 * For its leak detector, Pulumi formats four stack traces for each property, which is most of what a token costs the
 * program. This turns them off where that loses nothing else. The caller puts `Error.stackTraceLimit` back.
 */
export function suspendStackTraces(): void {
  if (SETS_OWN_LIMIT && !process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
}

export function propertiesFor(name: string, inputs: Properties, opts: pulumi.CustomResourceOptions): pulumi.Inputs {
  const secrets = Object.keys(inputs)
    .filter((input) => !isPlain(input))
    .map((input) => [input, pulumi.secret(inputs[input])] as const);
  const spare = secrets.filter(([input]) => isForEveryLogin(input));
  const promised = INPUT_NAMES.filter((input) => INPUTS[input].variable && typeof inputs[input] === "object");
  const risky = Object.keys(RISKY_OPTIONS).filter((option) => opts[option as keyof typeof RISKY_OPTIONS]);
  return {
    // Pulumi makes an Output of each name that it is given.
    ...Object.fromEntries(OUTPUT_NAMES.map((output) => [output, undefined])),
    ...inputs,
    ...Object.fromEntries(secrets),
    [RESOURCE_NAME]: name,
    [HANDLE]: handleOf(name, opts.parent),
    ...(spare.length > 0 && { [SPARE_CREDENTIALS]: Object.fromEntries(spare) }),
    ...(promised.length > 0 && { [PROMISED]: promised }),
    ...(promised.length > 0 && { [SECRET_INPUTS]: secretAmong(promised.filter(isPlain), inputs) }),
    ...(risky.length > 0 && { [OPTIONS]: risky }),
  };
}

export function optionsFor(opts: pulumi.CustomResourceOptions): pulumi.CustomResourceOptions {
  // A wildcard would take the provider's own properties along with the inputs.
  const ignoreChanges = opts.ignoreChanges?.flatMap((path) =>
    /^(\*|\[\*\]|\["\*"\])$/.test(path) ? INPUT_NAMES : path,
  );
  return pulumi.mergeOptions({ ...opts, ignoreChanges }, { additionalSecretOutputs: [...SECRET_OUTPUTS] });
}

async function secretAmong(names: readonly string[], inputs: Properties): Promise<string[]> {
  const verdicts = await Promise.all(names.map((name) => pulumi.isSecret(pulumi.output(inputs[name]))));
  return names.filter((_, index) => verdicts[index]);
}

/** A name is unique under its parent. A promise, unlike the URN's Output, adds no dependency. */
function handleOf(name: string, parent: pulumi.Resource | undefined): pulumi.Input<string> {
  if (!pulumi.Resource.isInstance(parent)) return JSON.stringify([name]);
  return new Promise((resolve) => parent.urn.apply((urn) => resolve(JSON.stringify([urn, name]))));
}
