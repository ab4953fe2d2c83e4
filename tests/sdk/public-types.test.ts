import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import ts from "typescript";
import { ROOT } from "../../tools/get-pulumi/cache";
import { needs } from "../support/cleanup";
import { COMMITS } from "../support/releases";

const SNAPSHOT = "tests/fixtures/public-types.txt";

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

/** Each name in such declarations, with its owner: the type that has it, `export`, or nothing for a declaration itself. */
function namesIn(types: string) {
  const names: { owner: string; name: string; isSandbox: boolean }[] = [];
  for (const file of types.split(/^(?=\/\/ dist)/m)) {
    const isSandbox = file.startsWith("// dist/sandbox");
    const visit = (node, owner) => {
      if (ts.isImportDeclaration(node) || ts.isParameter(node) || ts.isTypeParameterDeclaration(node)) return;
      const name = !ts.isPropertyAccessExpression(node) && node.name?.text;
      if (name) names.push({ owner: ts.isExportSpecifier(node) ? "export" : owner, name, isSandbox });
      ts.forEachChild(node, (child) => visit(child, owner || name || ""));
    };
    visit(ts.createSourceFile("types.d.ts", file, ts.ScriptTarget.Latest), "");
  }
  return names;
}

/** The names of a release's types, and whether the code in its user docs showed each. Both come from its commit. */
function namesOfRelease(commit) {
  const git = (...args) => execFileSync("git", args, { cwd: ROOT, encoding: "utf8" });
  const pages = git("ls-tree", "--name-only", commit, "README.md", "docs/")
    .split("\n")
    .filter((path) => path.endsWith(".md") && !/contributing|internals/.test(path));
  // One call prints all the pages, and each starts with its title.
  const texts = git("show", ...pages.map((path) => `${commit}:${path}`)).split(/^(?=# [A-Z].*\n\n)/m);
  const codeIn = (some) => some.flatMap((text) => text.match(/^```[^]*?^```|`[^`\n]+`/gm) ?? []).join("\n");
  // The sandbox has members such as `path` and `status`, which mean something else on other pages.
  const [code, sandboxCode] = [codeIn(texts), codeIn(texts.filter((text) => text.includes("startSandbox")))];
  return namesIn(git("show", `${commit}:${SNAPSHOT}`)).map((it) => ({
    ...it,
    isShown: new RegExp(`(?<![\\w-])${it.name}(?![\\w-])`).test(it.isSandbox ? sandboxCode : code),
  }));
}

/** The documented names that `types` lacks, unless a sentence of the upgrade guide says that they are gone. */
function lostNames(releases, types, guide) {
  const current = namesIn(types);
  const steps = guide.split(/(?<=\.)\s/).filter((sentence) => /\b(removed|renamed|gone|no\s+longer)\b/.test(sentence));
  const lost = releases.flatMap((released) =>
    released.filter(({ owner, name, isShown }) => {
      const hadIt = (other) => released.some((old) => old.name === name && old.owner === other);
      // A name may move to another type, since a type that no page names may be renamed or split.
      const isKept = current.some((it) => it.name === name && (it.owner === owner || !hadIt(it.owner)));
      return isShown && !isKept && !steps.some((step) => step.includes(`\`${name}\``));
    }),
  );
  return [...new Set(lost.map(({ owner, name }) => (owner ? `${owner}.${name}` : name)))];
}

describe("the public types", () => {
  it("match their snapshot, which each release keeps as its record (UPDATE_SNAPSHOT=1 rewrites it)", () => {
    if (process.env.UPDATE_SNAPSHOT && !process.env.CI) writeFileSync(join(ROOT, SNAPSHOT), publicTypes());
    assert.equal(publicTypes(), readFileSync(join(ROOT, SNAPSHOT), "utf8"));
  });
});

// These read the releases' own commits and not the snapshot, so UPDATE_SNAPSHOT cannot make them pass.
describe("a name in the public types", () => {
  let releases, types, guide;

  beforeEach(function () {
    const commits = Object.values(COMMITS);
    needs(this, spawnSync("git", ["cat-file", "-e", commits[0]], { cwd: ROOT }).status === 0, "git's history");
    releases ??= commits.map(namesOfRelease);
    types ??= publicTypes();
    guide ??= readFileSync(join(ROOT, "docs/upgrading.md"), "utf8");
  });

  function lostAfter(from, to, step = "") {
    const changed = types.replace(from, to);
    assert.notEqual(changed, types);
    const lostAlready = lostNames(releases, types, step);
    return lostNames(releases, changed, step).filter((name) => !lostAlready.includes(name));
  }

  it("stays if a release's user docs showed it, unless docs/upgrading.md says that it is removed", () => {
    assert.deepEqual(lostNames(releases, types, guide), []);
  });

  it("is missed when it is a documented input, output, export or member of the sandbox", () => {
    assert.deepEqual(lostAfter(/readonly url\?.*/, ""), ["VenafiAccessTokenArgs.url"]);
    assert.deepEqual(lostAfter("readonly refreshAt:", "readonly dueAt:"), ["VenafiAccessToken.refreshAt"]);
    assert.deepEqual(lostAfter("{ getConnection, ", "{ "), ["export.getConnection"]);
    assert.deepEqual(lostAfter(/liveGrants\(\).*/, ""), ["Sandbox.liveGrants"]);
  });

  it("may go once the guide gives the step, but not because the guide mentions it", () => {
    const removal = [/readonly timeout\?.*/, ""] as const;
    assert.deepEqual(lostAfter(...removal, "The input `timeout` is removed. Delete it."), []);
    assert.deepEqual(lostAfter(...removal, "Raise `timeout`."), ["VenafiAccessTokenArgs.timeout"]);
  });

  it("may change freely if no user docs showed it", () => {
    assert.deepEqual(lostAfter(/\bGrantRecord\b/g, "IssuedGrant"), []);
    assert.deepEqual(lostAfter(/readonly grantIssuedAt.*/, ""), []);
  });
});
