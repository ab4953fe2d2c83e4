// Pulumi serializes only an object's own enumerable properties, so a Date or a Set reaches the provider as `{}`, and a
// change to it goes unnoticed. We only warn: converting the value would change `keepers` and replace existing tokens.
import * as pulumi from "@pulumi/pulumi";

interface Location {
  readonly path: string;
  /** The objects that contain the value, so that a circular reference does not make us loop. */
  readonly ancestors: readonly unknown[];
  /** The innermost Output that contains the value. */
  readonly output?: pulumi.Output<unknown>;
}

/** Warns of each value in `keepers` whose changes Pulumi cannot see, as soon as that value is known. */
export function warnOfUnserializableKeepers(name: string, keepers: unknown): void {
  function visit(value: unknown, location: Location): void {
    if (location.ancestors.includes(value) || pulumi.Resource.isInstance(value)) return;
    if (pulumi.Output.isInstance<unknown>(value)) {
      value.apply((inner) => visit(inner, { ...location, output: value }));
    } else if (value instanceof Promise) {
      // Pulumi awaits the same promise, and reports it if it is rejected.
      value.then((inner) => visit(inner, location)).catch(() => undefined);
    } else if (losesContent(value)) {
      warn(location, `holds a value of type ${typeOf(value)}, whose content Pulumi cannot serialize`);
    } else if (mayHaveLostContent(value, location)) {
      warn(location, "holds `{}`, which may be a Date, Set or Map that `pulumi.output` or `pulumi.secret` emptied");
    } else if (typeof value === "object" && value !== null && !ArrayBuffer.isView(value)) {
      const ancestors = [...location.ancestors, value];
      // Keys inside an Output may be secret, so the warning shows none but the keeper's own name.
      const mayShowKey = !location.output || location.ancestors.length === 0;
      for (const [key, inner] of Object.entries(value)) {
        const segment = Array.isArray(value) ? `[${key}]` : `.${key}`;
        visit(inner, { ...location, ancestors, path: mayShowKey ? location.path + segment : location.path });
      }
    }
  }

  const warnedPaths = new Set<string>();
  function warn({ path }: Location, what: string): void {
    if (warnedPaths.has(path)) return;
    warnedPaths.add(path);
    // We do not pass the resource, because Pulumi would then delay all logging until it is registered.
    void pulumi.log.warn(
      `${name}: \`${path}\` ${what}, so changing it rotates nothing. ` +
        "Use a string, a number, or a plain array or object instead, such as `date.toISOString()` or `[...set]`.",
    );
  }

  visit(keepers, { path: "keepers", ancestors: [] });
}

/** Whether Pulumi would drop the content of `value`, because none of it is in enumerable properties. */
function losesContent(value: unknown): boolean {
  if (typeof value !== "object") return ["function", "bigint", "symbol"].includes(typeof value);
  // The elements of an array or a Buffer are enumerable, so they are serialized.
  if (value === null || Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) return false;
  return Object.keys(value).length === 0 && !isEmptyPlainObject(value);
}

/**
 * `pulumi.output` turns a Date or a Set into `{}` before we see it, so `{}` in an Output deserves a warning, unless it
 * came from a resource. The undeclared `resources()` tells us that, and is stable because the SDK's copies rely on it.
 */
function mayHaveLostContent(value: unknown, { output, ancestors }: Location): boolean {
  if (!output || ancestors.length === 0 || !isEmptyPlainObject(value)) return false;
  return (output as { resources?: () => Partial<Set<unknown>> }).resources?.().size === 0;
}

/** Whether `value` is `{}`, even one made in another `vm` context, whose `Object.prototype` is not ours. */
function isEmptyPlainObject(value: unknown): boolean {
  if (typeof value !== "object" || value === null || Reflect.ownKeys(value).length > 0) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function typeOf(value: unknown): string {
  return (
    (typeof value === "object" && (value as { constructor?: { name?: string } }).constructor?.name) || typeof value
  );
}
