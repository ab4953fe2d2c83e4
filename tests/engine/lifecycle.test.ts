import assert from "node:assert/strict";
import { DAY } from "../support/clock";
import { DESTROY, engine, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { recovery } from "../support/manual";

describe("under pulumi, a token with a dependent", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("lives, renews and dies, and leaks nothing", async () => {
    const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engine();
    const stack = await workspace.stack("examples/dependent");
    const current = () => sandbox.liveGrants().at(-1).accessToken;
    /** The calls, with the dependent's shown by whether they carried the newest token. */
    const story = () =>
      sandbox.takeCalls().map(({ name, accessToken, outcome }) => {
        if (name === "revoke" && outcome === 202) return "revoke, not found";
        assert.equal(outcome, 200);
        if (name !== "verify") return name;
        return sandbox.liveGrants().length > 0 && accessToken === current() ? "used" : "used another";
      });

    const { output } = await stack.run(["up", "--yes", "--config", "protect=true", "--config", "overlap=0s"]);
    assert.deepEqual(story(), ["login", "used"]);
    const refreshAt = Date.parse(/refreshAt: "(.+)"/.exec(output)[1]) / 1000;
    assert.ok(Math.abs(refreshAt - (sandbox.liveGrants()[0].grantIssuedAt + 60 * DAY)) <= 1);

    await stack.run([...UP, "--expect-no-changes"]);
    goToDay(61);
    assert.match((await stack.run(["preview", "--diff"])).output, /Due for renewal by refresh: expires in 29 days/);
    assert.deepEqual(calls(), []);

    await stack.run(UP);
    assert.deepEqual(story(), ["refresh", "used"]);

    // The old access token expired on day 151, so its grant has to be refreshed to be revoked.
    goToDay(340);
    await stack.run(UP);
    assert.deepEqual(story(), ["login", "revoke, not found", "refresh", "revoke", "used"]);
    assert.equal(sandbox.liveGrants().length, 1);

    await stack.run(["state", "unprotect", "--all", "--yes"]);
    await stack.run([...UP, "--diff", "--config", "protect=false", "--config", "venafi-token:scope=ssh:manage"]);
    assert.deepEqual(story(), ["login", "used", "revoke"]);
    assert.deepEqual(
      sandbox.liveGrants().map((grant) => grant.scope),
      ["ssh:manage"],
    );

    await stack.run(DESTROY);
    assert.deepEqual(story(), ["used another", "revoke"]);
    assert.deepEqual(sandbox.liveGrants(), []);
    assertNoLeak();
  });

  it("is healed with its dependent by one plain up under verifyOnUp", async () => {
    const { sandbox, workspace, calls } = await engine();
    const stack = await workspace.stack("examples/dependent");
    await stack.run([...UP, "--config", "venafi-token:verifyOnUp=true"]);
    calls();
    await stack.run([...UP, "--expect-no-changes"]);
    assert.deepEqual(calls(), ["verify"]);

    sandbox.revoke(sandbox.liveGrants()[0].accessToken);
    await stack.run(UP);
    const { name, accessToken, outcome } = sandbox.calls.at(-1);
    assert.deepEqual([name, accessToken, outcome], ["verify", sandbox.liveGrants()[0].accessToken, 200]);
  });

  it("is healed after a revocation from outside by the commands that the docs give", async () => {
    const { sandbox, workspace, calls, assertNoLeak } = await engine();
    const stack = await workspace.stack("examples/dependent");
    await stack.run(UP);
    sandbox.revoke(sandbox.liveGrants()[0].accessToken);
    assert.match(await fails(stack, DESTROY), /The server refused the token with 401/);
    calls();

    const [refreshTokens, up] = recovery("changes nothing").wayOut;
    await stack.run(refreshTokens);
    assert.deepEqual(calls(), ["verify", "verify"]);
    assert.match((await stack.run(up)).output, /rejected by the server/);
    assert.equal(sandbox.calls.at(-1).accessToken, sandbox.liveGrants()[0].accessToken);
    await stack.run(REFRESH);
    await stack.run(DESTROY);
    assert.deepEqual(sandbox.liveGrants(), []);
    assertNoLeak();
  });
});
