import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import { satisfies } from "semver";
import { page } from "./support/manual";
import { manifest } from "./support/projects";

describe("the check of Node's version", () => {
  it("accepts exactly what the package's engines do", () => {
    const check = page("dist/provider/node-version.js");
    for (const major of [0, 4, 18, 19, 20, 21, 22, 23, 24, 100]) {
      for (const node of [0, 2, 8, 9, 17, 18, 100].map((minor) => `${major}.${minor}.0`)) {
        const load = () => runInNewContext(check, { exports: {}, process: { versions: { node } } });
        if (satisfies(node, manifest.engines.node)) load();
        else assert.throws(load, new RegExp(`this is Node ${node}`));
      }
    }
  });
});
