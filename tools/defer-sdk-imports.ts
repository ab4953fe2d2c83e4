// The tests preload this through NODE_OPTIONS. Loading Pulumi's SDK takes about a second in each Node process of a run,
// and most of that goes to libraries that the process never calls. With this file, the SDK loads each of those when it
// first uses it. The tests of the ways to install run without it, and so do the demo and the benchmark.
import Module from "node:module";

/** For each file of the SDK, the imports to defer. An SDK that is laid out differently simply loads as usual. */
const DEFERRED: Record<string, RegExp> = {
  "index.js": /^\.\/automation$/,
  "cmd/run/tracing.js": /^@opentelemetry\/(?!api$)/,
  "runtime/closure/codePaths.js": /^(@npmcli\/arborist|fdir)$/,
  "runtime/closure/parseFunction.js": /\/typescript-shim$/,
};

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is always called with a module as `this`
const load = Module.prototype.require as (this: Module, name: string) => Record<PropertyKey, unknown>;

Module.prototype.require = function (this: Module, name: string): unknown {
  const [, file = ""] = /\/@pulumi\/pulumi\/(.*)/.exec(this.filename) ?? [];
  if (!DEFERRED[file]?.test(name)) return load.call(this, name);

  let loaded: Record<PropertyKey, unknown> | undefined;
  // TypeScript's import helpers copy every export, unless the module says that it was compiled from an ES module.
  return new Proxy({}, { get: (_, key) => key === "__esModule" || (loaded ??= load.call(this, name))[key] });
};
