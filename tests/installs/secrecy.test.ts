import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { UP } from "../support/engine";
import { DESCRIBED, engineUnder, oneToken } from "../support/hosts";
import { installed, manifest, packed, PULUMI } from "../support/projects";
import { released } from "../support/releases";
import { nodeOnPath } from "../support/runtimes";
import { DISPLAYS, leaksOfALife } from "../support/secrecy";

const projectWith = (sdk, tarball) =>
  installed(
    { ...sdk, "pulumi-venafi-token": `file:${tarball}` },
    { "index.js": readFileSync(join(ROOT, DESCRIBED, "index.js"), "utf8") },
  );

describe("a token's life, with every record of it switched on,", function () {
  this.timeout(900_000);

  // The oldest has no hooks.
  for (const [version, node, extras] of [
    [manifest.peerDependencies["@pulumi/pulumi"].slice(1), "20", ["transform"]],
    ["latest", "24", ["transform", "hooks"]],
  ] as const) {
    it(`leaks nothing with @pulumi/pulumi ${version}`, async function () {
      const project = await projectWith({ "@pulumi/pulumi": version }, (await packed()).tarball);
      const env = await nodeOnPath(this, node);
      for (const display of Object.keys(DISPLAYS))
        assert.deepEqual(await leaksOfALife("class", display, { project, extras, env }), []);
    });
  }

  it("leaks through a hook that prints its arguments with @pulumi/pulumi 3.200.0, as docs/security.md says", async () => {
    const project = await projectWith({ "@pulumi/pulumi": "3.200.0" }, (await packed()).tarball);
    const { stackOf, leaks } = await engineUnder("class", {}, project);
    await (await stackOf(oneToken())).run(UP, { env: { EXTRAS: '["hooks"]' } });
    assert.match(leaks().join(), /^the output of up/);
  });

  it("leaked under 0.3.0, into the output, the event log and the state", async () => {
    const project = await projectWith(PULUMI, await released("0.3.0"));
    const leaks = (await leaksOfALife("class", "JSON", { project, extras: ["transform"] })).join("\n");
    for (const place of [/^the output of up .*--expect-no-changes/m, /\.events$/m, /^test-\w+\.json$/m])
      assert.match(leaks, place);
  });
});
