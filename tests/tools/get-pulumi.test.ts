import assert from "node:assert/strict";
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { issue } from "../../sandbox/authority";
import { ROOT } from "../../tools/get-pulumi/cache";
import { needs } from "../support/cleanup";
import { scratchFile, scratchFolder } from "../support/files";
import { page } from "../support/manual";
import { write } from "../support/projects";
import { startProxy } from "../support/proxy";
import { identity, pemOf, startTls } from "../support/servers";

const VERSION = /pulumi\/pkg\/v3 v(\S+)/.exec(page("tools/go/pulumi/go.mod"))[1];

function node(args, env): Promise<any> {
  return new Promise((resolve) =>
    execFile(process.execPath, args, { cwd: ROOT, env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout: stdout.trim(), stderr }),
    ),
  );
}

/** A `go` that is too old to build anything. It notes each attempt in the file `builds` beside it. */
function oldGo() {
  const script = `#!/bin/sh
    [ "$1" = version ] && exit 0
    echo "$1" >> "\${0%/go}/builds"
    echo "go: go.mod requires a newer Go" >&2
    exit 1`;
  const folder = write(scratchFolder(), { go: script, builds: "" });
  chmodSync(join(folder, "go"), 0o755);
  return {
    PATH: [folder, process.env.PATH].join(delimiter),
    builds: () => readFileSync(join(folder, "builds"), "utf8"),
  };
}

/** A program called `pulumi` that prints a version. */
function cliIn(folder, version) {
  const path = join(write(folder, { pulumi: `#!/bin/sh\necho v${version}\n` }), "pulumi");
  chmodSync(path, 0o755);
  return path;
}

describe("the CLI that the scripts run", () => {
  function machine() {
    const [cache, own] = [scratchFolder(), scratchFolder()];
    const usersOwn = cliIn(own, "3.150.0");
    const run = (env = {}) =>
      node(["dist/tools/pulumi.js", "version"], {
        XDG_CACHE_HOME: cache,
        PATH: [own, process.env.PATH].join(delimiter),
        VENAFI_TOKEN_NO_DOWNLOAD: "1",
        VENAFI_TOKEN_PULUMI: undefined,
        MOCHA_WORKER_ID: undefined,
        ...env,
      });
    return { usersOwn, run, cached: () => cliIn(join(cache, `pulumi-venafi-token/pulumi-${VERSION}/bin`), VERSION) };
  }

  it("is the one that they were written for, whatever is first on the PATH, and they say so", async () => {
    const { run, cached } = machine();
    const stderr = `Using the Pulumi CLI ${VERSION}: ${cached()}\n`;
    assert.deepEqual(await run(), { code: 0, stdout: `v${VERSION}`, stderr });
  });

  it("is not the one on the PATH even where there is no other, and the error says how to ask for it", async () => {
    const { run, usersOwn } = machine();
    const { code, stderr } = await run({ PATH: dirname(usersOwn) });
    assert.equal(code, 1);
    assert.match(stderr, /^error: .*Install Go, or set VENAFI_TOKEN_PULUMI/);
  });

  it("is none when Go fails to build it, and the error says how to use another", async () => {
    const { code, stderr } = await machine().run({ PATH: oldGo().PATH });
    assert.equal(code, 1);
    assert.match(stderr, /requires a newer Go\nerror: .*Go could not build it.*or set VENAFI_TOKEN_PULUMI/);
  });

  it("is the one that VENAFI_TOKEN_PULUMI names, from where the command was typed", async () => {
    const { run, cached, usersOwn } = machine();
    cached();
    assert.deepEqual(await run({ VENAFI_TOKEN_PULUMI: "./pulumi", INIT_CWD: dirname(usersOwn) }), {
      code: 0,
      stdout: "v3.150.0",
      stderr: `Using the Pulumi CLI 3.150.0 that VENAFI_TOKEN_PULUMI names: ${usersOwn}\n`,
    });
  });

  it("is none when that variable names no CLI", async () => {
    const { run, cached, usersOwn } = machine();
    cached();
    chmodSync(usersOwn, 0o644);
    for (const [VENAFI_TOKEN_PULUMI, flaw] of [
      [`${usersOwn}-3`, /does not exist/],
      [dirname(usersOwn), /is not a file called pulumi/],
      [usersOwn, /fails to give its version.*EACCES/],
    ] as const) {
      const { code, stdout, stderr } = await run({ VENAFI_TOKEN_PULUMI });
      assert.deepEqual([code, stdout], [1, ""]);
      assert.match(stderr, flaw);
    }
  });
});

describe("where Go cannot build vcert, a whole suite @slow", function () {
  this.timeout(240_000);

  /** Runs the quick suite, cut down to one file that needs vcert and one that does not. */
  async function suite(CI) {
    const go = oldGo();
    const script = `
      const { SUITES } = require("./dist/tools/suites");
      SUITES.quick.has = (file) => /(vcert|progress)\\.test\\.ts$/.test(file);
      require("./dist/tools/test");`;
    const env = { PATH: go.PATH, XDG_CACHE_HOME: scratchFolder(), VENAFI_TOKEN_VCERT_FAILED: undefined, CI };
    const { code, stdout, stderr } = await node(["-e", script, "test.js", "quick"], env);
    assert.match(stderr, /requires a newer Go\nGo could not build vcert/);
    assert.equal(go.builds(), "build\n", "the build was tried more than once");
    return { code, output: stdout + stderr };
  }

  it("skips the tests that need it aloud, and runs the others", async () => {
    const { code, output } = await suite(undefined);
    assert.equal(code, 0, output);
    assert.match(output, /[1-9]\d* passing.*\s+[1-9]\d* pending[^]*SKIPPED: this test needs .*vcert/);
  });

  it("fails those tests in CI", async () => {
    const { code, output } = await suite("true");
    assert.notEqual(code, 0);
    assert.match(output, /[1-9]\d* passing[^]*CI must have .*vcert/);
  });
});

