import assert from "node:assert/strict";
import { join } from "node:path";
import { sandboxForTest } from "../support/driver";
import { ENGINE_TIMEOUT, fails, UP } from "../support/engine";
import { scratchFile, scratchFolder } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { run, write } from "../support/projects";

for (const host of HOSTS) {
  it(`under the ${host}, the trust bundle and the client certificate hold with global-agent loaded`, async function () {
    this.timeout(ENGINE_TIMEOUT);
    const folder = write(scratchFolder(), { "package.json": { private: true } });
    await run(folder, "npm", "install", "--no-audit", "--no-fund", "global-agent@3.0.0");
    const { sandbox, workspace, stackOf, calls } = await engineUnder(host, {
      requireCertificate: true,
      askForCertificate: "on-every-call",
    });
    workspace.env.NODE_OPTIONS += ` --require ${JSON.stringify(join(folder, "node_modules/global-agent/bootstrap.js"))}`;
    // The agent that it puts in goes by the machine's CAs.
    workspace.env.NODE_EXTRA_CA_CERTS = scratchFile(sandbox.trustBundle);
    const { certificate: clientCertificate, key: clientKey } = sandbox.issueCertificate();
    const args = { username: sandbox.args.username, clientCertificate, clientKey };

    const stack = await stackOf(oneToken({ ...args, trustBundle: (await sandboxForTest()).trustBundle }));
    assert.match(await fails(stack, UP), /certificate-untrusted/);
    assert.deepEqual(calls(), []);
    stack.rewrite(oneToken(args));
    await stack.run(UP);
    assert.ok(await stack.works());
  });
}
