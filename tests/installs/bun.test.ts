import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { flagsFor } from "../support/command";
import { sandboxForTest } from "../support/driver";
import { DESTROY, fails, REFRESH, TOKENS, UP } from "../support/engine";
import { consumerOf, DESCRIBED, oneToken } from "../support/hosts";
import { engineWithPlugin, installedCommand, yamlStack } from "../support/installed-plugin";
import { bunOnPath } from "../support/runtimes";

const REFUSED = /gives no credential to Bun 1\.2\.19 .*Put Node itself first on the PATH/;

/** A machine that trusts the server's CA, and a token whose bundle holds another. */
async function underBun(test, version) {
  const world = await engineWithPlugin({ askForCertificate: "on-every-call" });
  const { PATH, VCERT_TRUST_BUNDLE: ca } = world.workspace.env;
  const env = { ...(await bunOnPath(test, version, PATH)), NODE_EXTRA_CA_CERTS: ca, SSL_CERT_FILE: ca };
  const stack = await yamlStack(world.workspace, oneToken({ trustBundle: (await sandboxForTest()).trustBundle }));
  return { ...world, env, stack };
}

describe("Bun, as the node on the PATH,", function () {
  this.timeout(600_000);

  it("is refused at 1.2.19 by the plugin and the command, before any call", async function () {
    const { stack, sandbox, env } = await underBun(this, "1.2.19");
    assert.match(await fails(stack, UP, env), REFUSED);
    const args = ["check-server", ...flagsFor(sandbox).all];
    const { status, stderr } = spawnSync(await installedCommand(), args, { env, encoding: "utf8" });
    assert.match(stderr, REFUSED);
    assert.deepEqual([status, sandbox.connections.accepted], [1, 0]);
  });

  it("is refused by the dynamic provider, in a program and in a destroy that runs none, and may run a consumer", async function () {
    const { workspace, calls, env } = await underBun(this, "1.2.19");
    const stack = await workspace.stack(TOKENS);
    assert.match(await fails(stack, UP, env), /cannot run under Bun.*Node itself first on the PATH/);
    await stack.run(UP);
    assert.match(await fails(stack, DESTROY, env), REFUSED);
    assert.deepEqual(calls(), ["login"]);

    const consumer = await workspace.stack(DESCRIBED);
    await consumer.run(UP, { env: { ...env, PROGRAM: JSON.stringify(consumerOf(stack)) } });
    assert.deepEqual((await consumer.outputs()).venafi, (await stack.outputs()).venafi);
  });

  it("honours the trust bundle at 1.5 under the plugin, and serves a token's life", async function () {
    const { stack, sandbox, calls, env } = await underBun(this, "1.5.0");
    const careless = { ...env, NODE_TLS_REJECT_UNAUTHORIZED: "0" };
    assert.match(await fails(stack, UP, careless), /\[certificate-untrusted\]/);
    assert.deepEqual(calls(), []);

    stack.rewrite(oneToken());
    for (const command of [UP, REFRESH, DESTROY]) await stack.run(command, { env });
    assert.deepEqual([calls(), sandbox.liveGrants()], [["login", "verify", "revoke"], []]);
  });
});
