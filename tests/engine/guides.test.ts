// Follows the README and the guides from top to bottom, and checks the output that they show.
import assert from "node:assert/strict";
import { engine, ENGINE_TIMEOUT, UP } from "../support/engine";
import { assertShows, page, recovery, rowsUnder, samplesUnder } from "../support/manual";
import { ownProject, paste, projectIn } from "../support/own-project";
import { write } from "../support/projects";

const NO_PASSWORD = { env: { VCERT_PASSWORD: undefined } };

describe("under pulumi, a reader of the manual", function () {
  this.timeout(2 * ENGINE_TIMEOUT);

  it("gets a token by the README and shares it, and the consumer's token outlives the first renewal", async () => {
    const [first, logIn] = samplesUnder("README.md", "Get your first token");
    const [owning, consuming] = samplesUnder("README.md", "Share it with other stacks");
    const [, shown] = samplesUnder("README.md", "A token's life");
    const world = await engine();
    const { sandbox, goToDay } = world;
    const forSandbox = (program) => program.replace("https://tpp.example.com", sandbox.url);
    const owner = await projectIn(world, "dynamic provider", forSandbox(first));
    await paste(world, owner, logIn, { ...NO_PASSWORD, input: `${sandbox.args.password}\n` });
    owner.rewrite(forSandbox(owning));
    await owner.run(UP);
    const consumer = await projectIn(
      world,
      "dynamic provider",
      consuming.replace("acme/venafi-owner/prod", owner.reference),
    );
    await consumer.run(UP);

    goToDay(61);
    const { output } = await owner.run(UP);
    const [old, renewed] = [await consumer.token(), await owner.token()];
    assert.notEqual(old, renewed);
    assert.deepEqual([sandbox.accepts(old), sandbox.accepts(renewed)], [true, true]);
    assertShows(output, shown);
  });

  it("gives each team its own token, and finds the one that expires next", async () => {
    const [owning, consuming] = samplesUnder("docs/sharing.md", "Give each team a token");
    const [status, shown] = samplesUnder("docs/monitoring.md", "See what expires next");
    const [alert] = samplesUnder("docs/monitoring.md", "Alert before a token expires");
    const [quiet, expiring] = rowsUnder("docs/monitoring.md", "Alert before a token expires").map(([it]) => Number(it));
    assert.equal(owning, page("examples/teams/index.ts"));
    const world = await engine({ clientIds: ["pulumi-web", "pulumi-payments"] });
    const { sandbox, workspace, goToDay, assertNoLeak } = world;
    const owner = await workspace.stack("examples/teams");
    await owner.run(UP);
    const web = await projectIn(
      world,
      "dynamic provider",
      consuming.replace("acme/venafi-teams/prod", owner.reference),
    );
    await web.run(UP);
    const grants = Object.fromEntries(sandbox.liveGrants().map((grant) => [grant.clientId, grant]));
    assert.deepEqual(
      [await web.token(), grants["pulumi-web"].scope, grants["pulumi-payments"].scope],
      [grants["pulumi-web"].accessToken, "certificate:manage", "certificate:manage,revoke"],
    );

    // The example has no node_modules of its own, so the command comes from the consumer's.
    const listed = await paste(world, owner, `'${web.folder}'/${status}`);
    await paste(world, web, alert, { exits: quiet });
    goToDay(77);
    await paste(world, web, alert, { exits: expiring });
    await owner.run(UP);
    await paste(world, web, alert, { exits: quiet });
    assert.ok(sandbox.accepts(await web.token()));
    assertNoLeak();
    assertShows(listed.replaceAll(owner.name, "prod"), shown);
  });

  it("moves the server, and then moves the token into a component, with no login", async () => {
    const [aliased] = samplesUnder("docs/lifecycle.md", "Rename or move a token");
    const [move, shown] = samplesUnder("docs/moving-the-server.md", "Change the address");
    const world = await ownProject("dynamic provider");
    const { stack, sandbox, calls } = world;
    await stack.run(UP);
    const token = await stack.token();
    calls();
    const url = sandbox.url.replace("127.0.0.1", "localhost");
    const commands = move.replace("https://tpp.example.com", sandbox.url).replace("https://venafi.example.com", url);
    const output = await paste(world, stack, commands, NO_PASSWORD);
    const { venafi } = await stack.outputs();
    assert.deepEqual([calls(), venafi["url"], venafi["accessToken"]], [["verify"], url, token]);

    stack.rewrite(aliased);
    await stack.run(UP, NO_PASSWORD);
    assert.match((await stack.run(["stack", "export"])).stdout, /Team\$.*:VenafiAccessToken::web"/);
    assert.deepEqual([calls(), await stack.token()], [[], token]);
    assertShows(output, shown);
  });

  it("proves a new password, and keeps a working token in a stack that still has the old one", async () => {
    const [prove, proved] = samplesUnder("docs/rotating.md", "Prove the new password");
    const [warning] = samplesUnder("docs/rotating.md", "If a stack still has the old password");
    const [health, due] = samplesUnder("docs/monitoring.md", "Run the health check");
    const world = await ownProject("dynamic provider");
    const { stack, sandbox, goToDay } = world;
    await stack.run(UP);
    sandbox.configure({ users: { "svc-pulumi": "the new password" } });
    write(stack.folder, { "ca.pem": sandbox.trustBundle });
    const command = prove.replace("tpp.example.com", new URL(sandbox.url).host);
    const checked = await paste(world, stack, command, { input: "the new password\n" });

    goToDay(338);
    const { output } = await stack.run(UP);
    assert.ok(sandbox.accepts(await stack.token()));
    assertShows(await paste(world, stack, health, { exits: 7 }), due);
    assertShows(checked + output, proved + warning);
  });

  it("gets the evidence that an administrator needs when a firewall blocks the login", async () => {
    const [error] = recovery("IIS or a proxy").samples;
    const [trace, traced] = recovery("What to send").samples;
    const world = await ownProject("dynamic provider");
    const body = "<html><title>Request Rejected</title><body>Your support ID is: 4711081542</body></html>";
    const headers = { "Content-Type": "text/html", "X-Request-Id": "7f3a9c" };
    world.sandbox.inject({ on: "login", reply: { status: 403, headers, body } });
    const output = await paste(world, world.stack, trace, { exits: 1 });
    assert.ok(!output.includes(world.sandbox.args.password));
    assertShows(output, error + traced);
  });
});
