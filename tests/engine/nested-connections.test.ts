import assert from "node:assert/strict";
import { engine, ENGINE_TIMEOUT, fails, UP } from "../support/engine";

const TEAMS = "tests/programs/teams";

describe("under pulumi, getConnection", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("finds a token inside an exported component or object, keeps it secret, and says what is missing", async () => {
    const { sandbox, workspace, assertNoLeak } = await engine();
    const [owner, consumer] = [await workspace.stack(TEAMS), await workspace.stack(TEAMS)];
    await owner.run(UP);
    const { teams, component }: any = await owner.outputs();
    const [web, api] = [teams.web, component.token.connection];
    assert.ok(web.accessToken !== api.accessToken && [web, api].every((it) => sandbox.accepts(it.accessToken)));

    const expected = { "teams.web": web, "component.token": api, "teams.example.com.api": api, "teams.both": api };
    const env = { OWNER: owner.reference, PATHS: Object.keys(expected).join(" ") };
    await consumer.run(["up", "--yes"], { env });
    assert.deepEqual(await consumer.outputs(), expected);
    const { stdout } = await consumer.run(["stack", "output", "--json"]);
    assert.deepEqual(Object.values(JSON.parse(stdout)), Array(4).fill("[secret]"));

    const output = await fails(consumer, ["preview"], { ...env, PATHS: "teams.ops" });
    assert.match(output, /The output "teams.ops" of stack .* is missing, because "teams" has no property "ops"\./);
    assertNoLeak();
  });
});
