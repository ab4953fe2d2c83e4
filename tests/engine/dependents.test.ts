import assert from "node:assert/strict";
import { sandboxForTest } from "../support/driver";
import { DESTROY, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { certificate, HOSTS, oneToken, referenceTo, stackWith } from "../support/hosts";
import { page, recovery, samplesIn } from "../support/manual";
import { ONE_TOKEN, ownProject } from "../support/own-project";

const REFUSED = /The stand-in's token was refused/;
const FROM_THE_STATE = [REFRESH, DESTROY, [...UP, "--refresh"]];

/** What the manual's recipe for a provider gives its token. */
const RECIPE = { overlap: /overlap: "(\w+)"/.exec(samplesIn(page("docs/using-the-token.md"))[0].code)[1] };

const providerOf = (connection) => ({
  type: "pulumi:providers:standin",
  properties: Object.fromEntries(["url", "accessToken", "trustBundle"].map((it) => [it, `\${${connection}.${it}}`])),
});
const web = certificate("web", { provider: "${tpp}" });

function feeding(properties = {}, dependents: object = { web }) {
  const { resources, outputs } = oneToken(properties);
  return { resources: { ...resources, tpp: providerOf("ci.connection"), ...dependents }, outputs };
}

function consuming(owner) {
  return { resources: { owner: referenceTo(owner), tpp: providerOf("owner.outputs.venafi"), web } };
}

async function runAll(stack, commands) {
  assert.ok(commands.length > 0);
  for (const command of commands) await stack.run(command);
}

/** Sections of the troubleshooting page, each with a test that gets a stack into that trouble and out again. */
const SYMPTOMS = [
  {
    section: recovery("changes nothing"),
    async follow(host, { works, wayOut }) {
      const { stack, sandbox } = await stackWith(host, feeding(RECIPE));
      sandbox.revoke(await stack.token());
      assert.match(await fails(stack, UP), REFUSED);
      await runAll(stack, wayOut);
      assert.ok(await stack.works());

      sandbox.revoke(await stack.token());
      stack.rewrite(feeding({ ...RECIPE, verifyOnUp: true }));
      await runAll(stack, works);
      assert.ok(await stack.works());
    },
  },

  {
    section: recovery("just removed the provider"),
    async follow(host, { works, wayOut }) {
      const { stack: safe, stackOf, goToDay } = await stackWith(host, feeding(RECIPE));
      const stuck = await stackOf(feeding());
      await stuck.run(UP);
      goToDay(61);
      safe.rewrite(oneToken(RECIPE));
      await runAll(safe, works);
      assert.doesNotMatch((await safe.run(["stack", "export"])).stdout, /standin/);

      stuck.rewrite(oneToken());
      for (const command of [UP, UP, DESTROY]) assert.match(await fails(stuck, command), REFUSED);
      stuck.rewrite(feeding({}, {}));
      await runAll(stuck, wayOut);
      stuck.rewrite(oneToken());
      await stuck.run(UP);
      assert.deepEqual([await safe.works(), await stuck.works()], [true, true]);
    },
  },

  {
    section: recovery("The token has expired"),
    async follow(host, { works, wayOut }) {
      const { stack, sandbox, goToDay } = await stackWith(host, feeding(RECIPE));
      goToDay(100);
      for (const command of FROM_THE_STATE) assert.match(await fails(stack, command), REFUSED);
      await runAll(stack, works);
      assert.ok(await stack.works());

      goToDay(200);
      assert.match(await fails(stack, [...DESTROY, "--run-program"]), REFUSED);
      await runAll(stack, [...wayOut, ...FROM_THE_STATE.toReversed().slice(0, 2)]);
      assert.deepEqual(sandbox.liveGrants(), []);
    },
  },

  {
    section: recovery("The owner has revoked"),
    // The trouble is all in the consumers, which have no token of their own, so the quicker host is enough.
    hosts: ["plugin"],
    async follow(host, { works, wayOut }) {
      const { stack: owner, stackOf, goToDay } = await stackWith(host, oneToken());
      const [first, second] = [await stackOf(consuming(owner)), await stackOf(consuming(owner))];
      for (const consumer of [first, second]) await consumer.run(UP);
      goToDay(61);
      await owner.run(UP);
      for (const command of FROM_THE_STATE) assert.match(await fails(first, command), REFUSED);
      await runAll(first, works);
      await runAll(second, [...wayOut, REFRESH, DESTROY]);
      assert.ok(await owner.works());
    },
  },

  {
    section: recovery("is not trusted"),
    async follow(host, { wayOut }) {
      const { stack, sandbox, workspace } = await ownProject(host);
      stack.rewrite(ONE_TOKEN[host], "options: { refresh: always }\n");
      await stack.run(UP);
      await sandbox.stop();
      const next = await sandboxForTest({ port: Number(new URL(sandbox.url).port) });
      workspace.pointAt(next);
      assert.match(await fails(stack, UP), /not trusted.*`pulumi up --refresh=false`/);
      await runAll(stack, wayOut);
      await stack.run(UP);
      assert.ok(next.accepts((await stack.outputs()).venafi["accessToken"]));
    },
  },

  {
    section: recovery("The output"),
    async follow(host, { works, wayOut }) {
      const { stack: owner, sandbox, workspace, goToDay } = await stackWith(host, oneToken(RECIPE));
      const consumer = await workspace.stack("examples/consumer");
      const token = await owner.token();
      goToDay(61);
      sandbox.inject({ on: "login", times: 2, reply: { status: 500 } });
      await fails(owner, works[0]);
      assert.equal(await owner.token(), token);

      await fails(owner, [...UP, "--continue-on-error"]);
      assert.deepEqual([await owner.token(), sandbox.accepts(token)], [undefined, true]);
      const output = await fails(consumer, [...UP, "--config", `owner=${owner.reference}`]);
      assert.match(output, /is missing.*run `pulumi up` on that stack/);
      await runAll(owner, wayOut);
      await consumer.run(UP);
    },
  },
];

for (const host of HOSTS) {
  describe(`under pulumi and the ${host}, a provider that is fed as the manual shows`, function () {
    this.timeout(ENGINE_TIMEOUT);

    it("has a working token through renewal, replacement and destroy, as has one in another stack", async () => {
      const { stack, sandbox, stackOf, goToDay, assertNoLeak } = await stackWith(host, feeding(RECIPE));
      const consumer = await stackOf(consuming(stack));
      await consumer.run(UP);
      goToDay(61);
      await stack.run(["up", "--yes"]);
      await consumer.run(REFRESH);
      await consumer.run(UP);
      goToDay(69);
      await stack.run(UP);
      assert.equal(sandbox.liveGrants().length, 1);

      stack.rewrite(feeding({ ...RECIPE, keepers: { n: 1 } }));
      assert.doesNotMatch((await stack.run(UP)).output, / web (replac|creat|delet)/);
      await consumer.run(UP);
      consumer.rewrite({});
      await consumer.run(UP);
      await stack.run(DESTROY);
      assert.deepEqual([sandbox.liveGrants(), sandbox.calls.filter(({ outcome }) => outcome !== 200)], [[], []]);
      assertNoLeak();
    });
  });

  describe(`under pulumi and the ${host}, the manual's commands cure the symptom:`, function () {
    this.timeout(2 * ENGINE_TIMEOUT);
    for (const { section, follow, hosts = HOSTS as readonly string[] } of SYMPTOMS) {
      if (hosts.includes(host)) it(section.heading, () => follow(host, section));
    }
  });
}
