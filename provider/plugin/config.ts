// The provider's own inputs, from a provider resource or from stack config. They are defaults for its tokens.
import { isDeepStrictEqual } from "node:util";
import { fromConfig, mergeSources, variablesIn } from "../inputs/sources";
import { suggestInput } from "../inputs/suggest";
import { isInput, isPlain, PACKAGE } from "../inputs/table";
import { unwrap, type Bag } from "./values";

/** What the engine adds to a provider's inputs. */
function isEngines(name: string): boolean {
  return name === "version" || name === "pluginDownloadURL" || name.startsWith("__");
}

/** Values are judged where a token uses them, since its own inputs may override or complete them. */
export function checkConfig({ values, secret }: Bag): { checked: Bag; failures: string[] } {
  const names = Object.keys(values).filter((name) => !isEngines(name));
  // A project that shares the package's name keeps its own config in the same namespace.
  const strangers = process.env.PULUMI_PROJECT === PACKAGE ? [] : names.filter((name) => !isInput(name));
  return {
    checked: { values, secret: new Set([...secret, ...names.filter((name) => !isPlain(name))]) },
    failures: strangers.map((name) => `\`${name}\` is not an input. ${suggestInput(name)}`),
  };
}

/** A new release of the plugin is no change. */
export function changedConfig({ values: olds }: Bag, { values: news }: Bag): string[] {
  const names = new Set([...Object.keys(olds), ...Object.keys(news)]);
  return [...names].filter((name) => !isEngines(name) && !isDeepStrictEqual(olds[name], news[name]));
}

export function defaultsIn({ values, secret }: Bag): Bag {
  const inputs = Object.entries(values).flatMap(([name, value]) =>
    isInput(name) ? [[name, typeof value === "string" ? fromConfig(name, value) : value] as const] : [],
  );
  // A map that came as JSON may have secrets of its own.
  const parsed = unwrap(Object.fromEntries(inputs));
  return { values: parsed.values, secret: new Set([...secret, ...parsed.secret]) };
}

/** A token's inputs from all three sources. Each is as secret as it was in the source that gave it. */
export function withDefaults(own: Bag, defaults: Bag): Bag {
  const values = mergeSources([own.values, defaults.values, ...variablesIn(process.env)]);
  const isSecret = (name: string): boolean =>
    [own, defaults].some((source) => source.secret.has(name) && source.values[name] === values[name]);
  return { values, secret: new Set(Object.keys(values).filter(isSecret)) };
}
