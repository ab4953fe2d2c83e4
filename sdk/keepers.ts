// Pulumi serializes only an object's own enumerable properties, so a Date or a Set reaches the provider as `{}`, and a
// change to it would go unnoticed. We refuse such a value, because converting it would replace existing tokens.
import * as pulumi from "@pulumi/pulumi";
import { runError } from "./run-error";

/**
 * Returns `keepers` in a form that Pulumi serializes the same, unless it holds a value whose content Pulumi would drop.
 * Then it throws, or the Output or promise that holds the value fails, so that the token is never registered.
 */
export function checkedKeepers(name: string, keepers: unknown): unknown {
  function check(value: unknown, path: string, isWhole: boolean, output?: pulumi.Output<unknown>): unknown {
    if (pulumi.Output.isInstance<unknown>(value)) return value.apply((inner) => check(inner, path, isWhole, value));
    if (value instanceof Promise) return value.then((inner) => check(inner, path, isWhole, output));
    const problem = problemWith(value, !isWhole && output !== undefined && !isFromResource(output));
    if (problem) {
      throw runError(
        `${name}: \`${path}\` ${problem}, so changing it would not replace the token. ` +
          "Use a string, a number, or a plain array or object instead, such as `date.toISOString()` or `[...set]`.",
      );
    }
    if (typeof value !== "object" || value === null || isSentWhole(value)) return value;
    // A key inside an Output may be secret, so the path ends at the Output.
    const checkPart = (part: unknown, step: string): unknown => check(part, output ? path : path + step, false, output);
    return Array.isArray(value)
      ? value.map((part, index) => checkPart(part, `[${index}]`))
      : Object.fromEntries(Object.entries(value).map(([key, part]) => [key, checkPart(part, `.${key}`)]));
  }
  return check(keepers, "keepers", true);
}

/** @param mayBeEmptied whether `pulumi.output` or `pulumi.secret` may have turned the value into `{}` already */
function problemWith(value: unknown, mayBeEmptied: boolean): string | undefined {
  if (["function", "bigint", "symbol"].includes(typeof value))
    return `holds a ${typeof value}, which Pulumi cannot send`;
  if (typeof value !== "object" || value === null || Array.isArray(value) || isSentWhole(value)) return undefined;
  if (Object.keys(value).length > 0) return undefined;
  // The prototype is not compared with `Object.prototype`, because each `vm` context has its own.
  const isPlain =
    Reflect.ownKeys(value).length === 0 && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype);
  const type = (value.constructor as { name?: string } | undefined)?.name ?? "object";
  if (!isPlain) return `holds a value of type ${type}, which Pulumi sends as \`{}\``;
  return mayBeEmptied
    ? "holds `{}` in an Output, which is all that Pulumi keeps of a Date, Set or Map there"
    : undefined;
}

function isSentWhole(value: object): boolean {
  const { Asset, Archive } = pulumi.asset;
  const isBytes = ArrayBuffer.isView(value) && "length" in value;
  return isBytes || pulumi.Resource.isInstance(value) || Asset.isInstance(value) || Archive.isInstance(value);
}

/** A resource's `{}` is really empty. `resources()` is undeclared, but stable, because the SDK's copies rely on it. */
function isFromResource(output: pulumi.Output<unknown>): boolean {
  return (output as { resources?: () => Partial<Set<unknown>> }).resources?.().size !== 0;
}
