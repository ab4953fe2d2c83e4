// Of an object, Pulumi sends only its own enumerable properties. A Date or a Set has none, so it arrives as `{}` whatever
// it holds, and only the program can tell. What is sent stays as it is, since another value would replace the token.
import * as pulumi from "@pulumi/pulumi";

interface Place {
  readonly path: string;
  /** The objects around the value. Pulumi has to deal with a circle, and we only have to end. */
  readonly around: readonly unknown[];
  /** The nearest Output around the value. */
  readonly output?: pulumi.Output<unknown>;
}

/** Warns of each value in `keepers` whose changes Pulumi cannot see, as soon as that value is known. */
export function warnOfEmptiedKeepers(name: string, keepers: unknown): void {
  function visit(value: unknown, place: Place): void {
    if (place.around.includes(value) || pulumi.Resource.isInstance(value)) return;
    if (pulumi.Output.isInstance<unknown>(value)) {
      value.apply((inner) => visit(inner, { ...place, output: value }));
    } else if (value instanceof Promise) {
      // Pulumi reports a rejection.
      value.then((inner) => visit(inner, place)).catch(() => undefined);
    } else if (isEmptied(value)) {
      warn(place, `holds a value of type ${typeOf(value)}, which Pulumi sends without its content`);
    } else if (isEmptiedAlready(value, place)) {
      warn(place, "holds `{}`, which is what `pulumi.output` and `pulumi.secret` make of a Date, a Set or a Map");
    } else if (typeof value === "object" && value !== null && !ArrayBuffer.isView(value)) {
      const around = [...place.around, value];
      // Below a keeper's name, even the keys in an Output may be secret.
      const isNamed = !place.output || place.around.length === 0;
      for (const [key, inner] of Object.entries(value)) {
        const step = Array.isArray(value) ? `[${key}]` : `.${key}`;
        visit(inner, { ...place, around, path: isNamed ? place.path + step : place.path });
      }
    }
  }

  const said = new Set<string>();
  function warn({ path }: Place, what: string): void {
    if (said.has(path)) return;
    said.add(path);
    // Given the resource, Pulumi would hold back the whole log until that is registered.
    void pulumi.log.warn(
      `${name}: \`${path}\` ${what}, so a change to it rotates nothing. ` +
        "Give text, a number, or a plain array or object of them, such as `date.toISOString()` or `[...set]`.",
    );
  }

  visit(keepers, { path: "keepers", around: [] });
}

/** Whether `value` can hold something, and has no property to show for it. */
function isEmptied(value: unknown): boolean {
  if (typeof value !== "object") return ["function", "bigint", "symbol"].includes(typeof value);
  // The items of a list or a Buffer are properties.
  if (value === null || Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) return false;
  return Object.keys(value).length === 0 && !isBlank(value);
}

/**
 * `pulumi.output` empties a value before we see it. So a keeper's `{}` in an Output is suspect, unless a resource may
 * have returned it. Copies of the SDK ask each other's Outputs for `resources`, though it is not declared.
 */
function isEmptiedAlready(value: unknown, { output, around }: Place): boolean {
  if (!output || around.length === 0 || !isBlank(value)) return false;
  return (output as { resources?: () => Partial<Set<unknown>> }).resources?.().size === 0;
}

/** Whether `value` is `{}`, of this realm or another. */
function isBlank(value: unknown): boolean {
  if (typeof value !== "object" || value === null || Reflect.ownKeys(value).length > 0) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function typeOf(value: unknown): string {
  return (
    (typeof value === "object" && (value as { constructor?: { name?: string } }).constructor?.name) || typeof value
  );
}
