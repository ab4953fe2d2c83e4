import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { ServerChecks } from "../tools/check-server/checks";
import { VedauthClient } from "../provider/vedauth/client";
import { ROOT } from "../tools/cli/cache";
import { variablesFor } from "../tools/workspace";
import { sandboxForTest, setUp } from "./support/driver";
import { scratchFile, scratchFolder } from "./support/files";

const command = (args, env = {}) =>
  promisify(execFile)("npm", ["run", "-s", "check-server", "--", ...args], {
    cwd: ROOT,
    env: { ...process.env, ...env },
  });

/** The lines that are not `ok`. */
async function findings(options, arrange: (sandbox) => void = () => undefined) {
  const { sandbox } = await setUp(options);
  arrange(sandbox);
  const { url, trustBundle, clientId, scope, username, password } = sandbox.args;
  const client = new VedauthClient({ url, trustBundle, timeout: 5, secrets: [] });
  const lines = [];
  const report = (verdict, line) => verdict === "ok" || lines.push(`${verdict} ${line}`);
  await new ServerChecks(client, { clientId, scope, method: { kind: "password", username, password } }, report).run();
  return { lines: lines.join("\n"), live: sandbox.liveGrants().length };
}

describe("the check of a real server", () => {
  it("passes on the sandbox with a line for each assumption, shows no secret, and leaves no grant", async () => {
    const sandbox = await sandboxForTest();
    const { url, trustBundle, clientId, scope, username, password } = sandbox.args;
    const target = [
      "--url",
      url,
      "--client-id",
      clientId,
      "--scope",
      scope,
      "--trust-bundle",
      scratchFile(trustBundle),
    ];
    const { stdout } = await command([
      ...target,
      "--username",
      username,
      "--password-file",
      scratchFile(`${password}\r\n`),
    ]);
    assert.match(stdout, /^(ok {4}.*\n){18}$/);
    assert.ok(!stdout.includes(password) && !stdout.includes("=="));
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("takes no target from the environment", async () => {
    const sandbox = await sandboxForTest();
    await assert.rejects(command([], variablesFor(sandbox, scratchFolder())), /must be named/);
    assert.equal(sandbox.connections.accepted, 0);
  });

  it("accepts an old server, and one without refresh", async () => {
    assert.deepEqual(await findings({ legacy: true }), { lines: "", live: 0 });
    assert.deepEqual(await findings({ refresh: false }), {
      lines: "skip the integration issues no refresh tokens",
      live: 0,
    });
  });

  it("finds a server whose refresh moves the grant's end", async () => {
    const reply = (body) => (body.access_token ? { ...body, refresh_until: body.refresh_until + 60 } : body);
    const result = await findings({}, (sandbox) => sandbox.inject({ on: "refresh", times: Infinity, reply }));
    assert.deepEqual(result, { lines: "FAIL a refresh does not move the grant's end", live: 0 });
  });

  it("revokes what it made when it has to stop early", async () => {
    const { lines, live } = await findings({}, (sandbox) => sandbox.inject({ on: "verify", reply: { status: 404 } }));
    assert.match(lines, /^FAIL the checks stopped: .*404[^\n]*$/);
    assert.equal(live, 0);
  });

  it("says which grants it could not revoke", async () => {
    const { lines, live } = await findings({ revokeNeedsScope: true });
    assert.equal(lines.match(/revoke a grant of "pulumi" by hand/g).length, live);
  });
});
