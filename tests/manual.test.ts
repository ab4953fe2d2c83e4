import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { FAULT_CODES } from "../provider/https";
import { PROVIDER_ERROR_CODES } from "../provider/lifecycle/errors";
import { VEDAUTH_ERROR_CODES } from "../provider/vedauth/errors";
import { ROOT } from "../tools/get-pulumi/cache";
import { page, PAGES, recovery, samplesIn, samplesUnder, sectionsOf, stepsOf } from "./support/manual";

const samples = PAGES.flatMap((name) => samplesIn(page(name)).map((sample) => ({ name, ...sample })));
const unmarked = samples.filter(({ untested }) => !untested);

describe("the manual", () => {
  it("has TypeScript samples that compile against the built package", function () {
    this.timeout(120_000);
    const files = new Map(
      unmarked
        .filter(({ language }) => language === "ts")
        .map(({ name, code }, index) => [join(ROOT, `${name}.${index}.ts`), code]),
    );
    assert.ok(files.size > 0);
    const options = { strict: true, noEmit: true, skipLibCheck: true, module: ts.ModuleKind.Node16, types: ["node"] };
    const host = ts.createCompilerHost(options);
    host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
    const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host));
    assert.equal(ts.formatDiagnostics(diagnostics, host), "");
  });

  it("has no sample that a test does not take, unless it says so", () => {
    const tests = readdirSync(join(ROOT, "tests"), { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => page(`tests/${name}`))
      .join("");
    const taken = [
      ...[...tests.matchAll(/samplesUnder\(\s*"(.+?)",\s*"(.+?)",?\s*\)/g)].flatMap(([, name, heading]) =>
        samplesUnder(name, heading),
      ),
      ...[...tests.matchAll(/\brecovery\("(.+?)"\)/g)].flatMap(([, symptom]) => recovery(symptom).samples),
    ];
    // The install tests type that page's commands, and the tests of the languages hold its programs to the examples.
    const rest = unmarked.filter(
      ({ name, language, code }) => name !== "docs/languages.md" && language !== "mermaid" && !taken.includes(code),
    );
    assert.deepEqual(rest, []);
  });

  it("gives no command that would fetch the package's name from a registry, where it is not ours", () => {
    const text = PAGES.map(page).join("\n");
    assert.doesNotMatch(
      text,
      /\b(npx|npm (i|install|exec)|(pnpm|yarn) (add|dlx))( -\S+)* pulumi-venafi-token(?![\w-])/,
    );
  });

  it("runs each job's `up` with exec, so that the signal of a cancelled job reaches Pulumi", () => {
    const ups = stepsOf(page("docs/scheduling.md")).match(/\S* ?pulumi up/g);
    assert.deepEqual([...new Set(ups)], ["exec pulumi up"]);
  });

  it("has only jobs that run in an environment, run no install script, and keep each secret to a step of Pulumi's", () => {
    const jobs = samples.filter(({ language, code }) => language === "yaml" && code.includes("runs-on:"));
    assert.equal(jobs.length, 3);
    for (const { code } of jobs) {
      const [settings, ...steps] = code.split(/^ {6}- /m);
      assert.match(settings, /^ {4}environment: venafi$/m);
      assert.doesNotMatch(settings, /secrets\./);
      for (const step of steps) {
        if (step.includes("actions/checkout")) assert.match(step, /persist-credentials: false/);
        if (step.includes("npm ")) assert.match(step, /env -u ACTIONS_ID_TOKEN_REQUEST_TOKEN npm ci --ignore-scripts/);
        if (!/\bpulumi (up|refresh) /.test(step)) assert.doesNotMatch(step, /secrets\./);
        else assert.match(step, /PULUMI_HOME: \$\{\{ runner\.temp \}\}/);
      }
    }
  });

  it("asks for a JWT mapping that admits the job's subject and none like it", () => {
    const { iss, aud, sub } = JSON.parse(samplesUnder("docs/logging-in.md", "Find the job's subject")[1]);
    const [request] = samplesUnder("docs/logging-in.md", "Ask for the mapping");
    const field = (name) => new RegExp(`^ +${name}: +(.*)`, "m").exec(request)[1];
    assert.deepEqual(["IssuerUri", "PurposeField", "PurposeMatch", "IdField"].map(field), [iss, "aud", aud, "sub"]);
    const others = [`${sub}-test`, `repo:other/repo:environment:${sub}`, sub.replace("@1234", "@12345")];
    assert.deepEqual(
      [sub, ...others].filter((it) => new RegExp(field("IdMatch")).test(it)),
      [sub],
    );
  });

  it("names the current version wherever it names one", () => {
    const versions = PAGES.flatMap((name) => page(name).match(/(?<=venafi-token[-@])\d+\.\d+\.\d+/g) ?? []);
    assert.deepEqual([...new Set(versions)], [JSON.parse(page("package.json")).version]);
  });

  it("lists exactly the error codes that exist", () => {
    const listed = page("docs/errors.md").match(/(?<=^\| `)[a-z-]+(?=` \|)/gm);
    assert.deepEqual(listed.sort(), [...FAULT_CODES, ...VEDAUTH_ERROR_CODES, ...PROVIDER_ERROR_CODES].sort());
  });

  it("quotes, in its troubleshooting headings, only words that a message of ours or of Pulumi's has", () => {
    const source = ["provider", "sdk", "sandbox"]
      .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => `${folder}/${name}`))
      .filter((name) => name.endsWith(".ts"))
      .map(page)
      .join("")
      .toLowerCase();
    const pulumis = [
      "could not load provider",
      "bad provider state",
      "the stack is currently locked",
      "pending operations",
    ];
    const quoted = sectionsOf("docs/troubleshooting.md").flatMap(({ heading }) => heading.match(/"[^"]+"/g) ?? []);
    // An input's name, and whatever a heading leaves out, is filled in when the message is made.
    const phrases = quoted.flatMap((text) =>
      text
        .slice(1, -1)
        .toLowerCase()
        .split(/\.\.\.|`\w+`/),
    );
    assert.ok(phrases.length > 0);
    assert.deepEqual(
      phrases.map((it) => it.trim()).filter((it) => !source.includes(it) && !pulumis.includes(it)),
      [],
    );
  });

  it("lists every page in the README", () => {
    assert.deepEqual(
      PAGES.slice(1).filter((name) => !page("README.md").includes(`](${name})`)),
      [],
    );
  });

  it("links only to pages and headings that exist", () => {
    for (const name of PAGES) {
      for (const [link, file, anchor] of page(name).matchAll(/\]\(([\w/.-]*)(?:#([\w-]+))?\)/g)) {
        const target = file ? join(dirname(name), file) : name;
        assert.ok(existsSync(join(ROOT, target)), `${name}: ${link}`);
        const anchors = sectionsOf(target).map(({ heading }) =>
          heading
            .toLowerCase()
            .replace(/[^\w -]/g, "")
            .replaceAll(" ", "-"),
        );
        assert.ok(!anchor || anchors.includes(anchor), `${name}: ${link}`);
      }
    }
  });
});
