import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { ENGINE_TIMEOUT, fails, UP } from "../support/engine";
import { IIS_403 } from "../support/faults";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { ownProject } from "../support/own-project";
import { scratchFile } from "../support/files";

describe("on the real engine", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("a refresh is saved though another dynamic resource blocks the process past the timeout", async () => {
    const signal = scratchFile("");
    const program = `
      import * as pulumi from "@pulumi/pulumi";
      import { VenafiAccessToken } from "pulumi-venafi-token";
      export const venafi = new VenafiAccessToken("ci", { timeout: process.env.SIGNAL ? "3s" : "1m" }).connection;
      const signal = process.env.SIGNAL;
      const create = async () => {
        while (!(await require("fs").promises.readFile(signal, "utf8"))) await new Promise((go) => setTimeout(go, 10));
        require("child_process").execSync("sleep 5");
        return { id: "slept" };
      };
      class Blocker extends pulumi.dynamic.Resource {}
      if (signal) new Blocker({ create }, "blocker", {});`;
    const { stack, sandbox, goToDay, calls } = await ownProject("dynamic provider", program);
    await stack.run(UP);
    goToDay(61);
    sandbox.inject({ on: "refresh", delay: 0.5, reply: (body) => (writeFileSync(signal, "now"), body) });
    await stack.run(UP, { env: { SIGNAL: signal, VCERT_PASSWORD: undefined } });
    assert.deepEqual([calls(), sandbox.accepts(await stack.token())], [["login", "refresh"], true]);
  });

  for (const host of HOSTS) {
    it(`under the ${host}, a later up ends a replaced grant with the new certificate, and a secret scope is never shown`, async () => {
      const { sandbox, workspace, stackOf } = await engineUnder(host, { askForCertificate: "on-every-call" });
      Object.assign(workspace.env, { VCERT_USER: undefined, VCERT_PASSWORD: undefined });
      const by = (commonName) => {
        const { certificate, key } = sandbox.issueCertificate({ commonName });
        const scope = { "fn::secret": { "fn::readFile": scratchFile("codesign:approve") } };
        return oneToken({ clientCertificate: certificate, clientKey: key, scope });
      };
      const stack = await stackOf(by("old"));
      await stack.run(UP);

      stack.rewrite(by("new"));
      const refusal = { status: 403, body: { error: "insufficient_scope", error_description: "CodeSign:Approve" } };
      for (const reply of [IIS_403, refusal, IIS_403]) sandbox.inject({ on: "revoke", reply });
      const output = await fails(stack, UP);
      assert.match(output, /insufficient_scope: \[redacted\].*VENAFI_TOKEN_ABANDON/);
      assert.doesNotMatch(output, /codesign|--refresh=false/i);

      await stack.run(UP);
      const revocations = sandbox.calls.filter(({ name }) => name === "revoke");
      assert.deepEqual(
        revocations.map((call) => call.clientCertificate),
        ["old", "new", "old", "new"],
      );
      assert.deepEqual(
        sandbox.liveGrants().map(({ user }) => user),
        ["new"],
      );
    });
  }
});