describe("the download of the CLI", () => {
  const ca = issue({ commonName: "CA", isCa: true });

  beforeEach(function () {
    needs(this, spawnSync("curl", ["--version"]).status === 0, "curl");
  });

  /** An archive that is laid out as a release is. */
  function release(name = "pulumi") {
    const folder = scratchFolder();
    cliIn(join(folder, name), VERSION);
    write(join(folder, name), { "pulumi-language-yaml": "" });
    return execFileSync("tar", ["-czf", "-", name], { cwd: folder });
  }

  const ARCHIVE = `pulumi-v${VERSION}-${process.platform}-${process.arch}.tar.gz`;
  const lineFor = (content, name = ARCHIVE) => `${createHash("sha256").update(content).digest("hex")}  ${name}\n`;
  const OTHER_SYSTEM = lineFor("another archive", `pulumi-v${VERSION}-windows-x64.zip`);

  /** A source that has `body` as its archive, and by default the right checksum. With `checksums: null` it has none. */
  const serve = (body, { status = 200, length = body.length, checksums = OTHER_SYSTEM + lineFor(body) } = {}) =>
    startTls(identity(ca), (socket, request) => {
      const files = {
        [`/${ARCHIVE}`]: [status, length, body],
        [`/pulumi-${VERSION}-checksums.txt`]: checksums && [200, checksums.length, checksums],
      };
      const [code, size, content] = files[request.split(" ")[1]] ?? [404, 0, ""];
      socket.write(`HTTP/1.1 ${code} X\r\nContent-Length: ${size}\r\n\r\n`);
      socket.end(content);
    });

  /** The script deletes HTTPS_PROXY once it has started, as the tests' hooks do before a test asks for the CLI. */
  async function download(servers, env = {}) {
    const folder = scratchFolder();
    const args = JSON.stringify([VERSION, join(folder, "bin/pulumi"), servers.map(({ url }) => url)]);
    const script = `
      const { downloadPulumi } = require("./dist/tools/get-pulumi/download");
      delete process.env.HTTPS_PROXY;
      downloadPulumi(...${args}).then(console.log);`;
    const result = await node(["-e", script], { CURL_CA_BUNDLE: scratchFile(pemOf(ca)), ...env });
    return { ...result, folder, files: readdirSync(folder, { recursive: true }).sort() };
  }

  it("goes through HTTPS_PROXY, and leaves the CLI with its plugins beside it", async () => {
    const [server, proxy] = [await serve(release()), await startProxy({ credentials: "ann:pw" })];
    const { stdout, folder, files } = await download([server], { HTTPS_PROXY: `http://ann:pw@${proxy.address}` });
    assert.deepEqual([stdout, proxy.tunnels], ["true", [server.address, server.address]]);
    assert.deepEqual(files, ["bin", "bin/pulumi", "bin/pulumi-language-yaml"]);
    assert.equal(String(execFileSync(join(folder, "bin/pulumi"))), `v${VERSION}\n`);
  });

  it("turns to the second source when the first fails", async () => {
    const { stdout, folder } = await download([await serve("", { status: 503 }), await serve(release())]);
    assert.equal(stdout, "true");
    assert.match(readFileSync(join(folder, "bin/pulumi"), "utf8"), /echo v/);
  });

  for (const [what, checksums, cause] of [
    [
      "differs from its checksum",
      lineFor("what was released"),
      /has the SHA-256 \w{64}, but .*checksums.txt gives \w{64}/,
    ],
    ["is not in the checksums file", OTHER_SYSTEM, /checksums.txt has no checksum for pulumi-v/],
    ["comes with a page in place of the checksums file", "<html>Log in first</html>", /has no checksum for/],
    ["comes with no checksums file", null, /checksums.txt, once: failed.*\n.*error: 404/],
  ] as const) {
    it(`does not unpack an archive that ${what}`, async () => {
      const { stdout, stderr, files } = await download([await serve(release(), { checksums })]);
      assert.deepEqual([stdout, files], ["false", []]);
      assert.match(stderr, cause);
      assert.doesNotMatch(stderr, /Unpacking/);
    });
  }

  for (const [what, cause, attempt] of [
    ["a missing file", /error: 404/, async () => download([await serve("", { status: 404 })])],
    ["a broken transfer", /curl: \((18|56)\)/, async () => download([await serve("half", { length: 8 })])],
    ["a page for an archive", /^tar: /m, async () => download([await serve("<html>Log in first</html>")])],
    ["another archive", /the archive has no pulumi/, async () => download([await serve(release("other"))])],
    ["an unknown CA", /certificate/, async () => download([await serve(release())], { CURL_CA_BUNDLE: undefined })],
    ["the lack of curl", /spawn curl ENOENT/, async () => download([await serve("")], { PATH: scratchFolder() })],
    [
      "a proxy that wants credentials",
      /curl: .* 407/,
      async () => download([await serve("")], { HTTPS_PROXY: (await startProxy({ credentials: "a:b" })).address }),
    ],
  ] as const) {
    it(`names ${what} as the cause of its failure, and leaves nothing`, async () => {
      const { stdout, stderr, files } = await attempt();
      assert.deepEqual([stdout, files], ["false", []]);
      assert.match(stderr, cause);
    });
  }
});
