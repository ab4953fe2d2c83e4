import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { afterTest } from "../support/cleanup";
import { ENGINE_TIMEOUT } from "../support/engine";
import { scratchFolder } from "../support/files";

const run = promisify(execFile);

describe("the project's command", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("npm start tells the whole story, ignores the user's settings, and leaves nothing behind", async () => {
    const TMPDIR = scratchFolder();
    const nowhere = "https://127.0.0.1:1";
    const env = {
      ...process.env,
      TMPDIR,
      VCERT_URL: nowhere,
      VCERT_SCOPE: "wrong",
      PULUMI_BACKEND_URL: nowhere,
      HTTPS_PROXY: nowhere,
    };
    const { stdout } = await run("npm", ["start"], { cwd: ROOT, env });
    assert.deepEqual(stdout.match(/(?<=The server received: ).*/g), [
      "login (200).",
      "nothing.",
      "verify (200).",
      "refresh (200).",
      "revoke (200).",
    ]);
    assert.match(stdout, /The server answered 401\. Live grants: 0\./);
    assert.deepEqual(
      [...readdirSync(TMPDIR), ...readdirSync(ROOT)].filter((name) => /^venafi-|demo-/.test(name)),
      [],
    );
  });

  it("npm run sandbox prints commands that get a token", async () => {
    const sandbox = spawn("node", ["dist/tools/run-command.js", "sandbox", "--token-life", "15m"], { cwd: ROOT });
    afterTest(() => sandbox.kill());
    const [printed] = await once(sandbox.stdout, "data");

    const name = `printed-${process.pid}`;
    afterTest(() => rmSync(join(ROOT, `Pulumi.${name}.yaml`), { force: true }));
    const script = String(printed)
      .replace("init sandbox", `init ${name}`)
      .replace("-- up", "-- up --yes --skip-preview");
    const env = { ...process.env, PULUMI_HOME: scratchFolder(), PULUMI_SKIP_UPDATE_CHECK: "true" };
    const { stdout } = await run("sh", ["-ec", script], { cwd: ROOT, env });
    const minutesLeft = (Date.parse(/expiresAt: "(.+)"/.exec(stdout)[1]) - Date.now()) / 60_000;
    assert.ok(minutesLeft > 13 && minutesLeft <= 15);

    sandbox.kill("SIGINT");
    assert.deepEqual(await once(sandbox, "exit"), [0, null]);
  });
});
