import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import ts from "typescript";
import { ROOT } from "../tools/get-pulumi/cache";

function importsOf(file) {
  return ts
    .preProcessFile(readFileSync(file, "utf8"), true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .flatMap(({ fileName }) => [".ts", "/index.ts"].map((end) => join(dirname(file), fileName + end)))
    .filter((path) => existsSync(path));
}

describe("the source", () => {
  it("has no circle of imports, even of types", () => {
    const { config } = ts.readConfigFile(join(ROOT, "tsconfig.json"), ts.sys.readFile);
    const cleared = new Set();
    const visit = (file, trail) => {
      assert.ok(!trail.includes(file), [...trail, file].map((path) => relative(ROOT, path)).join(" > "));
      if (!cleared.has(file)) for (const next of importsOf(file)) visit(next, [...trail, file]);
      cleared.add(file);
    };
    for (const file of ts.parseJsonConfigFileContent(config, ts.sys, ROOT).fileNames) visit(file, []);
    assert.ok(cleared.has(join(ROOT, "provider/lifecycle/plan.ts")));
  });
});
