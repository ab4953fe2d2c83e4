import assert from "node:assert/strict";
import { renameSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { findVcert } from "../../tools/get-pulumi/go";
import { needs } from "../support/cleanup";
import { DESTROY, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { engineUnder, HOSTS, oneToken, consumerOf, stackWith } from "../support/hosts";
import { assertShows, page, recovery, rowsUnder, samplesIn, samplesUnder } from "../support/manual";
import { needsShellTools, ONE_TOKEN, ownProject, paste, projectIn } from "../support/own-project";
import { write } from "../support/projects";

const [HEALTH] = samplesUnder("docs/monitoring.md", "Run the health check");
const [HEALTHY, UNHEALTHY] = rowsUnder("docs/monitoring.md", "Run the health check").map(([code]) => Number(code));
const NO_CREDENTIALS = { VCERT_PASSWORD: undefined };

for (const host of HOSTS) {
  describe(`under pulumi and the ${host}, the manual's commands`, function () {
    this.timeout(ENGINE_TIMEOUT);

    /** For a case in which the hosts cannot differ. The plugin's runs are several times quicker. */
    const itOnce = (title, test) => host === "plugin" && it(title, test);

    async function running(options = {}) {
      const world = await ownProject(host, undefined, options);
      await world.stack.run(UP);
      world.calls();
      return world;
    }

    it("show a stalled renewal, a dead token and an outage by their exit codes, and spend nothing", async () => {
      const world = await running();
      const { stack, sandbox, goToDay, calls } = world;
      const check = (exits) => paste(world, stack, HEALTH, { env: NO_CREDENTIALS, exits });
      await stack.run([...UP, "--config", "venafi-token:overlap=7d"]);
      await check(HEALTHY);
      goToDay(61);
      const { output } = await stack.run(UP, { env: NO_CREDENTIALS });
      assert.match(output, /warning: .*`overlap` needs a login.*VCERT_PASSWORD/);
      assert.match(await check(UNHEALTHY), /Due for renewal: expires in 29 days/);
      assert.deepEqual(calls(), ["verify", "verify"]);
      await stack.run(UP);
      await check(HEALTHY);

      sandbox.revoke(await stack.token());
      await check(UNHEALTHY);
      const healed = await paste(world, stack, recovery("changes nothing").samples[0]);
      await stack.run(UP, { env: { VENAFI_TOKEN_ABANDON: /VENAFI_TOKEN_ABANDON=(\S+)/.exec(healed)[1] } });
      await check(HEALTHY);
      goToDay(69);
      assert.match(await check(UNHEALTHY), /Due for revocation: a previous token is waiting to be revoked/);
      sandbox.inject({ times: Infinity, reply: { status: 500 } });
      await check(1);
    });

    itOnce(
      "read the expiry and an overlap's end with no passphrase, and for a revoked token a past time that stays put",
      async function () {
        needsShellTools(this);
        const world = await running({ passphrase: true });
        const { stack, sandbox, goToDay } = world;
        const [status] = samplesUnder("docs/monitoring.md", "See what expires next");
        async function read() {
          const command = `${status.trim()} --json 2>/dev/null || [ $? = 3 ]`;
          const [token] = JSON.parse(
            await paste(world, stack, command, { env: { PULUMI_CONFIG_PASSPHRASE: undefined } }),
          );
          return [token.refreshAt, token.expiresAt, token.overlapUntil].filter(Boolean);
        }
        const daysTo = (times) =>
          times.map((time) => Math.ceil((Date.parse(time) / 1000 - sandbox.now()) / 86_400) + 0);
        assert.deepEqual(daysTo(await read()), [60, 90]);

        await paste(world, stack, `${samplesUnder("docs/sandbox.md", "Leak a token")[0]}ask revoke/token`);
        assert.deepEqual(sandbox.liveGrants(), []);
        await stack.run(REFRESH);
        const first = await read();
        assert.deepEqual(daysTo(first), [0, 0]);
        goToDay(1);
        await stack.run(REFRESH);
        assert.deepEqual(await read(), first);

        await stack.run(UP);
        goToDay(62);
        await stack.run([...UP, "--config", "venafi-token:overlap=7d"]);
        assert.deepEqual(daysTo(await read()), [60, 90, 7]);
      },
    );

    for (const trusted of host === "plugin" ? [false, true] : [false]) {
      it(`hand the token to vcert and curl, with ${trusted ? "a CA that the machine trusts" : "a private CA"}`, async function () {
        // On macOS, Go asks the keychain and ignores SSL_CERT_FILE, so a test cannot make vcert trust the sandbox.
        if (trusted) needs(this, process.platform !== "darwin", "a system on which Go reads SSL_CERT_FILE");
        const vcert = await findVcert();
        needs(this, vcert, "Go, to build vcert");
        needsShellTools(this);
        const world = await ownProject(host);
        const { stack, sandbox, workspace } = world;
        const [script] = samplesUnder("docs/using-the-token.md", "A script");
        const { PATH, VCERT_TRUST_BUNDLE: ca } = workspace.env;
        Object.assign(workspace.env, { PATH: [dirname(vcert), PATH].join(delimiter), VCERT_TRUST_BUNDLE: undefined });
        if (trusted) Object.assign(workspace.env, { SSL_CERT_FILE: ca, CURL_CA_BUNDLE: ca });
        await stack.run(UP, { env: { VCERT_TRUST_BUNDLE: trusted ? undefined : ca } });

        world.calls();
        const token = await stack.token();
        assert.ok(!(await paste(world, stack, script, { env: { VCERT_URL: undefined } })).includes(token));
        const verified = sandbox.calls.filter(({ name }) => name === "verify");
        assert.deepEqual(
          verified.map(({ accessToken, outcome }) => [accessToken, outcome]),
          Array(2).fill([token, 200]),
        );
      });
    }

    it("rotate at once", async () => {
      const world = await running();
      const { stack, sandbox, calls } = world;
      const old = await stack.token();
      const [command, shown] = samplesUnder("docs/rotating.md", "Rotate at once");
      assertShows(await paste(world, stack, command), shown);
      assert.deepEqual(
        [calls(), sandbox.accepts(old), sandbox.accepts(await stack.token())],
        [["login", "revoke"], false, true],
      );
      await stack.run([...UP, "--expect-no-changes"]);
    });

    for (const change of host === "plugin" ? ["scope", "user"] : ["scope"]) {
      it(`change the ${change} with no moment at which a consumer's token is dead`, async () => {
        const world = await running({ users: { ann: "first-password", bob: "second-password" } });
        const { stack, sandbox, stackOf, calls } = world;
        const consumer = await stackOf(consumerOf(stack));
        await consumer.run(UP);
        let both = samplesUnder("docs/rotating.md", "Rotate with no outage")[HOSTS.indexOf(host)];
        if (change === "user") both = both.replace(/scope: .*/, "username: bob\n      password: second-password");

        const firstToken = /^new Venafi.*\n|^ {2}ci:\n.*\n/m;
        for (const [program, next] of [
          [both, stack],
          [both, consumer],
          [both.replace(firstToken, ""), stack],
        ] as const) {
          stack.rewrite(program);
          await next.run(UP);
          assert.ok(await consumer.works());
        }
        assert.deepEqual(
          [calls(), sandbox.liveGrants().map(({ user, scope }) => `${user} ${scope}`)],
          [["login", "revoke"], [change === "user" ? "bob certificate:manage" : "ann certificate:manage,revoke"]],
        );
      });
    }

    it("change the passphrase, in the owner and then in its consumer", async () => {
      const world = await running({ passphrase: true });
      const consumer = await world.stackOf(consumerOf(world.stack));
      await consumer.run(UP);
      const [change] = samplesUnder("docs/rotating.md", "A credential or the state has leaked");
      await paste(world, world.stack, change, { input: "another\n" });
      await consumer.attempt(UP);
      if (host === "dynamic provider") assert.ok(await consumer.works());
      await paste(world, consumer, change, { input: "another\n" });
      world.workspace.env.PULUMI_CONFIG_PASSPHRASE = "another";
      await consumer.run(UP);
      assert.ok(await consumer.works());
    });

    it("abandon the grant of a server that is gone, in a project with refresh: always", async () => {
      const { stack, sandbox } = await running();
      stack.rewrite(ONE_TOKEN[host], "options: { refresh: always }\n");
      await sandbox.stop();
      assert.match(await fails(stack, DESTROY), /is gone, run .* with `--refresh=false`/);
      const unread = [...DESTROY, "--refresh=false"];
      const env = { VENAFI_TOKEN_ABANDON: /VENAFI_TOKEN_ABANDON=(\S+)/.exec(await fails(stack, unread))[1] };
      const output = await fails(stack, DESTROY, env);
      assert.match(output, /To abandon the grant, run .* with `--refresh=false`/);
      assert.doesNotMatch(output, /try again/);
      assert.match((await stack.run(unread, { env })).output, /Abandoned/);
    });
  });

  describe(`under pulumi and the ${host}`, function () {
    this.timeout(ENGINE_TIMEOUT);

    it("the preview of a new scope warns that overlap does not cover it", async () => {
      const { stack } = await stackWith(host, oneToken({ overlap: "7d" }));
      stack.rewrite(oneToken({ overlap: "7d", scope: "ssh" }));
      assert.match(
        (await stack.run(["preview"])).output,
        / ci replace[^]*warning: .*`overlap` does not cover.*second token/,
      );
    });

    it("a secret clientId is in no message, of a refused login or of a destroy", async () => {
      const { stackOf, sandbox, assertNoLeak } = await engineUnder(host, { clientIds: ["right-id"] });
      const stack = await stackOf(oneToken({ clientId: { "fn::secret": "wrong-id" } }));
      sandbox.inject({
        reply: { status: 401, body: { error: "invalid_grant", error_description: "Failed to issue grant" } },
      });
      assert.match(await fails(stack, UP), /letter case of `clientId` "\[redacted\]"/);
      stack.rewrite(oneToken({ clientId: { "fn::secret": "right-id" } }));
      await stack.run(UP);
      await stack.run(REFRESH);
      sandbox.revoke(await stack.token());
      assert.match((await stack.run(DESTROY)).output, /for "\[secret\]" on .* may live on/);
      assertNoLeak("wrong-id", "right-id");
    });
  });
}

describe("under pulumi, the manual's move from the dynamic provider to the plugin", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("moves two stacks, and lists each token until its stack no longer needs node_modules", async function () {
    needsShellTools(this);
    const world = await engineUnder("plugin");
    const { sandbox, workspace, calls } = world;
    Object.assign(workspace.env, { HTTPS_PROXY: "http://127.0.0.1:1", NO_PROXY: "127.0.0.1" });
    const dev = await projectIn(world, "dynamic provider", ONE_TOKEN["dynamic provider"]);
    const prod = await workspace.stack(dev.folder);
    for (const stack of [dev, prod]) await stack.run(UP);
    const old = sandbox.liveGrants().map(({ accessToken }) => accessToken);
    const oldWork = () => old.map((token) => sandbox.accepts(token));
    calls();

    const [move, list] = samplesUnder("docs/languages.md", "Move a Node project to the plugin");
    const [add, upDev, upProd] = move.replace("dev", dev.name).replace("prod", prod.name).split("\n");
    const left = async () => (await paste(world, dev, list)).replace(/^urn:pulumi:(.*?)::.*::ci$/gm, "$1").trim();
    const program = samplesIn(page("docs/languages.md"))[0].code.replace(/^name: .*/, "name: own");
    write(dev.folder, { "Pulumi.yaml": program });
    await paste(world, dev, `${add}\n${upDev}`);
    assert.deepEqual([calls(), oldWork(), await left()], [["login", "revoke"], [false, true], prod.name]);

    const modules = join(dev.folder, "node_modules");
    renameSync(modules, `${modules}.away`);
    await paste(world, dev, upProd, { exits: 1 });
    assert.deepEqual([oldWork(), await left()], [[false, true], prod.name]);
    renameSync(`${modules}.away`, modules);
    await paste(world, dev, upProd);
    assert.deepEqual([calls(), oldWork(), await left()], [["login", "revoke"], [false, false], ""]);

    for (const name of ["node_modules", "package.json", "index.ts"])
      rmSync(join(dev.folder, name), { recursive: true });
    for (const stack of [dev, prod]) {
      assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
      await stack.run(DESTROY);
    }
    assert.deepEqual(sandbox.liveGrants(), []);
  });
});
