// Runs the manual's runbooks, and the sandbox's exercises that lead into them.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { findVcert } from "../../tools/get-pulumi/go";
import { needs } from "../support/cleanup";
import { ENGINE_TIMEOUT, UP } from "../support/engine";
import { assertShows, rowsUnder, samplesUnder } from "../support/manual";
import { needsShellTools, ONE_TOKEN, ownProject, paste } from "../support/own-project";
import { write } from "../support/projects";

const NO_CREDENTIALS = { VCERT_PASSWORD: undefined };

/** Returns a function that pastes a sample with the test's own stack name, and answers `revoke`'s question. */
function shellIn(world) {
  const { stack } = world;
  return (sample, options = {}) => {
    const lines = sample.replace(/\b(prod|sandbox)\b/g, stack.name).replace(/ revoke \S+ ci$/m, "$& --yes");
    return paste(world, stack, lines, options);
  };
}

async function withVcert(test, { workspace }) {
  const vcert = await findVcert();
  needs(test, vcert, "Go, to build vcert");
  workspace.env.PATH = [dirname(vcert), workspace.env.PATH].join(delimiter);
  return async (...args) => (await promisify(execFile)(vcert, args, { env: workspace.env })).stdout;
}

describe("under pulumi, a reader of the runbooks", function () {
  this.timeout(2 * ENGINE_TIMEOUT);

  it("logs in with a JWT, ends a leaked token, clears the alert after a theft, and leaves with no outage", async function () {
    needsShellTools(this);
    const [program] = samplesUnder("docs/sandbox.md", "Start the sandbox");
    const world = await ownProject("dynamic provider", program);
    const { stack, sandbox, calls } = world;
    await withVcert(this, world);
    const type = shellIn(world);
    const liveTokens = () => sandbox.liveGrants().map(({ accessToken }) => accessToken);
    await stack.run(UP);

    const [tryJwt] = samplesUnder("docs/sandbox.md", "Try a JWT login");
    assert.match(await type(tryJwt, { env: { VCERT_EXTERNAL_JWT: sandbox.issueJwt() } }), /^jwt$/m);

    const [keepCopy] = samplesUnder("docs/sandbox.md", "Leak a token");
    const [revoke, replace, confirm] = samplesUnder("docs/rotating.md", "A token has leaked");
    const [status] = samplesUnder("docs/monitoring.md", "When an alert is red");
    const asked = await type(`${keepCopy}${revoke}ask authorize/verify`, { env: NO_CREDENTIALS });
    assert.deepEqual([asked.match(/^\d{3}$/gm), liveTokens()], [["200", "401"], []]);
    await type(status, { exits: 3 });
    assert.match(await type(replace), /may live on/);
    await type(confirm, { env: NO_CREDENTIALS });

    const [steal, revokeInConsole] = samplesUnder("docs/sandbox.md", "Play the thief");
    const [shown, readDates, acknowledge] = samplesUnder("docs/monitoring.md", "A stray grant");
    const report = `${status.trim()} || echo "exit $?"\n${readDates.trim()} || true\n`;
    const theft = await type(`${keepCopy}${steal}ask authorize/verify\n${report}${revokeInConsole}`);
    const current = await stack.token();
    assert.deepEqual([theft.match(/^(\d{3}|exit \d)$/gm), liveTokens()], [["200", "200", "exit 3", "200"], [current]]);
    assertShows(theft.replaceAll(stack.name, "prod"), shown);
    const [setting] = /VENAFI_TOKEN_ABANDON=[\w-]+/.exec(theft);
    await type(acknowledge.replace(/VENAFI_TOKEN_ABANDON=\S+/, setting), { env: NO_CREDENTIALS });
    await type(confirm, { env: NO_CREDENTIALS });

    const [retaining, save, destroy, refresh] = samplesUnder("docs/migrating.md", "Leave this tool");
    stack.rewrite(retaining);
    calls();
    assert.match(await type(save + destroy), /delete\[retain\]/);
    assert.deepEqual([calls(), liveTokens()], [[], [current]]);
    assert.equal(statSync(join(stack.folder, "venafi-tokens.json")).mode & 0o077, 0);
    await type(refresh);
    const renewed = JSON.parse(readFileSync(join(stack.folder, "renewed-tokens.json"), "utf8"));
    assert.deepEqual([calls(), liveTokens()], [["refresh"], [renewed.access_token]]);

    const [refreshWithCurl] = samplesUnder("docs/sandbox.md", "Leave the tool");
    const saveAgain = "jq '{refreshToken: .refresh_token}' renewed-tokens.json > venafi-tokens.json\n";
    const { access_token: last } = JSON.parse(await type(saveAgain + refreshWithCurl));
    assert.deepEqual(liveTokens(), [last]);

    const [logIn, revokeOld] = samplesUnder("docs/migrating.md", "If the consumers cannot switch at the same moment");
    write(stack.folder, { "venafi-tokens.json": { venafi: { accessToken: last } } });
    await type(logIn);
    const second = JSON.parse(readFileSync(join(stack.folder, "new-tokens.json"), "utf8")).access_token;
    assert.deepEqual(liveTokens(), [last, second]);
    await type(revokeOld);
    assert.deepEqual(liveTokens(), [second]);
  });

  it("rehearses a renewal with its overlap, and revokes both grants after the stack has been removed", async () => {
    const world = await ownProject("plugin", ONE_TOKEN.plugin);
    const { stack, sandbox, workspace, calls } = world;
    const type = shellIn(world);
    await stack.run([...UP, "--config", "venafi-token:overlap=7d"]);
    const old = await stack.token();
    calls();
    // The sample gives the present time in whole seconds, and only a token that is older than that is renewed.
    await sleep(1000);
    await type(samplesUnder("docs/rotating.md", "Renew on a chosen date").join(""));
    await stack.run([...UP, "--expect-no-changes"]);
    assert.deepEqual([calls(), sandbox.accepts(old), sandbox.liveGrants().length], [["login"], true, 2]);

    const [restore, revoke, remove] = samplesUnder("docs/rotating.md", "A stack was removed with its tokens");
    await type(remove);
    assert.equal(sandbox.liveGrants().length, 2);
    await type(restore + revoke + remove, { env: { ...NO_CREDENTIALS, BACKEND: workspace.backend, PROJECT: "own" } });
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("adopts the grants that vcert has made for a playbook and for Vault", async function () {
    const [program, adopt] = samplesUnder("docs/migrating.md", "Adopt an existing grant");
    const clientIds = rowsUnder("docs/migrating.md", "Adopt an existing grant")
      .filter(([tool]) => /playbook|Vault/.test(tool))
      .map(([, clientId]) => clientId.trim().replaceAll("`", ""));
    assert.deepEqual(clientIds, ["vcert-sdk", "hashicorp-vault-by-venafi"]);
    const world = await ownProject("dynamic provider", program, { clientIds });
    const { stack, sandbox } = world;
    const vcert = await withVcert(this, world);
    for (const clientId of clientIds) {
      const made = JSON.parse(await vcert("getcred", "--platform", "tpp", "--client-id", clientId, "--format", "json"));
      stack.rewrite(program.replace("vcert-sdk", clientId));
      const env = { ...NO_CREDENTIALS, VCERT_USER: undefined, VCERT_SCOPE: undefined };
      await paste(world, stack, adopt, { env, input: `${made.refresh_token}\n` });
      assert.deepEqual(
        [sandbox.accepts(made.access_token), sandbox.liveGrants().map((grant) => [grant.clientId, grant.accessToken])],
        [false, [[clientId, await stack.token()]]],
      );
    }
  });
});
