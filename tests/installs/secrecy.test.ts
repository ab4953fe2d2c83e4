import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { UP } from "../support/engine";
import { consumerOf, DESCRIBED, engineUnder, oneToken } from "../support/hosts";
import { installed, manifest, packed, project, PULUMI, run, write } from "../support/projects";
import { released } from "../support/releases";
import { nodeOnPath } from "../support/runtimes";
import { DISPLAYS, leaksOfALife } from "../support/secrecy";

const OLDEST = manifest.peerDependencies["@pulumi/pulumi"].slice(1);
const PROGRAM = { "index.js": readFileSync(join(ROOT, DESCRIBED, "index.js"), "utf8") };

const projectWith = (sdk, tarball) => installed({ ...sdk, "pulumi-venafi-token": `file:${tarball}` }, PROGRAM);

describe("a token's life, with every record of it switched on,", function () {
  this.timeout(900_000);

  // The oldest has no hooks.
  for (const [version, node, extras] of [
    [OLDEST, "20", ["transform"]],
    ["latest", "24", ["transform", "hooks"]],
  ] as const) {
    it(`leaks nothing with @pulumi/pulumi ${version}`, async function () {
      const project = await projectWith({ "@pulumi/pulumi": version }, (await packed()).tarball);
      const env = await nodeOnPath(this, node);
      for (const display of Object.keys(DISPLAYS))
        assert.deepEqual(await leaksOfALife("dynamic provider", display, { project, extras, env }), []);
    });
  }

  it("leaks nowhere but in a hook's own output with @pulumi/pulumi 3.200.0, as docs/security.md says", async () => {
    const project = await projectWith({ "@pulumi/pulumi": "3.200.0" }, (await packed()).tarball);
    const { stackOf, leaks } = await engineUnder("dynamic provider", {}, project);
    await (await stackOf(oneToken())).run(UP, { env: { EXTRAS: '["hooks"]' } });
    assert.match(leaks().join("\n"), /^(the output of up.*)?$/);
  });

  it("leaked under 0.3.0, which let a transform put the tokens in the state in plain text", async () => {
    const project = await projectWith(PULUMI, await released("0.3.0"));
    const leaks = await leaksOfALife("dynamic provider", "JSON", { project, extras: ["transform"] });
    assert.match(leaks.join("\n"), /^test-\w+\.json$/m);
  });
});

describe("a program in an npm workspace", function () {
  this.timeout(900_000);

  // npm would let the other copy stand in for "latest".
  const newest = `>${OLDEST}`;
  for (const [its, ours] of [
    [OLDEST, newest],
    [newest, OLDEST],
  ]) {
    it(`leaks nothing under --json with @pulumi/pulumi ${its}, where the package gets ${ours}`, async function () {
      const dependencies = { "@pulumi/pulumi": ours, "pulumi-venafi-token": `file:${(await packed()).tarball}` };
      const root = project(dependencies, {}, { workspaces: ["app"] });
      const app = write(join(root, "app"), {
        ...PROGRAM,
        "Pulumi.yaml": readFileSync(join(root, "Pulumi.yaml"), "utf8"),
        "package.json": { name: "app", dependencies: { "@pulumi/pulumi": its } },
      });
      await run(root, "npm", "install", "--no-audit", "--no-fund");
      assert.ok([root, app].every((folder) => existsSync(join(folder, "node_modules/@pulumi/pulumi"))));

      const { stackOf, workspace, assertNoLeak } = await engineUnder("dynamic provider", {}, app);
      Object.assign(workspace.env, await nodeOnPath(this, "24"));
      const owner = await stackOf(oneToken());
      const consumer = await stackOf(consumerOf(owner));
      for (const stack of [owner, consumer]) await stack.run([...UP, "--json"]);
      assert.ok(await consumer.works());
      assertNoLeak();
    });
  }
});
