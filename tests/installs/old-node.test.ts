import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { DESTROY, engine, fails, UP } from "../support/engine";
import { oneToken } from "../support/hosts";
import { engineWithPlugin, installedCommand, yamlStack } from "../support/installed-plugin";
import { COMMONJS, installed, manifest, packed } from "../support/projects";
import { nodeOnPath } from "../support/runtimes";

const refusalOf = (version) =>
  new RegExp(`needs Node 20\\.18 or a later 20, or 22\\.9 or later, and this is Node ${version} `);

const withNode = async (test, version, { PATH }) => ({
  ...(await nodeOnPath(test, version, PATH)),
  NODE_OPTIONS: undefined,
});

describe("a Node that is too old", function () {
  this.timeout(600_000);

  for (const version of ["0.10.48", "18.13.0"]) {
    it(`such as ${version} is refused by the plugin and the command, before any call`, async function () {
      const { workspace, calls } = await engineWithPlugin();
      const env = await withNode(this, version, workspace.env as any);
      assert.match(await fails(await yamlStack(workspace, oneToken()), UP, env), refusalOf(version));
      assert.deepEqual(calls(), []);

      const { status, stderr } = spawnSync(await installedCommand(), ["--version"], { env, encoding: "utf8" });
      assert.equal(status, 1);
      assert.match(stderr, new RegExp(`^error: .*${refusalOf(version).source}.*\\n$`));
    });
  }

  it("is refused by the dynamic provider, in a program and in a destroy that runs none", async function () {
    const pulumi = manifest.peerDependencies["@pulumi/pulumi"].slice(1);
    const dependencies = { "@pulumi/pulumi": pulumi, "pulumi-venafi-token": `file:${(await packed()).tarball}` };
    const { workspace, calls } = await engine();
    const stack = await workspace.stack(await installed(dependencies, { "index.js": COMMONJS }));
    const env = await withNode(this, "18.13.0", workspace.env as any);
    assert.match(await fails(stack, UP, env), refusalOf("18.13.0"));
    await stack.run(UP);
    assert.match(await fails(stack, DESTROY, env), refusalOf("18.13.0"));
    assert.deepEqual(calls(), ["login"]);
  });
});
