import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { afterTest } from "../support/cleanup";
import { ENGINE_TIMEOUT, UP } from "../support/engine";
import { assertShows, samplesUnder, stepsOf } from "../support/manual";
import { needsShellTools, ONE_TOKEN, ownProject, paste, projectIn } from "../support/own-project";
import { write } from "../support/projects";

const TS_NODE = "node --require ts-node/register/transpile-only";

/** Takes away the variables that point a run at the sandbox. */
function forgetServer({ workspace }) {
  for (const name of Object.keys(workspace.env)) if (name.startsWith("VCERT_")) delete workspace.env[name];
}

describe("the manual's sample", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("of a first token gets one", async () => {
    const [program, commands, shown] = samplesUnder("docs/logging-in.md", "Password");
    const world = await ownProject("dynamic provider", program, { users: { "AD+corp:svc-pulumi": "a password" } });
    const { stack, sandbox } = world;
    forgetServer(world);
    write(stack.folder, { "ca.pem": sandbox.trustBundle });
    const lines = commands.replace("https://tpp.example.com", sandbox.url);
    assertShows(await paste(world, stack, lines, { input: "a password\n" }), shown);
    assert.ok(sandbox.accepts(await stack.token()));
  });

  it("of an owner and a consumer shares a token", async () => {
    const [owning, consuming] = samplesUnder("docs/sharing.md", "Set up the owner and a consumer");
    const world = await ownProject("dynamic provider", owning);
    await world.stack.run(UP, { env: { VCERT_SCOPE: undefined } });
    forgetServer(world);
    const consumer = await projectIn(
      world,
      "dynamic provider",
      consuming.replace("acme/venafi-owner/prod", world.stack.reference),
    );
    await consumer.run(UP);
    assert.deepEqual((await consumer.outputs()).venafi, (await world.stack.outputs()).venafi);
  });

  it("of each workflow logs in with the runner's JWT, and the daily one fails when its renewal stalls", async function () {
    needsShellTools(this);
    const world = await ownProject("dynamic provider");
    const { stack, sandbox, workspace, calls, goToDay } = world;
    const [monthly, shown] = samplesUnder("docs/logging-in.md", "Find the job's subject");
    const [daily] = samplesUnder("docs/scheduling.md", "A daily job in GitHub Actions");
    const claims = JSON.parse(shown);
    let jwt;
    const runner = createServer(({ url, headers }, response) => {
      const isAllowed = headers.authorization === "Bearer runner-token" && url.endsWith(`&audience=${claims.aud}`);
      response.writeHead(isAllowed ? 200 : 403).end(JSON.stringify({ value: jwt }));
    });
    await once(runner.listen(0, "127.0.0.1"), "listening");
    afterTest(() => runner.close());
    Object.assign(workspace.env, {
      VCERT_PASSWORD: undefined,
      VCERT_USER: undefined,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: "runner-token",
      ACTIONS_ID_TOKEN_REQUEST_URL: `http://127.0.0.1:${runner.address()["port"]}/?version=1`,
    });
    write(stack.folder, { "ca.pem": sandbox.trustBundle });
    // The project is installed already.
    const run = (job, exits = 0) => {
      const steps = stepsOf(job).replace("npm ci", "true").replaceAll("prod", stack.name);
      return paste(world, stack, steps.replace("tpp.example.com", new URL(sandbox.url).host), { exits });
    };

    // The sandbox refuses a JWT that it did not sign, as a server with no mapping does.
    const parts = [{ alg: "RS256" }, { ...claims, workflow: "???>>>~~~" }, "signature"];
    jwt = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
    const refused = await run(monthly, 1);
    assert.ok(refused.includes(shown) && !refused.includes(jwt), refused);
    jwt = sandbox.issueJwt(claims.sub);
    assert.ok(!(await run(monthly)).includes(jwt));
    assert.deepEqual(sandbox.liveGrants(), []);

    await stack.run(["config", "set", "venafi-token:overlap", "7d"]);
    calls();
    await run(daily);
    assert.deepEqual(calls(), ["login", "verify"]);
    goToDay(61);
    jwt = "";
    assert.match(await run(daily, 7), /`jwt` is missing.*VCERT_EXTERNAL_JWT/);
  });

  it("of check-server passes", async () => {
    const world = await ownProject("dynamic provider");
    const { stack, sandbox } = world;
    write(stack.folder, { "ca.pem": sandbox.trustBundle, "password.txt": sandbox.args.password });
    const [check, shown] = samplesUnder("docs/check-server.md", "Run the check");
    assertShows(await paste(world, stack, check.replace("tpp.example.com", new URL(sandbox.url).host)), shown);
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("of a rehearsal gives the calls that its comment says", async () => {
    const world = await ownProject("dynamic provider");
    const [rehearsal] = samplesUnder("docs/sandbox.md", "Start the sandbox from a test");
    forgetServer(world);
    write(world.stack.folder, {
      "rehearsal.ts": `${rehearsal}\nrehearseOutage(process.cwd()).then(String).then(console.log);`,
    });
    const output = await paste(world, world.stack, `${TS_NODE} rehearsal.ts`, { env: { PULUMI_STACK: undefined } });
    assert.equal(output.trim(), /\/\/ (.*)/.exec(rehearsal)[1].replaceAll(" ", ""));
  });

  it("of a unit test passes for an owner and a consumer, and fails for a program that exports something else", async () => {
    const world = await ownProject("dynamic provider");
    const { stack } = world;
    forgetServer(world);
    const [test, command] = samplesUnder("docs/sandbox.md", "A unit test with mocks");
    write(stack.folder, { "index.test.ts": test });
    for (const program of samplesUnder("docs/sharing.md", "Set up the owner and a consumer")) {
      stack.rewrite(program);
      assert.match(await paste(world, stack, command), /pass 1/);
    }
    stack.rewrite(ONE_TOKEN["dynamic provider"].replace(".connection", ".accessToken"));
    await paste(world, stack, command, { exits: 1 });
  });
});
