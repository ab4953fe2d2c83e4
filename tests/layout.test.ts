import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ESLint, Linter } from "eslint";
import ts from "typescript";
import { INPUT_NAMES } from "../provider/inputs/table";
import { ROOT } from "../tools/get-pulumi/cache";

function importsOf(file) {
  return ts
    .preProcessFile(readFileSync(file, "utf8"), true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .flatMap(({ fileName }) => [".ts", "/index.ts"].map((end) => join(dirname(file), fileName + end)))
    .filter((path) => existsSync(path));
}

const textOf = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8"))
    .join("");

describe("the source", () => {
  it("knows nothing of VEDauth in https, and no input's name in pki", () => {
    assert.deepEqual(textOf("provider/https").match(/vedauth|venafi|bearer \$/gi), null);
    const names = INPUT_NAMES.filter((name) => /[A-Z]/.test(name));
    assert.deepEqual(textOf("provider/pki").match(new RegExp(`\\b(${names.join("|")})\\b`, "g")), null);
  });

  it("is held to the direction of imports by the linter, in each form of import", async function () {
    this.timeout(120_000);
    const eslint = new ESLint({ cwd: ROOT });
    for (const [file, allowed, forbidden] of [
      ["provider/https/pool.ts", "./io-timeout", "../vedauth/client"],
      ["provider/lifecycle/plan.ts", "../vedauth/client", "../https/pool"],
      ["provider/vedauth/client.ts", "../redaction", "../redaction/escapes"],
      ["provider/redaction/printable.ts", "./escapes", "../https"],
      ["sdk/token.ts", "../provider/inputs/table", "../provider/lifecycle"],
    ]) {
      const { rules, languageOptions } = await eslint.calculateConfigForFile(join(ROOT, file));
      const config = {
        languageOptions: { parser: languageOptions.parser },
        rules: Object.fromEntries(Object.entries<any>(rules).filter(([name]) => name.startsWith("no-restricted-"))),
      };
      for (const form of ['import "?";', 'void import("?");', 'type T = typeof import("?");']) {
        const findings = (name) => new Linter().verify(form.replace("?", name), config).length;
        assert.deepEqual([allowed, forbidden].map(findings), [0, 1], `${file}: ${form}`);
      }
    }
  });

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
