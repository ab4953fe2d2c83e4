import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { findVcert } from "../../tools/get-pulumi/go";
import { needs } from "../support/cleanup";
import { Driver, sandboxForTest } from "../support/driver";
import { scratchFile, toPkcs12 } from "../support/files";

async function vcertOn(test, options = {}) {
  const path = await findVcert();
  needs(test, path, "a Go that can build vcert");
  const sandbox = await sandboxForTest(options);
  const target = ["-u", `${sandbox.url}/vedsdk`, "--trust-bundle", scratchFile(sandbox.trustBundle)];
  const vcert = async (command, ...args) => (await promisify(execFile)(path, [command, ...target, ...args])).stdout;
  const getcred = async (...args) =>
    JSON.parse(await vcert("getcred", "--format", "json", "--client-id", "pulumi", ...args));
  return { sandbox, vcert, getcred, login: ["--username", sandbox.args.username, "--password", sandbox.args.password] };
}

describe("Venafi's own client, against the sandbox,", () => {
  for (const legacy of [false, true]) {
    it(`gets, checks, refreshes and voids a token${legacy ? " as on an old server" : ""}`, async function () {
      const { sandbox, vcert, getcred, login } = await vcertOn(this, { legacy });
      const first = await getcred(...login);
      const [grant] = sandbox.liveGrants();
      assert.deepEqual([first.access_token, first.expires], [grant.accessToken, grant.tokenEndsAt]);
      const checked = JSON.parse(await vcert("checkcred", "--format", "json", "-t", first.access_token));
      assert.deepEqual(
        [checked.scope, Date.parse(checked.expires_ISO8601)],
        ["certificate:manage,revoke", grant.grantEndsAt * 1000],
      );

      const second = await getcred("-t", first.refresh_token);
      await assert.rejects(vcert("checkcred", "-t", first.access_token), /401/);
      await assert.rejects(getcred("-t", first.refresh_token), /400/);
      await vcert("voidcred", "-t", second.access_token);
      assert.deepEqual(sandbox.liveGrants(), []);
      await assert.rejects(vcert("voidcred", "-t", second.access_token), /202/);
    });
  }

  it("logs in with a certificate by renegotiation", async function () {
    const { sandbox, getcred } = await vcertOn(this, { tlsVersion: "TLSv1.2" });
    const issued = sandbox.issueCertificate({ commonName: "robot", keyType: "rsa" });
    const file = scratchFile(Buffer.from(toPkcs12(this, issued, "pass", ["-legacy"]), "base64"));
    await getcred("--platform", "tpp", "--p12-file", file, "--p12-password", "pass");
    assert.deepEqual(
      sandbox.liveGrants().map((grant) => grant.user),
      ["robot"],
    );
  });

  it("makes a grant that the resource adopts, and accepts the resource's token", async function () {
    const { sandbox, vcert, getcred, login } = await vcertOn(this);
    const { url, trustBundle, clientId } = sandbox.args;
    const stack = new Driver({
      url,
      trustBundle,
      clientId,
      initialRefreshToken: (await getcred(...login)).refresh_token,
    });
    await stack.up();
    assert.match(await vcert("checkcred", "-t", stack.outputs.accessToken), /client_id: +pulumi/);
  });
});
