import assert from "node:assert/strict";
import { execFile, execFileSync, spawnSync } from "node:child_process";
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

  const serve = (body, status = 200, length = body.length) =>
    startTls(identity(ca), (socket) => {
      socket.write(`HTTP/1.1 ${status} X\r\nContent-Length: ${length}\r\n\r\n`);
      socket.end(body);
    });

  /** The proxy leaves the variables after the start, as it does in a test that asks for the CLI. */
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
    assert.deepEqual([stdout, proxy.tunnels], ["true", [server.address]]);
    assert.deepEqual(files, ["bin", "bin/pulumi", "bin/pulumi-language-yaml"]);
    assert.equal(String(execFileSync(join(folder, "bin/pulumi"))), `v${VERSION}\n`);
    assert.ok(server.requests[0].startsWith(`GET /pulumi-v${VERSION}-${process.platform}-${process.arch}.tar.gz `));
  });

  it("turns to the second source when the first fails", async () => {
    const { stdout, folder } = await download([await serve("", 503), await serve(release())]);
    assert.equal(stdout, "true");
    assert.match(readFileSync(join(folder, "bin/pulumi"), "utf8"), /echo v/);
  });

  for (const [what, cause, attempt] of [
    ["a missing file", /error: 404/, async () => download([await serve("", 404)])],
    ["a broken transfer", /curl: \((18|56)\)/, async () => download([await serve("half", 200, 8)])],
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
