import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { runningProcesses } from "../../tools/processes";
import { filesOf, SUITES } from "../../tools/suites";
import { scratchFolder } from "../support/files";
import { manifest, write } from "../support/projects";

const load = (path) => `require(${JSON.stringify(join(ROOT, path))})`;

describe("npm test @slow", function () {
  this.timeout(120_000);

  /** Runs it as if typed in a folder of these files, on a machine with nothing cached. */
  function npmTest(args, files = {}) {
    const [folder, cache] = [write(scratchFolder(), files), scratchFolder()];
    const { status, stdout, stderr } = spawnSync(process.execPath, ["dist/tools/test.js", "main", ...args], {
      cwd: ROOT,
      env: { ...process.env, INIT_CWD: folder, XDG_CACHE_HOME: cache, VENAFI_TOKEN_NO_DOWNLOAD: "1" },
      encoding: "utf8",
      timeout: 100_000,
    });
    assert.deepEqual(readdirSync(cache), [], "a program was fetched");
    return { status, output: stdout + stderr, folder };
  }

  const TWO = {
    "a.test.js": 'it("one", () => {}); it("two", () => {});',
    "b.test.js": 'it("three", () => {});',
  };

  it("runs only the tests that a file and a filter choose, and gets no CLI for them", () => {
    const { status, output } = npmTest(["--grep", "t", "a.test.js"], TWO);
    assert.equal(status, 0, output);
    assert.match(output, /two.*\s+1 passing/);
  });

  it("runs a test that is tagged as slow when its file is chosen", () => {
    const { status, output } = npmTest(["a.test.js"], { "a.test.js": 'it("waits @slow", () => {});' });
    assert.equal(status, 0, output);
    assert.match(output, /1 passing/);
  });

  it("fails when a filter matches no test, or one path no file", () => {
    assert.equal(npmTest(["a.test.js", "--grep", "three"], TWO).status, 1);
    const { status, output } = npmTest(["a.test.js", "c.test.js"], TWO);
    assert.equal(status, 1);
    assert.match(output, /^error: .*c\.test\.js/);
  });

  it("fails a test outside the engine's folders that asks for the CLI", () => {
    const test = `it("asks", () => ${load("tools/workspace")}.Workspace.create());`;
    const { status, output } = npmTest(["a.test.js"], { "a.test.js": test });
    assert.equal(status, 1);
    assert.match(output, /belongs in tests\/engine/);
  });

  it("does not count the build of a program towards the timeout of the test that waits for it", () => {
    const test = `
      it("waits", () => ${load("tools/get-pulumi/progress")}.withProgress("Building", "sleep", ["3"])).timeout(2000);`;
    const { status, output } = npmTest(["a.test.js"], { "a.test.js": test });
    assert.equal(status, 0, output);
  });

  it("goes on after a failed test and a failed clean-up, then ends, and leaves no process", () => {
    const test = `
      const { afterTest } = ${load("tests/support/cleanup")};
      let undone = false;
      it("fails", async () => {
        require("net").createServer().listen(0, "127.0.0.1");
        const shell = require("child_process").spawn("sh", ["-c", "sleep 60 & echo $$ $!; wait"]);
        require("fs").writeFileSync(__dirname + "/pids", (await require("events").once(shell.stdout, "data"))[0]);
        afterTest(() => (undone = true));
        afterTest(() => Promise.reject(new Error("in the clean-up")));
        throw new Error("in the test");
      });
      it("follows", () => require("assert").ok(undone));`;
    const { status, output, folder } = npmTest(["a.test.js"], { "a.test.js": test });
    assert.match(output, /1 passing[^]*in the test[^]*in the clean-up/);
    assert.equal(status, 2);
    const pids = readFileSync(join(folder, "pids"), "utf8").split(" ").map(Number);
    const left = runningProcesses().filter(({ pid, command }) => pids.includes(pid) && command.includes("sleep 60"));
    assert.deepEqual(left, []);
  });
});

