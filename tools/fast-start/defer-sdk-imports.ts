// Loading Pulumi's SDK takes about a second in each Node process of a run, and most of that goes to libraries that the
// process never calls. With this file, the SDK loads each of those, and starts V8's debugger, when it first needs to.
import Module from "node:module";

/** For each file of the SDK, the imports to defer. An SDK that is laid out differently simply loads as usual. */
const DEFERRED: Record<string, RegExp> = {
  "index.js": /^\.\/automation$/,
  // Nothing reads an export of source-map-support, so it is never loaded, and stack traces name the compiled files.
  "cmd/run/index.js": /^source-map-support\/register$/,
  "cmd/dynamic-provider/index.js": /^source-map-support\/register$/,
  "cmd/run/tracing.js": /^@opentelemetry\/(?!api$)/,
  "runtime/closure/codePaths.js": /^(@npmcli\/arborist|fdir|normalize-package-data)$/,
  "runtime/rpc.js": /^semver$/,
  "runtime/closure/parseFunction.js": /\/typescript-shim$/,
};

type Exports = Record<PropertyKey, unknown>;

const prototype = Module.prototype as Module & { load: (this: Module, path: string) => void };
const { load } = prototype;

// Only those files get a `require` of ours. Node hides the deprecations that come from `node_modules`, and would show
// them all if every import passed through this file.
prototype.load = function (path: string): void {
  const file = /\/@pulumi\/pulumi\/(.*)/.exec(path)?.[1] ?? "";
  const deferred = DEFERRED[file];
  if (deferred) {
    const requireNow = this.require.bind(this) as (name: string) => Exports;
    this.require = (name: string): Exports => (deferred.test(name) ? lazily(() => requireNow(name)) : requireNow(name));
  }
  load.call(this, path);
  // The SDK awaits this to start the debugger before the program. Its serializer would start it anyway.
  if (file === "runtime/closure/v8Hooks.js") (this.exports as Exports).isInitializedAsync = () => Promise.resolve();
};

function lazily(getExports: () => Exports): Exports {
  // TypeScript's import helpers copy every export, unless the module says that it was compiled from an ES module. They
  // then no longer make the whole of a CommonJS module its default export, so that is done here.
  const get = (_: unknown, key: PropertyKey): unknown =>
    key === "__esModule" || (key === "default" ? (getExports().default ?? getExports()) : getExports()[key]);
  return new Proxy<Exports>({}, { get });
}
