// Pulumi turns our stub into text in every run of a program, which takes half of the run's time and always gives the
// same text. With this file, only the first run with each copy of the SDK does that work. It saves the text in the
// folder that the tests share, and later runs read it from there.
import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import Module from "node:module";
import { join } from "node:path";
import { writeAtomically } from "../write-atomically";

type Serialize = (get: () => Record<string, unknown>, options: unknown) => Promise<unknown>;

const prototype = Module.prototype as Module & { load: (this: Module, path: string) => void };
const { load } = prototype;

prototype.load = function (path: string): void {
  load.call(this, path);
  if (!path.endsWith("/@pulumi/pulumi/runtime/closure/serializeClosure.js")) return;
  const exported = this.exports as { serializeFunction: Serialize };
  exported.serializeFunction = reusing(exported.serializeFunction, path);
};

function reusing(serialize: Serialize, sdkPath: string): Serialize {
  return async (getProvider, options) => {
    // All the methods of our stub are one function. Any other provider may capture values that differ between runs.
    const [method, ...others] = new Set(Object.values(getProvider()));
    const folder = process.env.TEST_SHARED_FOLDER;
    if (!folder || others.length > 0 || !String(method).includes("pulumi-venafi-token/provider")) {
      return serialize(getProvider, options);
    }

    const key = JSON.stringify([sdkPath, Object.keys(getProvider()), String(method)]);
    const file = join(folder, `stub-${hash("sha256", key)}.json`);
    if (existsSync(file)) return JSON.parse(readFileSync(file, "utf8")) as unknown;
    const serialized = await serialize(getProvider, options);
    writeAtomically(file, JSON.stringify(serialized));
    return serialized;
  };
}
