// These tests replace the Pulumi CLI with a script, to get states and failures that are slow or impossible to make.
// tests/engine/status.test.ts runs the command against the real one.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { preload } from "../../tools/workspace";
import { DAY } from "../support/clock";
import { command, startCommand } from "../support/command";
import { scratchFile, scratchFolder } from "../support/files";
import { until } from "../support/hosts";
import { write } from "../support/projects";

const PLUGIN_TYPE = "venafi-token:index:VenafiAccessToken";
const ENCRYPTED = { "4dabf18193072939515e22adb298388d": "1b47061264138c4ac30d75fd1eb44270", ciphertext: "v1:CIPHER" };

const inDays = (days) => new Date(Date.now() + days * DAY * 1000).toISOString().replace(/\.\d+/, "");

/** A token as a state holds it, which expires after `days` and is due 30 days before that. */
function token(name, days, { inputs = {}, outputs = {}, ...rest }: any = {}) {
  return {
    urn: `urn:pulumi:s::p::${PLUGIN_TYPE}::${name}`,
    id: `${name}-0123abcd`,
    type: PLUGIN_TYPE,
    inputs: { url: "https://tpp.example.com", clientId: "pulumi", scope: "ssh", username: "ann", ...inputs },
    outputs: {
      accessToken: ENCRYPTED,
      expiresAt: inDays(days),
      refreshAt: inDays(days - 30),
      refreshUntil: inDays(300),
      loginMethod: "password",
      grantedScope: "ssh",
      ...outputs,
    },
    ...rest,
  };
}

/** The variables for a `pulumi` with these stacks. Each is a list of resources, or a script to run for its export. */
function backend(stacks) {
  const folder = scratchFolder();
  write(folder, { list: Object.keys(stacks).map((name) => ({ name })) });
  const cases = Object.entries(stacks).map(([name, stack], index) => {
    if (typeof stack !== "string") write(folder, { [index]: { version: 3, deployment: { resources: stack } } });
    return `'${name}') ${typeof stack === "string" ? stack : `cat ${index}`} ;;`;
  });
  const script = `#!/bin/sh
    cd "$FOLDER"
    [ "$2" = ls ] && exec cat list
    [ "$4" = --show-name ] && exec echo "acme/web/$3"
    case "$4" in\n${cases.join("\n")}\nesac\n`;
  writeFileSync(join(folder, "pulumi"), script, { mode: 0o755 });
  return { FOLDER: folder, PATH: [folder, process.env.PATH].join(delimiter) };
}

const status = (stacks, ...args) => command(["status", ...args], backend(stacks));

async function statusAsJson(stacks, ...args) {
  const result = await status(stacks, "--json", ...args);
  return { ...result, rows: JSON.parse(result.stdout) };
}

const cellsOf = (stdout) =>
  stdout
    .split("\n\n")[0]
    .split("\n")
    .map((line) => line.split(/ {2,}/));

/** The variables that make the command take its output streams for a terminal of this width. */
function terminal(columns) {
  const script = `for (const stream of [process.stdout, process.stderr])
    Object.assign(stream, { isTTY: true, columns: ${columns}, hasColors: () => true, getColorDepth: () => 4 });`;
  return {
    NODE_OPTIONS: `--require ${JSON.stringify(scratchFile(script))}`,
    TERM: "xterm",
    FORCE_COLOR: "1",
    NO_COLOR: undefined,
  };
}

