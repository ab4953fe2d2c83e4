import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import ts from "typescript";
import { ROOT } from "../../tools/get-pulumi/cache";

const SNAPSHOT = join(ROOT, "tests/fixtures/public-types.txt");

/** The declarations that the package's entry points lead to, without comments. */
function publicTypes() {
  const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const files = new Set<string>(Object.values<any>(exports).flatMap(({ types }) => (types ? [join(ROOT, types)] : [])));
  let text = `// entry points: ${Object.keys(exports).join(" ")}\n`;
  for (const file of files) {
    const source = readFileSync(file, "utf8");
    for (const { fileName } of ts.preProcessFile(source).importedFiles) {
      if (fileName.startsWith(".")) files.add(join(dirname(file), `${fileName}.d.ts`));
    }
    const printed = ts
      .createPrinter({ removeComments: true })
      .printFile(ts.createSourceFile(file, source, ts.ScriptTarget.Latest));
    text += `\n// ${relative(ROOT, file)}\n${printed}`;
  }
  return text;
}

describe("the public types", () => {
  it("match their snapshot, which may gain but never lose (UPDATE_SNAPSHOT=1 rewrites it)", () => {
    if (process.env.UPDATE_SNAPSHOT && !process.env.CI) writeFileSync(SNAPSHOT, publicTypes());
    assert.equal(publicTypes(), readFileSync(SNAPSHOT, "utf8"));
  });
});
