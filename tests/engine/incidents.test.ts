// What a security team meets in a year: an audit, a rehearsed renewal, a theft and a leak. Each test is one stack's life.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { DAY } from "../support/clock";
import { ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { scratchFolder } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { TOKEN } from "../support/installed-plugin";
import { write } from "../support/projects";
import { commandOn, status } from "../support/real-backend";

const HEALTH_CHECK = ["refresh", "--preview-only", "--expect-no-changes", "--target", "**:VenafiAccessToken::**"];

const token = (properties = {}, options = {}) => ({ type: TOKEN, properties, options });

/** Checks that an output gives the time in the server's own record, allowing for the time that a call takes. */
function assertTime(output, epochSeconds) {
  assert.ok(Math.abs(Date.parse(output) / 1000 - epochSeconds) < 30, `${output} is not ${epochSeconds}`);
}

/** The exit code of `status`, and then the state of each token called `ci`. */
async function alert(workspace, stack) {
  const { code, rows } = await status(workspace, stack.folder, ["--json"]);
  const states = rows.filter(({ name }) => name === "ci").map(({ state }) => state);
  return [code, ...states.sort()].join(" ");
}

for (const host of HOSTS) {
  describe(`incidents under the ${host}`, function () {
    this.timeout(2 * ENGINE_TIMEOUT);

    it("shows an auditor each login, renews once at renewAt, and keeps a theft on record until it is cleared", async () => {
      const { workspace, sandbox, stackOf, goToDay, calls, assertNoLeak } = await engineUnder(host);
      const grantOf = (accessToken) => sandbox.liveGrants().find((grant) => grant.accessToken === accessToken);
      const rows = async () => {
        const listed = (await status(workspace, stack.folder, ["--json"])).rows;
        return Object.fromEntries(listed.map((row) => [row.name, row]));
      };

      const wide = sandbox.issueGrant("certificate:manage,revoke;admin");
      goToDay(2);
      const { certificate, key } = sandbox.issueCertificate();
      const others = {
        jwt: token({ jwt: sandbox.issueJwt() }),
        certificate: token({ clientCertificate: certificate, clientKey: key }),
        adopted: token({ initialRefreshToken: wide.refreshToken }),
      };
      // VCERT_USER stays set for every token, as a leftover would.
      const { password } = sandbox.args;
      delete workspace.env.VCERT_PASSWORD;
      const program = (renewAt) => {
        const { resources, outputs } = oneToken({ password, overlap: "7d", renewAt }, {}, others);
        const audit = ["loginMethod", "issuedAt", "grantedAt"].map((name) => [name, `\${ci.${name}}`]);
        return { resources, outputs: { ...outputs, ...Object.fromEntries(audit) } };
      };
      const stack = await stackOf(program("2027-03-01T10:00:00"));
      assert.match(await fails(stack, ["preview"]), /`renewAt` /);

      const renewAt = new Date((sandbox.now() + 8 * DAY) * 1000).toISOString().slice(0, "YYYY-MM-DD".length);
      stack.rewrite(program(renewAt));
      assert.match((await stack.run(UP)).output, /warning: .*wider/);
      const [audit, first] = [await rows(), await stack.token()];
      for (const name of Object.keys(others)) assert.equal(audit[name].loginMethod, name);
      assert.deepEqual([audit.adopted.grantedScope, audit.ci.refreshAt], [wide.scope, `${renewAt}T00:00:00Z`]);
      assertTime(audit.ci.grantedAt, grantOf(first).grantIssuedAt);
      assertTime(audit.adopted.issuedAt, wide.grantIssuedAt + 2 * DAY);
      assertTime(audit.adopted.grantedAt, wide.grantIssuedAt);
      const { loginMethod, issuedAt, grantedAt } = await stack.outputs();
      assert.deepEqual([loginMethod, issuedAt, grantedAt], ["password", audit.ci.issuedAt, audit.ci.grantedAt]);
      const table = (await status(workspace, stack.folder, [])).stdout;
      assert.deepEqual(table.match(/svc-pulumi|\([a-z]+\)/g).sort(), [
        "(adopted)",
        "(certificate)",
        "(jwt)",
        "svc-pulumi",
      ]);
      assert.match(table, /\(adopted\) +pulumi +certificate:manage,revoke;admin$/m);

      // The rehearsal: one login, after which both tokens work until the overlap ends.
      goToDay(11);
      calls();
      assert.equal(await alert(workspace, stack), "0 due");
      assert.match((await stack.run(UP)).output, /Due for renewal by login: .*`renewAt`/);
      const second = await stack.token();
      assert.deepEqual([calls(), second === first, sandbox.accepts(first)], [["login"], false, true]);
      assert.equal(await alert(workspace, stack), "0 ok");
      goToDay(19);
      assert.equal(await alert(workspace, stack), "0 due");
      await stack.run(UP);
      assert.deepEqual([calls(), sandbox.accepts(first), sandbox.accepts(second)], [["revoke"], false, true]);

      // The theft.
      const stolen = sandbox.spend(grantOf(second).refreshToken);
      await stack.run([...UP, "--refresh"]);
      const third = await stack.token();
      assertTime((await rows()).ci.strayGrantUntil, stolen.grantEndsAt);
      assert.equal(await alert(workspace, stack), "3 stray-grant");
      const [advice, id] = /VENAFI_TOKEN_ABANDON=(ci-[0-9a-f]{8})/.exec(await fails(stack, HEALTH_CHECK));
      assert.ok((await status(workspace, stack.folder, [])).stderr.includes(advice));
      calls();
      assert.match((await stack.run([...UP, "--expect-no-changes"])).output, /warning: .*stray grant/);
      assert.equal(await alert(workspace, stack), "3 stray-grant");

      sandbox.revoke(stolen.accessToken);
      await stack.run(UP, { env: { VENAFI_TOKEN_ABANDON: id } });
      assert.deepEqual([calls(), await stack.token(), sandbox.accepts(third)], [[], third, true]);
      assert.deepEqual([await alert(workspace, stack), (await rows()).ci.strayGrantUntil], ["0 ok", undefined]);
      await stack.run(HEALTH_CHECK);
      assertNoLeak();
    });

    it("revokes a leaked token from anywhere, and keeps the checks red until a plain up has replaced it", async () => {
      const { workspace, sandbox, stackOf, goToDay, calls, assertNoLeak } = await engineUnder(host, {
        passphrase: true,
      });
      const { url, username } = sandbox.args;
      const hidden = { url: { "fn::secret": url }, username: { "fn::secret": username } };
      const program = (n, options = {}) =>
        oneToken({ ...hidden, overlap: "7d", keepers: { n } }, { parent: "${team}", ...options }, { team: token() });
      const stack = await stackOf(program(1));
      const outside = scratchFolder();
      const revoke = async (name = "ci", env = {}, stackName = stack.reference) => {
        const secrets = sandbox.liveGrants().flatMap((grant) => [grant.accessToken, grant.refreshToken]);
        const variables = { VENAFI_TOKEN_TRACE: "1", ...env };
        const result = await commandOn(workspace, outside, ["revoke", stackName, name, "--yes"], variables);
        const output = result.stdout + result.stderr;
        for (const text of [...secrets, username, "127.0.0.1"]) assert.ok(!output.includes(text), output);
        return { ...result, output };
      };

      // The token gets a previous grant, and then a replace that cannot revoke: three grants, beside the team's.
      await stack.run(UP);
      goToDay(61);
      await stack.run(UP);
      stack.rewrite(program(2));
      sandbox.inject({ on: "revoke", reply: { status: 403, body: "Forbidden" } });
      await fails(stack, UP);
      assert.deepEqual([await alert(workspace, stack), sandbox.liveGrants().length], ["3 ok unrevoked", 4]);

      calls();
      for (const [args, reason] of [
        [["typo"], /^error: No token .*\n {2}team\n {2}ci\n$/],
        [["ci", { PULUMI_CONFIG_PASSPHRASE: "wrong" }], /^error: .* nothing was changed: .*incorrect passphrase/],
        [["ci", { PULUMI_CONFIG_PASSPHRASE: undefined }], /^error: .* nothing was changed: .*PULUMI_CONFIG_PASSPHRASE/],
        [["ci", {}, stack.name], /^error: .* nothing was changed: .*ORGANIZATION\/PROJECT\/STACK/],
      ] as [any[], RegExp][]) {
        const { code, stderr } = await revoke(...args);
        assert.match(stderr, reason);
        assert.deepEqual([code, calls()], [1, []]);
      }

      const revoked = await revoke("team/ci");
      assert.deepEqual([revoked.code, calls()], [0, ["revoke", "revoke", "revoke"]], revoked.output);
      assert.deepEqual([sandbox.liveGrants().length, await alert(workspace, stack)], [1, "3 tainted unrevoked"]);
      await fails(stack, HEALTH_CHECK);
      const again = await revoke();
      assert.match(again.stderr, /an earlier run of this command may have revoked the grant/);
      assert.equal(again.code, 1);

      assert.match((await stack.run(UP)).output, /may live on/);
      assert.deepEqual([await stack.works(), await alert(workspace, stack)], [true, "0 ok"]);
      assert.equal(sandbox.liveGrants().length, 2);

      // A lock keeps the taint out, but not the revocation. The printed command then does what the taint would have.
      const lock = { "held.json": { pid: 1, username: "ann", hostname: "runner", timestamp: "2020-01-01T00:00:00Z" } };
      const locks = write(join(workspace.backend, ".pulumi/locks", stack.reference), lock);
      const locked = await revoke();
      assert.match(locked.stdout, /could not be tainted.* locked/);
      assert.deepEqual([locked.code, await stack.works()], [0, false]);
      rmSync(locks, { recursive: true });
      const urn = /\npulumi up --stack \S+ --replace '(.*)'\n$/.exec(locked.stdout)[1];
      stack.rewrite(program(2, { protect: true }));
      await stack.run([...UP, "--replace", urn]);
      assert.ok(await stack.works());

      assert.match((await revoke(urn)).stdout, /option `protect`.* Remove that option/);
      await stack.run(REFRESH);
      assert.match(await fails(stack, UP), /marked for protection/);
      stack.rewrite(program(2));
      await stack.run(UP);
      assert.deepEqual([await stack.works(), await alert(workspace, stack)], [true, "0 ok"]);
      await stack.run(HEALTH_CHECK);
      assertNoLeak();
    });
  });
}