describe("status", () => {
  it("prints a table with the token that expires first at the top, and a summary", async () => {
    const [ok, due, expired] = [
      token("ci", 80),
      token("web", 10),
      token("old", -3, { outputs: { refreshUntil: null } }),
    ];
    const { code, stdout, stderr } = await status({ dev: [ok, expired], prod: [due], empty: [] }, "--within", "14d");
    const date = ({ outputs }) => outputs.expiresAt.slice(0, 10);
    assert.equal(
      stdout,
      `STACK  TOKEN  STATE    RENEWS      EXPIRES                  GRANT ENDS   USER  CLIENT  SCOPE
dev    old    expired  on next up  3 days ago (${date(expired)})  -            ann   pulumi  ssh
prod   web    due      on next up  in 10 days (${date(due)})  in 300 days  ann   pulumi  ssh
dev    ci     ok       in 50 days  in 80 days (${date(ok)})  in 300 days  ann   pulumi  ssh

Found 3 tokens in 3 stacks: 1 expired, 1 due, 1 ok.
1 token will expire within 14d.
`,
    );
    assert.deepEqual([code, stderr], [3, ""]);
  });

  it("exits with 3 only for a token that has expired or will within --within, not for one that is due", async () => {
    const runs = [[], ["--within", "9d"], ["--within=11d"]].map((args) => status({ dev: [token("ci", 10)] }, ...args));
    assert.deepEqual(
      (await Promise.all(runs)).map(({ code }) => code),
      [0, 0, 3],
    );
  });

  it("reads a state of the first release, and prints nothing of it but the plain outputs", async () => {
    const fixture = JSON.parse(readFileSync(join(ROOT, "tests/fixtures/state-v1.json"), "utf8"));
    const SHIFT_CLOCK_SECONDS = String((Date.parse("2027-05-01") - Date.now()) / 1000);
    const env = { ...backend({ prod: fixture.deployment.resources }), SHIFT_CLOCK_SECONDS };
    const { code, stdout } = await command(["status", "--json"], { ...env, NODE_OPTIONS: preload("shift-clock") });
    assert.equal(code, 0);
    assert.deepEqual(JSON.parse(stdout), [
      {
        stack: "prod",
        name: "shared",
        state: "due",
        url: "https://127.0.0.1:37975",
        clientId: "pulumi",
        expiresAt: "2027-05-20T07:48:59Z",
        refreshAt: "2027-04-20T07:48:59Z",
        refreshUntil: "2028-02-19T07:48:59Z",
        tokenType: "Bearer",
        grantedScope: "certificate:manage",
        identity: "local:{9949bbc4-2d2e-9022-d6b8-048bbeb55d22}",
        expires: 1810799339,
        expiresIn: 7775999,
      },
    ]);
  });

  it("shows each secret as [secret], and warns of a secret expiry, or fails for it with --within", async () => {
    const inputs = { url: ENCRYPTED, clientId: ENCRYPTED, scope: ENCRYPTED, username: ENCRYPTED };
    const dates = { expiresAt: ENCRYPTED, refreshAt: ENCRYPTED, refreshUntil: ENCRYPTED };
    const outputs = { ...dates, identity: "local:TELLS", grantedScope: "TELLS" };
    const stacks = { dev: [token("hidden", 0, { inputs, outputs }), token("plain", 80)] };
    const [table, json, alert] = await Promise.all([
      status(stacks),
      statusAsJson(stacks),
      status(stacks, "--within=1d"),
    ]);
    assert.equal(alert.code, 1);
    assert.match(alert.stderr, /^error: The token "hidden" in the stack dev was not checked .* is secret\.\n$/);
    assert.deepEqual(cellsOf(table.stdout)[2], ["dev", "hidden", ...Array(7).fill("[secret]")]);
    assert.deepEqual(Object.values(json.rows[1]), [
      "dev",
      "hidden",
      ...Array(6).fill("[secret]"),
      "password",
      "[secret]",
      "[secret]",
    ]);
    for (const { code, stdout, stderr } of [table, json]) {
      assert.equal(code, 0);
      assert.match(stderr, /^warning: The token "hidden" in the stack dev was not checked .* is secret\.\n$/);
      assert.doesNotMatch(stdout, /CIPHER|TELLS/);
    }
  });

  it("lists a token whose last run gave no inputs, and gives every url in one form", async () => {
    const bare = { ...token("bare", 70, { outputs: { identity: "AD:1", grantedScope: "ssh" } }), inputs: undefined };
    const stacks = { dev: [bare, token("typed", 80, { inputs: { url: "TPP.example.com/vedsdk/" } })] };
    const [{ stdout }, { rows }] = await Promise.all([status(stacks), statusAsJson(stacks)]);
    assert.deepEqual(cellsOf(stdout)[1].slice(-3), ["AD:1", "-", "ssh"]);
    assert.deepEqual(
      rows.map(({ url, clientId }) => [url, clientId]),
      [
        [null, null],
        ["https://tpp.example.com", "pulumi"],
      ],
    );
  });

  it("shows a user only for a password login, a doubt for an older state, and only the scope that was granted", async () => {
    const methods = ["password", "jwt", "certificate", "adopted", ENCRYPTED, undefined];
    const outputs = { identity: "AD:1", grantedScope: "ssh;admin" };
    const dev = methods.map((loginMethod, n) => token(`t${n}`, 70 + n, { outputs: { ...outputs, loginMethod } }));
    const { code, stdout } = await status({ dev: [...dev, token("untold", 80, { outputs: { grantedScope: null } })] });
    const users = ["ann", "(jwt)", "(certificate)", "(adopted)", "[secret]", "ann?"];
    assert.deepEqual(
      cellsOf(stdout).map((cells) => [cells[6], cells[8]]),
      [["USER", "SCOPE"], ...users.map((user) => [user, "ssh;admin"]), ["ann", "-"]],
    );
    assert.match(stdout, /\nA user with "\?" is only the `username` input/);
    assert.equal(code, 0);
  });

  it("tells tokens of one name apart by their components, or else by their URNs", async () => {
    const root = { urn: "urn:pulumi:s::p::pulumi:pulumi:Stack::p-s", type: "pulumi:pulumi:Stack" };
    const component = (type, name, parent) => ({ urn: `urn:pulumi:s::p::${type}::${name}`, type, parent: parent.urn });
    const [eu, api, twin] = [
      component("x:y:A", "eu", root),
      component("x:y:B", "api", root),
      component("x:y:C", "api", root),
    ];
    const web = component("x:y:D", "web", eu);
    const tokens = [
      ["ci", web],
      ["ci", root],
      ["a::b", api],
      ["db", api],
      ["db", twin],
    ].map(([name, { urn, type }]: any, index) =>
      token(name, 70 + index, { parent: urn, urn: `urn:pulumi:s::p::${type}$${PLUGIN_TYPE}::${name}` }),
    );
    const { stdout } = await status({ dev: [root, eu, api, twin, web, ...tokens], prod: [token("a::b", 80)] });
    assert.deepEqual(
      cellsOf(stdout).map(([, name]) => name),
      ["TOKEN", "eu/web/ci", "/ci", "a::b", tokens[3].urn, tokens[4].urn, "a::b"],
    );
  });

  const stray = (strayGrantUntil) => ({ outputs: { strayGrantUntil } });
  for (const [situation, days, saved, expected, warning] of [
    ["a stray grant", 80, stray(inDays(9)), "3 stray-grant, in 50 days", /until 2.*VENAFI_TOKEN_ABANDON=ci-0123abcd/],
    ["a stray grant beside a due token", 10, stray(inDays(9)), "3 stray-grant, on next up", /stray grant/],
    ["a stray grant beside an expired token", -1, stray(inDays(9)), "3 expired, on next up", /stray grant/],
    ["a stray grant whose end is secret", 80, stray(ENCRYPTED), "3 stray-grant, in 50 days", /until \[secret\]/],
    ["a stray grant that has ended", 80, stray(inDays(-1)), "0 ok, in 50 days", /^$/],
    ["a taint", 80, { taint: true }, "3 tainted, on next up", /is tainted.*`pulumi up`/],
    [
      "a taint and a secret expiry",
      80,
      { taint: true, outputs: { expiresAt: ENCRYPTED } },
      "3 tainted, on next up",
      /is tainted/,
    ],
    ["an overlap that has ended", 80, { outputs: { overlapUntil: inDays(-1) } }, "0 due, in 50 days", /previous grant/],
    ["an overlap that is running", 80, { outputs: { overlapUntil: inDays(1) } }, "0 ok, in 50 days", /^$/],
  ] as [string, number, object, string, RegExp][]) {
    it(`answers ${situation} with ${expected}`, async () => {
      const { code, stdout, stderr } = await status({ dev: [token("ci", days, saved)] });
      assert.equal(`${code} ${cellsOf(stdout)[1].slice(2, 4).join(", ")}`, expected);
      assert.match(stderr, warning);
    });
  }

  it("gives a replaced token that is not revoked yet a row of its own, and exits with 3", async () => {
    const stacks = { dev: [token("ci", 80), token("ci", 5, { delete: true })] };
    const [table, json] = await Promise.all([status(stacks, "--within", "14d"), statusAsJson(stacks)]);
    assert.deepEqual(
      [json.code, ...json.rows.map(({ name, state }) => `${name} ${state}`)],
      [3, "ci unrevoked", "ci ok"],
    );
    assert.deepEqual([table.code, ...cellsOf(table.stdout)[1].slice(1, 4)], [3, "ci", "unrevoked", "-"]);
    assert.match(table.stdout, /: 1 unrevoked, 1 ok\.\n$/);
    assert.match(table.stderr, /^warning: The token "ci" .* the old token is not revoked yet\./);
  });

  it("leaves out the stacks that any --exclude matches, by their full name or as the table shows them", async () => {
    const names = ["pr-1", "pr-22", "dev", "d.v", "prod"];
    const stacks = { ...Object.fromEntries(names.map((name) => [name, [token("ci", 80)]])), "pr-1": "exit 1" };
    const listed = async (...patterns) => {
      const { code, rows } = await statusAsJson(stacks, ...patterns.flatMap((pattern) => ["--exclude", pattern]));
      return [code, ...rows.map(({ stack }) => stack)].join(" ");
    };
    assert.equal(await listed("*/pr-*", "acme/web/d.v"), "0 dev prod");
    assert.equal(await listed("pr-*", "web/dev", "pro", "PROD", "(", "d?v"), "0 dev d.v prod");
  });

  it("fails with --within if it has no token to watch", async () => {
    for (const [stacks, flags, reason] of [
      [{}, [], "There are no stacks in this project."],
      [{ dev: [] }, [], "Found no tokens in 1 stack."],
      [{ dev: [token("ci", 80)] }, ["--exclude", "*"], "--exclude leaves out every stack."],
    ] as const) {
      const { code, rows, stderr } = await statusAsJson(stacks, "--within", "0s", ...flags);
      assert.deepEqual([code, rows, stderr.split("\n")[0]], [1, [], reason]);
      assert.match(stderr, /\nerror: --within has no token to watch/);
    }
  });

  it("passes on each of Pulumi's warnings once, and keeps them out of the reason for a failure", async () => {
    const warn = "printf 'Logging in\\nwarning: old\\n  layout\\n' >&2";
    const { stderr } = await status({ a: `${warn}; echo {}`, b: `${warn}; echo 'error: denied' >&2; exit 1` });
    assert.equal(stderr, "warning: old layout\nFound no tokens in 1 stack.\nerror: Cannot read the stack b: denied\n");
  });

  it("counts a token as expired if it was deleted and its replacement was not created", async () => {
    const { code, stdout, stderr } = await status({
      dev: [token("a", 70), token("ci", 80, { pendingReplacement: true })],
    });
    assert.deepEqual([code, cellsOf(stdout)[1].slice(1, 5)], [3, ["ci", "expired", "on next up", "deleted"]]);
    assert.match(stderr, /^warning: The token "ci" .* its replacement was not created\./);
  });

  it("fails for a token whose state has lost its expiry", async () => {
    const { code, rows, stderr } = await statusAsJson({
      dev: [{ ...token("lost", 1), outputs: undefined }, token("ci", 80)],
    });
    assert.deepEqual([code, rows.map(({ name }) => name)], [1, ["ci"]]);
    assert.match(stderr, /^error: The token "lost" .* no valid `expiresAt`/);
  });

  it("escapes control characters, and keeps the columns straight beside wide ones", async () => {
    const name = "a\u001b[2J\n\u009b\u202e";
    const stacks = { dev: [token(name, 70), token("証明書", 80), token(name, 90, { delete: true })] };
    const [table, json] = await Promise.all([status(stacks), statusAsJson(stacks)]);
    assert.equal(json.rows[0].name, name);
    assert.doesNotMatch(table.stdout + table.stderr + json.stdout, /(?!\n)[\p{Cc}\p{Cf}]/u);
    const [heading, first, second] = table.stdout.split("\n");
    assert.match(first, /^dev +a\\u001b\[2J\\u000a\\u009b\\u202e +ok/);
    assert.deepEqual([first.indexOf("ok"), second.indexOf("ok") + 3], Array(2).fill(heading.indexOf("STATE")));
  });

  it("names each stack that it cannot read and lists the rest, and an expiring token decides the exit code", async () => {
    const stacks = {
      denied: "printf 'error: access\\ndenied\\n' >&2; exit 255",
      garbled: "echo '{ kept-quiet'",
      killed: "kill -9 $$",
      dev: [token("ci", 40)],
    };
    const [plain, alert] = await Promise.all([statusAsJson(stacks), status(stacks, "--within", "50d")]);
    assert.deepEqual([plain.code, plain.rows.length, alert.code, alert.stderr], [1, 1, 3, plain.stderr]);
    assert.equal(
      plain.stderr,
      "error: Cannot read the stack denied: access denied\n" +
        "error: Cannot read the stack garbled: What Pulumi printed could not be parsed as JSON.\n" +
        "error: Cannot read the stack killed: Pulumi ended with SIGKILL.\n",
    );
  });

  it("says so when there are no stacks or no tokens, and still prints valid JSON", async () => {
    const [none, empty] = await Promise.all([status({}), statusAsJson({ a: null, b: `echo '{"version":3}'` })]);
    assert.deepEqual(none, { code: 0, stdout: "", stderr: "There are no stacks in this project.\n" });
    assert.deepEqual([empty.code, empty.rows, empty.stderr], [0, [], "Found no tokens in 2 stacks.\n"]);
  });

  it("says once that there is no pulumi, however many stacks are named", async () => {
    assert.deepEqual(await command(["status", "a", "b", "--json"], { PATH: scratchFolder() }), {
      code: 1,
      stdout: "",
      stderr: "error: There is no `pulumi` on the PATH. Install the Pulumi CLI first.\n",
    });
  });

  it("reads only the stacks that are named, each once, in Pulumi Cloud's forms too", async () => {
    const stacks = { dev: "exit 1", "acme/prod": [token("a", 70)], "acme/web/prod": [token("b", 80)] };
    const { code, rows } = await statusAsJson(stacks, "acme/web/prod", "acme/prod", "acme/prod");
    assert.deepEqual([code, rows.map(({ stack }) => stack)], [0, ["acme/prod", "acme/web/prod"]]);
  });

  it("reads an export of 30 MB with 2,000 tokens @slow", async () => {
    const filler = { urn: "urn:pulumi:s::p::x:y:Z::big", type: "x:y:Z", outputs: { text: "x".repeat(30e6) } };
    const { stdout } = await status({ dev: [filler, ...Array.from({ length: 2000 }, (_, n) => token(`t${n}`, 80))] });
    assert.match(stdout, /Found 2000 tokens in 1 stack: 2000 ok\.\n$/);
  });

  it("on a terminal shows progress and colour, and fits the table to the width", async () => {
    const env = backend({ dev: [token("ci", 80)], prod: [token("web", -1)] });
    const [wide, medium, narrow] = await Promise.all(
      [100, 85, 70].map(async (columns) => {
        const { stdout, stderr } = await command(["status"], { ...env, ...terminal(columns) });
        assert.ok(stderr.includes("\rRead 1 of 2 stacks...") && stderr.endsWith("\r\u001b[K"), stderr);
        assert.ok(stdout.includes("\u001b[31mexpired"), stdout);
        const lines = stripVTControlCharacters(stdout).split("\n");
        assert.ok(
          lines.every((line) => line.length <= columns),
          stdout,
        );
        return lines;
      }),
    );
    assert.match(wide[1], /24 hours ago \(\d{4}-\d\d-\d\d\) +in 300 days +ann/);
    assert.match(medium[1], /24 hours ago +in 300 days +ann/);
    assert.equal(narrow[2], "  user ann, client pulumi, scope ssh");
  });

  it("exports eight stacks at a time, and at Ctrl-C ends those exports and starts no more", async () => {
    const waiting = 'touch "started-$$"; exec sleep 60';
    const env = backend(Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`s${n}`, waiting])));
    const started = () => readdirSync(env.FOLDER).flatMap((name) => /^started-(\d+)/.exec(name)?.[1] ?? []);
    const { child, ended } = startCommand(["status", "--json"], env);
    await until(() => started().length >= 8, 15);
    child.kill("SIGINT");
    assert.deepEqual([await ended, started().length], [{ code: 130, stdout: "", stderr: "" }, 8]);
    for (const pid of started()) assert.throws(() => process.kill(Number(pid), 0), { code: "ESRCH" });
  });

  it("gives up on a stack whose export never ends", async () => {
    const hurry = `const processes = require("node:child_process"), { execFile } = processes;
      processes.execFile = (file, args, options, done) =>
        execFile(file, args, { ...options, timeout: options.timeout / 1000 }, done);`;
    const NODE_OPTIONS = `--require ${JSON.stringify(scratchFile(hurry))}`;
    const { code, stderr } = await command(["status", "dev"], { ...backend({ dev: "exec sleep 60" }), NODE_OPTIONS });
    assert.deepEqual(
      [code, stderr],
      [1, "error: Cannot read the stack dev: Pulumi did not finish within 5 minutes.\n"],
    );
  });

  it("does not load Pulumi's Node SDK, so it runs where that is not installed", async () => {
    const env = backend({ dev: [token("ci", 80)] });
    const listModules = 'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));';
    const NODE_OPTIONS = `--require ${JSON.stringify(scratchFile(listModules))}`;
    const { code, stderr } = await command(["status"], { ...env, NODE_OPTIONS });
    assert.deepEqual([code, stderr.includes("saved-tokens"), stderr.includes("@pulumi")], [0, true, false]);
  });
});
