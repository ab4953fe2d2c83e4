import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";
import { assertNotInState, engine, ENGINE_TIMEOUT, REFRESH, TOKENS, UP } from "../support/engine";

describe("under pulumi, a credential stays out of the decrypted state, and still logs in", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("from a variable, for a saved plan, a replace, and a new grant under up --refresh", async () => {
    const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engine({ refresh: false });
    const stack = await workspace.stack(TOKENS);
    const plan = join(workspace.folder, "plan.json");
    workspace.env.PULUMI_EXPERIMENTAL = "true";
    await stack.run(["preview", "--save-plan", plan]);
    await stack.run([...UP, "--plan", plan]);
    delete workspace.env.PULUMI_EXPERIMENTAL;
    assert.deepEqual(calls(), ["login"]);
    await assertNotInState(stack, sandbox.args.password);

    workspace.env.TOKEN_ARGS = '{"keepers":{"n":1}}';
    await stack.run(UP);
    assert.deepEqual(calls(), ["login", "revoke"]);

    goToDay(340);
    const { output } = await stack.run([...UP, "--refresh"]);
    assert.deepEqual(calls(), ["verify", "login", "revoke"]);
    assert.doesNotMatch(output, /warning/);
    await assertNotInState(stack, sandbox.args.password);
    assertNoLeak();
  });

  it("from an argument that ignoreChanges names, of which pulumi refresh says nothing", async () => {
    const { sandbox, workspace, calls, goToDay } = await engine({ refresh: false, users: { ann: "first-password" } });
    delete workspace.env.VCERT_PASSWORD;
    workspace.env.TOKEN_OPTIONS = '{"ignoreChanges":["password"]}';
    const stack = await workspace.stack(TOKENS);
    await stack.run(UP, { env: { TOKEN_ARGS: '{"password":"first-password"}' } });

    goToDay(340);
    assert.doesNotMatch((await stack.run(REFRESH)).output, /warning|is missing/);
    sandbox.configure({ users: { ann: "second-password" } });
    await stack.run(UP, { env: { TOKEN_ARGS: '{"password":"second-password"}' } });
    assert.deepEqual(calls(), ["login", "verify", "login", "revoke"]);
    await assertNotInState(stack, "first-password", "second-password");
  });

  it("for each of three tokens of one name under different parents", async () => {
    const { sandbox, workspace, goToDay } = await engine({ refresh: false });
    const stack = await workspace.stack(TOKENS);
    const users = ["ann", "bob", "cy"];
    for (const day of [0, 340]) {
      goToDay(day);
      const jwts = users.map((user) => sandbox.issueJwt(user));
      await stack.run(UP, { env: { NAMESAKES: JSON.stringify(jwts.map((jwt) => ({ jwt }))) } });
      const grants = users.map((user) => sandbox.liveGrants().find((grant) => grant.user === user));
      assert.ok(grants.every((grant) => sandbox.now() - grant.grantIssuedAt < 3600));
      assert.deepEqual(
        (await stack.outputs()).identities,
        grants.map((grant) => grant.identity),
      );
      await assertNotInState(stack, ...jwts);
    }
  });

  it("from the workspace's envVars of an inline program, under what the program sets itself", async () => {
    const { sandbox, workspace } = await engine();
    const envVars = Object.fromEntries(Object.entries(workspace.env).filter(([name]) => name.startsWith("VCERT_")));
    const env = Object.fromEntries(Object.entries(workspace.env).filter(([name]) => !(name in envVars)));
    env.PATH = workspace.pathWithCli();
    const { stdout } = await promisify(execFile)(
      "node",
      [join(ROOT, "tests/programs/inline.js"), JSON.stringify(envVars)],
      { env, cwd: ROOT },
    );
    assert.deepEqual(
      sandbox.liveGrants().map(({ user, scope }) => [user, scope]),
      [["svc-pulumi", "ssh"]],
    );
    const { state, events } = JSON.parse(stdout);
    const [{ accessToken }] = sandbox.liveGrants();
    assert.ok(state.includes(accessToken) && !stdout.includes(sandbox.args.password));
    assert.ok(events.includes("RegisterResource RPC finished") && !events.includes(accessToken), "onEvent has a token");
  });
});
