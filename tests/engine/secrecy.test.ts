import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DESTROY, ENGINE_TIMEOUT, REFRESH, UP } from "../support/engine";
import { engineUnder, HOSTS, oneToken, stackWith } from "../support/hosts";
import { manifest } from "../support/projects";
import { copyOfSdk, DISPLAYS, leaksOfALife } from "../support/secrecy";

describe("under pulumi, no token, password or key is in anything that a run shows or saves", function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    for (const display of Object.keys(DISPLAYS)) {
      it(`under the ${host}, with the ${display} display`, async () => {
        const extras = ["hooks", display === "JSON" ? "transform" : "stack transform"];
        assert.deepEqual(await leaksOfALife(host, display, { extras }), []);
      });
    }
  }

  it("and a hook gets each as a secret, under a transformation that drops the resource's options", async () => {
    const { stackOf, workspace, goToDay, assertNoLeak } = await engineUnder("dynamic provider");
    workspace.env.EXTRAS = '["hooks", "transformation"]';
    const stack = await stackOf(oneToken());
    for (const day of [0, 61]) {
      goToDay(day);
      const { output } = await stack.run(UP);
      assert.match(output, /A hook got .*newOutputs: {.*accessToken: (Proxy\()?OutputImpl/);
    }
    await stack.run(REFRESH);
    await stack.run([...DESTROY, "--run-program"]);
    assertNoLeak();
  });

  it("nor where other code handles it: a plain reference, the plugin, an invoke, a call, or an SDK loaded after ours", async () => {
    const { stack: owner, workspace, calls, assertNoLeak } = await stackWith("plugin", oneToken());
    const stack = await workspace.stack("tests/programs/neighbours");
    const COPIES = JSON.stringify([copyOfSdk(), copyOfSdk()]);
    const env = { OWNER: owner.reference, VERSION: manifest.version, COPIES };
    const { output } = await stack.run([...UP, "--json", "--debug"], { env });
    for (const line of ["ReadResource RPC finished: resource:late", "Invoke RPC finished", "Call RPC finished"])
      assert.ok(output.includes(line), line);
    assert.deepEqual(calls(), ["login", "login"]);
    assertNoLeak();
  });
});

// Pulumi may mend any of these, so none has to leak.
describe("under pulumi, a token is in plain text only where docs/security.md says that it may be:", function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    it(`in the files of --tracing and PULUMI_DEBUG_GRPC, under the ${host}`, async () => {
      const { stackOf, workspace, leaks } = await engineUnder(host);
      const env = { PULUMI_DEBUG_GRPC: join(workspace.folder, "grpc") };
      await (await stackOf(oneToken())).run([...UP, "--tracing", `file:${join(workspace.folder, "trace")}`], { env });
      assert.deepEqual(
        leaks().filter((place) => place !== "grpc" && place !== "trace"),
        [],
      );
    });
  }

  it("in a YAML program's log under -v=9 --logflow", async () => {
    const { stack, leaks } = await stackWith("plugin", oneToken());
    await stack.run([...UP, "-v=9", "--logflow", "--logtostderr"]);
    assert.deepEqual(
      leaks().filter((place) => !/^the output of .*--logflow/.test(place)),
      [],
    );
  });
});

describe("the search for leaks", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("finds each token and the password, in a run's output, in the state and in packed files", async () => {
    const { stackOf, sandbox, workspace, leaks, assertNoLeak } = await engineUnder("dynamic provider");
    const stack = await stackOf({ ...oneToken(), outputs: { venafi: { "fn::unsecret": "${ci.accessToken}" } } });
    await stack.run(UP);
    writeFileSync(join(workspace.folder, "packed"), gzipSync(sandbox.liveGrants()[0].refreshToken));
    writeFileSync(join(workspace.folder, "plain"), sandbox.args.password);
    for (const place of [/^the output of up/m, /^test-\w+\.json$/m, /^packed$/m, /^plain$/m])
      assert.match(leaks().join("\n"), place);
    assert.throws(() => assertNoLeak(), /a secret is in plain text/);
  });
});