describe("the suites", () => {
  const namesIn = (name) => filesOf(SUITES[name]).map((file) => relative(join(ROOT, "tests"), file));
  const IN_CI = ["main", "slow", "languages", "installs"];

  /** Those of CI's suites that run a test. */
  function suitesOf(name, title = "works") {
    const file = join(ROOT, "tests", name);
    return IN_CI.filter((suite) => SUITES[suite].has(file) && (SUITES[suite].runs?.({ file, title }) ?? true));
  }

  it("that CI runs have each test once between them, apart from the random histories", () => {
    const script = readFileSync(join(ROOT, ".ci/run"), "utf8");
    const { scripts } = manifest;
    const run = [...script.matchAll(/^npm (?:run )?(test\S*)/gm)].map(([, name]) => scripts[name].split(" ").at(-1));
    assert.deepEqual(run, [...IN_CI, "node"]);

    const all = readdirSync(join(ROOT, "tests"), { recursive: true, encoding: "utf8" });
    const files = all.filter((name) => /\.test\.\w+$/.test(name));
    assert.deepEqual([...new Set(IN_CI.flatMap(namesIn))].sort(), files.sort());
    for (const name of files.filter((it) => !it.endsWith("/histories.test.ts"))) {
      for (const title of ["works", "waits @slow", "under the plugin, works"])
        assert.equal(suitesOf(name, title).length, 1, `${name}: ${title}`);
    }
  });

  it("place a test by its folder and its title", () => {
    for (const [name, title, expected] of [
      ["https/new.test.ts", "works", ["main"]],
      ["https/new.test.ts", "a server @slow is waited for", ["slow"]],
      ["lifecycle/new.test.ts", "in real time, works", ["slow"]],
      ["lifecycle/new.test.ts", "under the plugin, works", ["slow"]],
      ["lifecycle/histories.test.ts", "random histories keep promises", ["main", "slow"]],
      ["lifecycle/histories.test.ts", "random histories catch a breakage", ["slow"]],
      ["engine/new.test.ts", "works", ["slow"]],
      ["engine/one-life.test.ts", "under the plugin, works", ["main"]],
      ["engine/sharing.test.ts", "works", ["main"]],
      ["engine/released-state.test.ts", "works", ["main"]],
      ["installs/new.test.ts", "works @slow", ["installs"]],
    ] as const) {
      assert.deepEqual(suitesOf(name, title), expected, `${name}: ${title}`);
      if (!name.includes("/new.")) assert.ok(namesIn("main").includes(name), `${name} has been renamed`);
    }
  });

  it("run only their own tests of a file that they share @slow", function () {
    this.timeout(120_000);
    const tests = 'it("one", () => {}); describe("two @slow", () => describe("three", () => it("four", () => {})));';
    const file = join(write(scratchFolder(), { "a.test.js": tests }), "a.test.js");
    const titlesIn = (TEST_SUITE) => {
      const args = ["node_modules/mocha/bin/mocha.js", "--reporter", "json", file];
      const { stdout } = spawnSync(process.execPath, args, { cwd: ROOT, env: { ...process.env, TEST_SUITE } });
      return JSON.parse(String(stdout)).tests.map(({ title }) => title);
    };
    assert.deepEqual(["main", "slow"].map(titlesIn), [["one"], ["four"]]);
  });

  it("for another Node are the tests that need no engine, less those that it cannot affect, and one life on the engine", () => {
    assert.deepEqual(namesIn("node").sort(), [...namesIn("quick"), "engine/one-life.test.ts"].sort());
    for (const [name, title, expected] of [
      ["https/new.test.ts", "waits @slow", true],
      ["lifecycle/new.test.ts", "under the dynamic provider, in real time, works", true],
      ["lifecycle/new.test.ts", "under the plugin, works", false],
      ["lifecycle/histories.test.ts", "random histories catch a breakage", false],
      ["plugin/histories.test.ts", "under the plugin, random histories keep promises", true],
      ["engine/one-life.test.ts", "under the plugin, works", true],
    ] as const) {
      assert.equal(SUITES.node.runs({ file: join(ROOT, "tests", name), title }), expected, `${name}: ${title}`);
    }
  });
});
