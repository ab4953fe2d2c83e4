import assert from "node:assert/strict";
import { assertNotInState, DESTROY, engine, fails, UP } from "../support/engine";
import { COMMONJS, installed, packed, PULUMI, run } from "../support/projects";
import { COMMITS, released } from "../support/releases";

const HEALTH = ["refresh", "--preview-only", "--expect-no-changes"];

describe("an upgrade", function () {
  this.timeout(900_000);

  for (const version of Object.keys(COMMITS)) {
    it(`of the class from ${version} changes nothing, and leaves no password in the state`, async () => {
      const folder = await installed(
        { ...PULUMI, "pulumi-venafi-token": `file:${await released(version)}` },
        { "index.js": COMMONJS.replace('("ci")', '("ci", { overlap: "7d", refreshWindow: "30d" })') },
      );
      const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engine();
      const stack = await workspace.stack(folder);
      await stack.run(UP);
      goToDay(61);
      await stack.run(UP);
      assert.deepEqual([calls(), sandbox.liveGrants().length], [["login", "login"], 2]);
      if (version === "0.1.0")
        await assert.rejects(assertNotInState(stack, sandbox.args.password), /holds a credential/);
      const before = await stack.outputs();

      await run(folder, "npm", "install", "--no-audit", "--no-fund", (await packed()).tarball);
      goToDay(122);
      assert.match(await fails(stack, HEALTH, { VCERT_PASSWORD: undefined }), /Due for renewal: expires in/);
      goToDay(61);
      calls();
      await stack.run(["up", "--yes", "--expect-no-changes"]);
      assert.deepEqual([calls(), await stack.outputs()], [[], before]);
      await assertNotInState(stack, sandbox.args.password);

      goToDay(122);
      await stack.run(UP);
      assert.deepEqual(calls(), ["login", "refresh", "revoke"]);
      assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
      await stack.run(DESTROY);
      assert.deepEqual([calls(), sandbox.liveGrants()], [["revoke", "revoke"], []]);
      assertNoLeak();
    });
  }
});
