import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RELEASES } from "../../cli/releases";
import { backendAt, variablesFor } from "../../cli/sandbox";
import { command, flagsFor, startCommand } from "../support/command";
import { sandboxForTest } from "../support/driver";
import { scratchFile, scratchFolder } from "../support/files";
import { manifest, write } from "../support/projects";
import { COMMITS } from "../support/releases";

const SECRET = "hunter2-secret";

describe("the command", () => {
  it("has --help for itself and for each command, and --version", async () => {
    const { code, stdout } = await command(["--help"]);
    assert.equal(code, 0);
    for (const name of ["status", "revoke", "check-server", "sandbox", "install-plugin", "pack-plugin"]) {
      assert.match(stdout, new RegExp(`^  ${name} +\\w`, "m"));
      assert.match((await command([name, "--help"])).stdout, new RegExp(`^usage: pulumi-venafi-token ${name}`));
    }
    assert.deepEqual(await command(["--version"]), { code: 0, stdout: `${manifest.version}\n`, stderr: "" });
  });

  for (const [args, words] of [
    [[SECRET], /must be a command: status, revoke, check-server, sandbox, install-plugin/],
    [["check-server", "--password", SECRET], /give --password-file/],
    [["check-server", `--jwt=${SECRET}`], /give --jwt-file/],
    [["check-server", `--token=${SECRET}`], /There is no flag --token\./],
    [["check-server", SECRET], /has no flag before it/],
    [["check-server", "--url", "--scope", "ssh"], /--url needs a value/],
    [["check-server", "--password-file", SECRET], /--password-file cannot be read \(ENOENT\)/],
    [["check-server", "--url", `https://ann:${SECRET}@tpp.invalid`], /--url holds credentials/],
    [["check-server", "--scope", "ssh"], /must be named. Missing: --url, --client-id, --password-file/],
    [["status", "--within", "14"], /--within has no unit/],
    [["status", "--within", SECRET], /--within is not a duration/],
    [["status", "--within=-1d"], /--within is not a duration/],
    [["status", "--within", "--json"], /--within needs a value/],
    [["status", "--json=false"], /--json takes no value/],
    [["status", "--all", "prod"], /Either name stacks or give --all/],
    [["status", ""], /name of a stack is empty/],
    [["status", "--exclude", ""], /--exclude needs a value/],
    [["revoke", SECRET], /Name one stack and one of its tokens/],
    [["revoke", "", "ci", "--yes"], /Name one stack and one of its tokens/],
    [["revoke", "prod", "ci", SECRET], /Name one stack and one of its tokens/],
    [["pack-plugin"], /--out is missing/],
    [["sandbox", "--port", "http"], /--port takes a number/],
    [["sandbox", "--token-life", "15"], /--token-life has no unit/],
  ] as [string[], RegExp][]) {
    it(`answers ${args.join(" ")} with one line and the code 2`, async () => {
      const { code, stdout, stderr } = await command(args);
      assert.deepEqual([code, stdout], [2, ""]);
      assert.match(stderr, /^error: .*\n$/);
      assert.match(stderr, words);
      assert.ok(!stderr.includes(SECRET));
    });
  }

  it("install-plugin says so when there is no pulumi", async () => {
    const { code, stderr } = await command(["install-plugin"], { PATH: scratchFolder() });
    assert.deepEqual([code, stderr], [1, "error: There is no `pulumi` on the PATH. Install the Pulumi CLI first.\n"]);
  });

  for (const [version, addsByPath] of Object.entries({
    "v3.163.0": false,
    "v3.214.0": false,
    "v3.214.1-alpha.x1": false,
    unknown: false,
    "v3.214.1": true,
    "v3.1000.0": true,
    "v4.0.0": true,
  })) {
    it(`install-plugin prints the line ${addsByPath ? "with the file" : "by name, and the edit,"} for Pulumi ${version}`, async () => {
      const home = scratchFolder();
      write(join(home, `plugins/resource-venafi-token-v${manifest.version}`), { "pulumi-resource-venafi-token": "" });
      writeFileSync(join(home, "pulumi"), `#!/bin/sh\necho ${version}\n`, { mode: 0o755 });
      const { stdout } = await command(["install-plugin"], { PATH: home, PULUMI_HOME: home });
      const byName = /change the version there[^]*\npulumi package add venafi-token@[\d.]+\n$/;
      assert.match(stdout, addsByPath ? /\npulumi package add \/\S+\n$/ : byName);
    });
  }

  it("sandbox prints lines for PowerShell on Windows", async () => {
    const TMPDIR = write(join(scratchFolder(), "ann's"), {});
    const asWindows = scratchFile('Object.defineProperty(process, "platform", { value: "win32" });');
    const { child } = startCommand(["sandbox"], { TMPDIR, TEMP: TMPDIR, NODE_OPTIONS: `--require ${asWindows}` });
    const printed = String(await once(child.stdout, "data"));
    assert.match(printed, /^\$env:VCERT_TRUST_BUNDLE = '[^']*ann''s[^']*'$/m);
    assert.doesNotMatch(printed, /^export /m);
  });

  it("gives a backend on Windows the address that old and new CLIs both read", () => {
    assert.equal(backendAt("C:\\Users\\ANN~1\\a b#"), "file://C:/Users/ANN~1/a%20b%23");
    assert.equal(backendAt("/tmp/a b"), "file:///tmp/a%20b");
  });

  it("lists its own version among the releases that install-plugin serves, after every earlier one with a plugin", () => {
    assert.deepEqual(RELEASES, [...Object.keys(COMMITS).slice(1), manifest.version]);
  });

  it("pack-plugin says so when it cannot write", async () => {
    const { code, stderr } = await command(["pack-plugin", "--out", scratchFile("")]);
    assert.equal(code, 1);
    assert.match(stderr, /^error: Cannot write .* to the folder of --out \(EEXIST\)\.\n$/);
  });

  it("sandbox says so when its port is taken", async () => {
    const { code, stderr } = await command(["sandbox", "--port", new URL((await sandboxForTest()).url).port]);
    assert.equal(code, 1);
    assert.match(stderr, /^error: Cannot listen on port \d+ \(EADDRINUSE\).*\n$/);
  });

  it("sandbox leaves nothing behind at Ctrl-C", async () => {
    const TMPDIR = scratchFolder();
    const { child, ended } = startCommand(["sandbox"], { TMPDIR });
    assert.match(String(await once(child.stdout, "data")), /^pulumi up$/m);
    assert.equal(readdirSync(TMPDIR).length, 1);
    child.kill("SIGINT");
    assert.deepEqual([(await ended).code, readdirSync(TMPDIR)], [0, []]);
  });
});

