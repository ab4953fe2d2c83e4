import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { ROOT } from "../../tools/get-pulumi/cache";
import { scratchFile } from "../support/files";

describe("a warning of Node's in a run of the tests", () => {
  it("is dropped when Pulumi's serializer causes it, and printed when anything else does", () => {
    // On any Node, this makes one built-in module as experimental as Node 26's FFI.
    const script = `
      const { runtime } = require(process.cwd() + "/node_modules/@pulumi/pulumi");
      const { prototype } = require("node:module");
      const load = prototype.require;
      prototype.require = function (name) {
        if (name === "dgram") process.emitWarning("load " + ++loads, "ExperimentalWarning");
        return load.call(this, name);
      };
      let loads = 0;
      const captured = {};
      runtime.serializeFunction(() => captured).then(() => require("dgram"));`;
    const args = ["--require", "./dist/tools/mute-serializer.js", scratchFile(script)];
    const { stderr } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });
    assert.deepEqual(stderr.match(/\w+Warning: .*/g), ["ExperimentalWarning: load 2"], stderr);
  });
});
