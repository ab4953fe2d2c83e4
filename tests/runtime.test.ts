import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import { satisfies } from "semver";
import { page } from "./support/manual";
import { manifest } from "./support/projects";

describe("the check of Node's version", () => {
  it("accepts exactly what the package's engines do", () => {
    const check = page("dist/provider/process/node-version.js");
    for (const major of [0, 4, 18, 19, 20, 21, 22, 23, 24, 100]) {
      for (const node of [0, 2, 8, 9, 17, 18, 100].map((minor) => `${major}.${minor}.0`)) {
        const load = () => runInNewContext(check, { exports: {}, process: { versions: { node } } });
        if (satisfies(node, manifest.engines.node)) load();
        else assert.throws(load, new RegExp(`this is Node ${node}`));
      }
    }
  });
});

describe("the check of the runtime", () => {
  const load = (versions, userAgent?) =>
    runInNewContext(page("dist/provider/process/runtime.js"), {
      exports: {},
      require: () => undefined,
      process: { versions },
      global: { navigator: userAgent && { userAgent } },
    });

  it("accepts Node, with or without a browser's polyfill, and Bun from 1.5", () => {
    for (const agent of [undefined, "Node.js/24", "nodejs", "Mozilla/5.0 (linux) jsdom/26.0.0"]) load({}, agent);
    for (const bun of ["1.5.0", "1.10.2", "2.0.0"]) load({ bun }, "anything");
  });

  it("refuses any other by name", () => {
    for (const bun of ["0.8.1", "1.2.19", "1.4.5"]) assert.throws(() => load({ bun }), new RegExp(`to Bun ${bun} `));
    assert.throws(() => load({ deno: "2.9.6" }), /to Deno 2\.9\.6 /);
    assert.throws(() => load({}, "Other/3"), /to Other 3 /);
  });
});
