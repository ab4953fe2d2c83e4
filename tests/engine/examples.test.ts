import assert from "node:assert/strict";
import { DESTROY, engine, ENGINE_TIMEOUT, UP } from "../support/engine";
import { scratchFile } from "../support/files";
import { startProxy } from "../support/proxy";

describe("under pulumi, the example", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("basic gets a token, and destroy revokes it after it has expired", async () => {
    const { sandbox, workspace, calls, goToDay, assertNoLeak } = await engine();
    const stack = await workspace.stack("examples/basic");
    await stack.run(UP);
    assert.ok(sandbox.accepts((await stack.outputs()).venafi["accessToken"]));
    goToDay(100);
    await stack.run(DESTROY);
    assert.deepEqual(calls(), ["login", "revoke", "refresh", "revoke"]);
    assert.deepEqual(sandbox.liveGrants(), []);
    assertNoLeak();
  });

  it("certificate logs in through a proxy, despite a stray VCERT_PASSWORD", async () => {
    const { sandbox, workspace, goToDay, assertNoLeak } = await engine({
      requireCertificate: true,
      askForCertificate: "on-every-call",
    });
    const proxy = await startProxy({ credentials: "ann:proxy-password" });
    workspace.env.HTTPS_PROXY = `http://ann:proxy-password@${proxy.address}`;
    const { certificate, key } = sandbox.issueCertificate();
    const stack = await workspace.stack("examples/certificate");
    const [certificateFile, keyFile] = [certificate, key].map(scratchFile);
    await stack.run([
      "config",
      "set-all",
      "--plaintext",
      `certificateFile=${certificateFile}`,
      "--plaintext",
      `keyFile=${keyFile}`,
    ]);
    await stack.run(UP);
    goToDay(61);
    await stack.run(UP);
    await stack.run(DESTROY);
    assert.deepEqual(
      sandbox.calls.map((call) => call.path),
      ["authorize/certificate", "authorize/token", "revoke/token"].map((path) => `/vedauth/${path}`),
    );
    assert.deepEqual(proxy.tunnels, Array(3).fill(new URL(sandbox.url).host));
    assertNoLeak(key.split("\n")[1], "proxy-password");
  });

  it("jwt logs in, and the next job's JWT changes nothing", async () => {
    const { sandbox, workspace, assertNoLeak } = await engine({ passwordLogin: false });
    delete workspace.env.VCERT_PASSWORD;
    const stack = await workspace.stack("examples/jwt");
    const second = sandbox.issueJwt();
    await stack.run(UP, { env: { VCERT_EXTERNAL_JWT: sandbox.issueJwt() } });
    await stack.run([...UP, "--expect-no-changes"], { env: { VCERT_EXTERNAL_JWT: second } });
    await stack.run(DESTROY);
    assert.deepEqual(
      sandbox.calls.map((call) => call.path),
      ["/vedauth/authorize/jwt", "/vedauth/authorize/verify", "/vedauth/revoke/token"],
    );
    assertNoLeak(second);
  });
});
