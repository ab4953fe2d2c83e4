// The provider's own inputs, from a provider resource or from stack config. They are defaults for its tokens.
import { isDeepStrictEqual } from "node:util";
import { fromConfig, mergeSources, variablesIn } from "../inputs/sources";
import { suggestInput } from "../inputs/suggest";
import { isInput, isPlain, PACKAGE } from "../inputs/table";
import { unwrapSecrets, type PropertyBag } from "./property-bag";

function isSetByEngine(name: string): boolean {
  return name === "version" || name === "pluginDownloadURL" || name.startsWith("__");
}

/** Checks the names and marks credentials as secret. Values are checked later, by each token that uses them. */
export function checkConfig({ values, secret }: PropertyBag): { checked: PropertyBag; failures: string[] } {
  const names = Object.keys(values).filter((name) => !isSetByEngine(name));
  // A project that shares the package's name keeps its own config in the same namespace.
  const unknownNames = process.env.PULUMI_PROJECT === PACKAGE ? [] : names.filter((name) => !isInput(name));
  return {
    checked: { values, secret: new Set([...secret, ...names.filter((name) => !isPlain(name))]) },
    failures: unknownNames.map((name) => `\`${name}\` is not an input. ${suggestInput(name)}`),
  };
}

/** The names of the changed settings. A new version of the plugin does not count. */
export function changedConfig({ values: olds }: PropertyBag, { values: news }: PropertyBag): string[] {
  const names = new Set([...Object.keys(olds), ...Object.keys(news)]);
  return [...names].filter((name) => !isSetByEngine(name) && !isDeepStrictEqual(olds[name], news[name]));
}

export function defaultsIn({ values, secret }: PropertyBag): PropertyBag {
  const inputs = Object.entries(values).flatMap(([name, value]) =>
    isInput(name) ? [[name, typeof value === "string" ? fromConfig(name, value) : value] as const] : [],
  );
  // A map that was parsed from JSON may contain secrets that are still wrapped.
  const parsed = unwrapSecrets(Object.fromEntries(inputs));
  return { values: parsed.values, secret: new Set([...secret, ...parsed.secret]) };
}

/** Merges a token's inputs with the provider's defaults and the variables. A value stays secret if its source's was. */
export function withDefaults(own: PropertyBag, defaults: PropertyBag): PropertyBag {
  const values = mergeSources([own.values, defaults.values, ...variablesIn(process.env)]);
  const isSecret = (name: string): boolean =>
    [own, defaults].some((source) => source.secret.has(name) && source.values[name] === values[name]);
  return { values, secret: new Set(Object.keys(values).filter(isSecret)) };
}
