import assert from "node:assert/strict";
import { ROOT } from "../../tools/get-pulumi/cache";
import { assertNotInState, DESTROY, engine, fails, UP } from "../support/engine";
import { samplesUnder } from "../support/manual";
import { paste } from "../support/own-project";
import { COMMONJS, installed, PULUMI } from "../support/projects";
import { COMMITS, released } from "../support/releases";
import { assertChecksPass, assertEndsWithoutUp, HEALTH_CHECK, renewWithOverlap } from "../support/upgrades";

const [INSTALL, RUN] = samplesUnder("docs/upgrading.md", "Upgrade a Node project")[0]
  .trim()
  .split(/\n(?=pulumi )/);

describe("an upgrade", function () {
  this.timeout(900_000);

  for (const version of Object.keys(COMMITS)) {
    it(`of a Node project from ${version}, by the manual's steps, changes nothing, passes the checks, needs no up first, and leaves no password in the state`, async () => {
      const folder = await installed(
        { ...PULUMI, "pulumi-venafi-token": `file:${await released(version)}` },
        { "index.js": COMMONJS.replace('("ci")', '("ci", { overlap: "7d", refreshWindow: "30d" })') },
      );
      const world = await engine();
      const { sandbox, workspace, calls, goToDay, assertNoLeak } = world;
      const [stack, untouched] = [await workspace.stack(folder), await workspace.stack(folder)];
      await renewWithOverlap(world, [stack, untouched]);
      if (version === "0.1.0")
        await assert.rejects(assertNotInState(stack, sandbox.args.password), /holds a credential/);
      const before = await stack.outputs();

      // On the shifted clock, npm would write entries from the future into the machine's cache.
      await paste(world, stack, INSTALL, { env: { CLONE: ROOT, NODE_OPTIONS: undefined } });
      const status = (args) => paste(world, stack, `node_modules/.bin/pulumi-venafi-token status ${args}`);
      await assertChecksPass(world, stack, status);
      await assertEndsWithoutUp(world, untouched);
      goToDay(122);
      assert.match(await fails(stack, HEALTH_CHECK, { VCERT_PASSWORD: undefined }), /Due for renewal: expires in/);
      goToDay(61);
      calls();
      await paste(world, stack, `${RUN} --expect-no-changes`);
      assert.deepEqual([calls(), await stack.outputs()], [[], before]);
      await assertNotInState(stack, sandbox.args.password);
      await assertChecksPass(world, stack, status);

      goToDay(122);
      await stack.run(UP);
      assert.deepEqual(calls(), ["login", "revoke", "refresh", "revoke"]);
      assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
      await stack.run(DESTROY);
      assert.deepEqual([calls(), sandbox.liveGrants()], [["revoke", "revoke"], []]);
      assertNoLeak();
    });
  }
});
