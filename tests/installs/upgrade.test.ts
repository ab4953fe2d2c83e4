import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../tools/cli/cache";
import { assertNotInState, DESTROY, engine, UP } from "../support/engine";
import { COMMONJS, installed, packed, PULUMI, run } from "../support/projects";

/** The commit that released each version of the state's format. */
const RELEASES = { 1: "8a3483b" };

describe("an upgrade", function () {
  this.timeout(900_000);

  for (const [version, commit] of Object.entries(RELEASES)) {
    it(`from the release of state format ${version} changes nothing but the saved password`, async () => {
      const released = `git+${pathToFileURL(ROOT).href}#${(await run(ROOT, "git", "rev-parse", commit)).trim()}`;
      const folder = await installed(
        { ...PULUMI, "pulumi-venafi-token": released },
        { "index.js": COMMONJS.replace('("ci")', '("ci", { overlap: "7d", refreshWindow: "30d" })') },
      );
      const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engine();
      const stack = await workspace.stack(folder);
      await stack.run(UP);
      goToDay(61);
      await stack.run(UP);
      assert.deepEqual([calls(), sandbox.liveGrants().length], [["login", "login"], 2]);
      await assert.rejects(assertNotInState(stack, sandbox.args.password), /holds a credential/);
      const before = await stack.outputs();

      await run(folder, "npm", "install", "--no-audit", "--no-fund", (await packed()).tarball);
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