describe("check-server", () => {
  it("takes no target from the environment", async () => {
    const sandbox = await sandboxForTest();
    const { code } = await command(["check-server"], variablesFor(sandbox, scratchFolder()));
    assert.deepEqual([code, sandbox.connections.accepted], [2, 0]);
  });

  for (const [form, save] of Object.entries({
    "UTF-16, as PowerShell writes it": (text) => Buffer.from(`\uFEFF${text}\r\n`, "utf16le"),
    "a BOM and empty lines": (text) => `\uFEFF${text}\n\n`,
  })) {
    it(`reads a password file with ${form}`, async () => {
      const sandbox = await sandboxForTest({ refresh: false, users: { ann: " pässwörd " } });
      assert.equal((await command(["check-server", ...flagsFor(sandbox, save(" pässwörd ")).all])).code, 0);
    });
  }

  it("tries no password from a file that it would have to guess at, and overwrites none with the report", async () => {
    const sandbox = await sandboxForTest();
    for (const content of ["", "ann\npassword\n", Buffer.from("pässwörd", "latin1"), Buffer.from("pw", "utf16le")]) {
      assert.equal((await command(["check-server", ...flagsFor(sandbox, content).all])).code, 2);
    }
    const { all } = flagsFor(sandbox);
    for (const report of [all.at(-1), `${scratchFile("")}/report.json`]) {
      assert.equal((await command(["check-server", ...all, "--report", report])).code, 2);
    }
    assert.deepEqual([readFileSync(all.at(-1), "utf8").trim(), sandbox.calls], [sandbox.args.password, []]);
  });

  it("exits with 1 when the login is refused, and names the flag", async () => {
    const sandbox = await sandboxForTest();
    const { code, stdout } = await command(["check-server", ...flagsFor(sandbox, "wrong").all]);
    assert.deepEqual([code, sandbox.calls.length], [1, 1]);
    assert.match(stdout, /^FAIL {2}the checks stopped: .*401.*--password-file/);
  });

  it("at Ctrl-C waits for the call in flight, revokes what it has made, and exits with 130", async () => {
    const sandbox = await sandboxForTest();
    const { child, ended } = startCommand(["check-server", ...flagsFor(sandbox).all]);
    sandbox.inject({ on: "login", reply: (body) => body });
    sandbox.inject({ on: "login", delay: 1, reply: (body) => (child.kill("SIGINT"), body) });
    const { code, stdout } = await ended;
    assert.deepEqual([code, sandbox.liveGrants()], [130, []]);
    assert.equal(sandbox.calls.filter(({ name }) => name === "revoke").length, 2);
    assert.match(stdout, /skip .*interrupted\nok .*is revoked\n$/);
  });

  it("leaves a silent server at a second Ctrl-C, and says what may be left", async () => {
    const sandbox = await sandboxForTest();
    sandbox.inject({ reply: "hang" });
    const { child, ended } = startCommand(["check-server", ...flagsFor(sandbox).all]);
    const pressing = setInterval(() => sandbox.calls.length > 0 && child.kill("SIGINT"), 200);
    const { code, stderr } = await ended.finally(() => clearInterval(pressing));
    assert.equal(code, 130);
    assert.match(stderr, /^Stopping.*\n.*grants may be left/);
  });

  it("says what is wrong with a certificate's file, even beside a password", async () => {
    const sandbox = await sandboxForTest();
    for (const [flag, content, words] of [
      ["--certificate-file", sandbox.issueCertificate().certificate, /Missing: --key-file/],
      ["--p12-file", "some text", /^error: --p12-file is not PKCS#12(?!.*ENOENT)/],
    ] as const) {
      assert.match(
        (await command(["check-server", ...flagsFor(sandbox).all, flag, scratchFile(content)])).stderr,
        words,
      );
    }
  });

  it("revokes its grants when its reader goes away", async () => {
    const sandbox = await sandboxForTest({ refresh: false });
    const { child, ended } = startCommand(["check-server", ...flagsFor(sandbox).all]);
    child.stdout.destroy();
    await ended;
    assert.deepEqual([sandbox.calls.length > 2, sandbox.liveGrants()], [true, []]);
  });
});
