import assert from "node:assert/strict";
import { join } from "node:path";
import { DESTROY, ENGINE_TIMEOUT, REFRESH, UP } from "../support/engine";
import { engineUnder, HOSTS, oneToken, stackWith } from "../support/hosts";
import { manifest } from "../support/projects";
import { DISPLAYS, leaksOfALife } from "../support/secrecy";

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

  it("and a hook gets each as a secret, under a transformation that drops the class's options", async () => {
    const { stackOf, workspace, goToDay, assertNoLeak } = await engineUnder("class");
    workspace.env.EXTRAS = '["hooks", "transformation"]';
    const stack = await stackOf(oneToken());
    for (const day of [0, 61]) {
      goToDay(day);
      const { output } = await stack.run(UP);
      assert.match(output, /A hook got .*newOutputs: {.*accessToken: OutputImpl/);
    }
    await stack.run(REFRESH);
    await stack.run([...DESTROY, "--run-program"]);
    assertNoLeak();
  });
});

describe("under pulumi, a token is still in plain text, as docs/security.md says,", function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    it(`in the files of --tracing and PULUMI_DEBUG_GRPC, under the ${host}`, async () => {
      const { stackOf, workspace, leaks } = await engineUnder(host);
      const env = { PULUMI_DEBUG_GRPC: join(workspace.folder, "grpc") };
      await (await stackOf(oneToken())).run([...UP, "--tracing", `file:${join(workspace.folder, "trace")}`], { env });
      assert.deepEqual(leaks().sort(), ["grpc", "trace"]);
    });
  }

  it("in a YAML program's log under -v=9 --logflow", async () => {
    const { stack, leaks } = await stackWith("plugin", oneToken());
    await stack.run([...UP, "-v=9", "--logflow", "--logtostderr"]);
    assert.match(leaks().join(), /^the output of up [^,]*--logflow[^,]*$/);
  });

  for (const [WAY, what] of Object.entries({
    consumer: "a consumer that never loads the package",
    plugin: "a Node program that uses the plugin",
    function: "a program that passes it to a provider's function",
  })) {
    it(`under --json in ${what}`, async () => {
      const { stack: owner, workspace, leaks } = await stackWith("plugin", oneToken());
      const stack = await workspace.stack("tests/programs/bare");
      await stack.run([...UP, "--json"], { env: { WAY, OWNER: owner.reference, VERSION: manifest.version } });
      assert.match(leaks().join(), /^the output of up [^,]*--json[^,]*$/);
    });
  }
});
