import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { DAY } from "../support/clock";
import { DESTROY, engine, ENGINE_TIMEOUT, UP } from "../support/engine";
import { scratchFile } from "../support/files";

/**
 * Imports `pulumi stack export --show-secrets` of the owner example, taken just after a renewal, so that it holds a
 * current grant and a retiring one. Its server is gone: the address, the CA and the tokens become this sandbox's.
 */
async function restore(fixture) {
  let text = readFileSync(join(ROOT, "tests/fixtures", fixture), "utf8");
  const { urn, outputs } = JSON.parse(text).deployment.resources.at(-1);
  const { settings, grant, retiring } = JSON.parse(JSON.parse(outputs.providerState.plaintext));

  const world = await engine();
  const { sandbox, workspace } = world;
  const stack = await workspace.stack("examples/owner");
  const swaps = [
    [urn.split(":")[2], stack.name],
    [settings.url, sandbox.url],
  ];
  for (const old of [...retiring, grant]) {
    workspace.pass(old.issuedAt - sandbox.now(), sandbox);
    const { accessToken, refreshToken } = sandbox.issueGrant();
    swaps.push([old.accessToken, accessToken], [old.refreshToken, refreshToken]);
  }
  // The bundle stands in JSON, in a secret's JSON, and in the JSON within that.
  for (const slashes of [1, 2, 4]) {
    swaps.push(
      [settings.trustBundle, sandbox.trustBundle].map((pem) => pem.replaceAll("\n", `${"\\".repeat(slashes)}n`)),
    );
  }
  for (const [from, to] of swaps) text = text.replaceAll(from, () => to);
  await stack.run(["stack", "import", "--file", scratchFile(text)]);
  return { ...world, stack };
}

describe("under pulumi, a state of format version 1", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("needs no change, and is destroyed by the stub that it holds", async () => {
    const { stack, sandbox, calls } = await restore("state-v1.json");
    await stack.run(["preview", "--expect-no-changes"]);
    await stack.run(DESTROY);
    assert.deepEqual([calls(), sandbox.liveGrants()], [["revoke", "revoke"], []]);
  });

  it("still renews", async () => {
    const { stack, sandbox, workspace, calls } = await restore("state-v1.json");
    workspace.pass(95 * DAY, sandbox);
    await stack.run(UP);
    assert.deepEqual(calls(), ["refresh", "revoke", "refresh", "revoke"]);
    assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
  });
});
