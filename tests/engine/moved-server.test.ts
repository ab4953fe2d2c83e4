import assert from "node:assert/strict";
import { callsTo, sandboxForTest } from "../support/driver";
import { ENGINE_TIMEOUT, fails, UP } from "../support/engine";
import { scratchFile } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { samplesUnder } from "../support/manual";
import { ownProject, paste } from "../support/own-project";

describe("on the real engine", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("the manual's command logs in at a server that was restored without the grant", async () => {
    const [command] = samplesUnder("docs/moving-the-server.md", "A server that was restored without the grant");
    const world = await ownProject("plugin");
    const { stack, sandbox } = world;
    await stack.run([...UP, "--config", `venafi-token:previousUrl=${sandbox.url}`]);
    sandbox.revoke(await stack.token());
    world.workspace.env.VCERT_URL = sandbox.url.replace("127.0.0.1", "localhost");

    const [setting] = /VENAFI_TOKEN_ABANDON=\S+/.exec(await fails(stack, UP));
    await paste(world, stack, command.replace(/VENAFI_TOKEN_ABANDON=\S+/, setting));
    assert.ok(sandbox.accepts(await stack.token()));
    await stack.run(["refresh", "--preview-only", "--expect-no-changes"]);
  });

  for (const host of HOSTS) {
    it(`under the ${host}, previousUrl keeps a token, and frees a replace that could not revoke`, async () => {
      const { sandbox, workspace, stackOf, calls, assertNoLeak } = await engineUnder(host);
      const moveTo = (pathPrefix) => {
        const previousUrl = sandbox.url;
        sandbox.configure({ pathPrefix });
        workspace.env.VCERT_URL = sandbox.url;
        return previousUrl;
      };
      const stack = await stackOf(oneToken());
      await stack.run(UP);
      const token = await stack.token();

      await stack.run(["config", "set", "venafi-token:previousUrl", moveTo("/second")]);
      await stack.run(["up", "--yes"], { env: { VCERT_PASSWORD: undefined } });
      await stack.run([...UP, "--expect-no-changes"]);
      assert.deepEqual([calls(), await stack.token()], [["login", "verify"], token]);

      const previousUrl = moveTo("/third");
      assert.match(await fails(stack, ["up", "--yes"]), /set `previousUrl`[^]*could not be revoked.*`previousUrl`/);
      stack.rewrite(oneToken({ previousUrl }));
      await stack.run(UP);
      assert.deepEqual([sandbox.liveGrants().length, sandbox.accepts(token), await stack.works()], [1, false, true]);
      assertNoLeak();
    });

    it(`under the ${host}, a wrong url costs no token, and neither does a gateway or a removal`, async () => {
      const { sandbox, stackOf, assertNoLeak } = await engineUnder(host);
      const other = await sandboxForTest();
      const { url, password, trustBundle } = other.args;
      const elsewhere = { url, trustBundle, previousUrl: sandbox.url };
      const stack = await stackOf(oneToken());
      await stack.run(UP);
      const token = await stack.token();

      stack.rewrite(oneToken(elsewhere));
      assert.match(await fails(stack, UP), /`previousUrl`.*VENAFI_TOKEN_ABANDON=ci-.*\[move-unconfirmed\]/);
      sandbox.inject({ on: "revoke", reply: { status: 401, body: { error: "access_denied" } } });
      assert.match(await fails(stack, ["destroy", "--yes", "--skip-preview"]), /access_denied.*VENAFI_TOKEN_ABANDON/);
      assert.deepEqual([callsTo(other), sandbox.accepts(token)], [["verify", "refresh"], true]);

      stack.rewrite({ resources: { other: oneToken({ ...elsewhere, password }).resources.ci } });
      await stack.run(UP);
      assert.deepEqual([callsTo(other), sandbox.liveGrants()], [["login"], []]);
      assertNoLeak();
    });

    it(`under the ${host}, a secret scope and username make grantedScope and identity secret`, async () => {
      const { sandbox, stackOf, calls } = await engineUnder(host);
      const secret = (text) => ({ "fn::secret": { "fn::readFile": scratchFile(text) } });
      const programWith = (properties) => ({
        ...oneToken(properties),
        outputs: { granted: "${ci.grantedScope}", identity: "${ci.identity}" },
      });
      const stack = await stackOf(programWith({ scope: secret("codesign:approve") }));
      const shown = async () => (await stack.run(UP)).output + (await stack.run(["stack", "export"])).stdout;
      assert.doesNotMatch(await shown(), /codesign/);

      stack.rewrite(programWith({ scope: secret("codesign:approve"), username: secret(sandbox.args.username) }));
      await stack.run(UP);
      const { stdout } = await stack.run(["stack", "export"]);
      assert.deepEqual([/codesign/.test(stdout), stdout.includes(sandbox.liveGrants()[0].identity)], [false, false]);
      await stack.run([...UP, "--expect-no-changes"]);
      assert.deepEqual(calls(), ["login"]);
    });
  }
});
