import assert from "node:assert/strict";
import { DESTROY, engine, ENGINE_TIMEOUT, UP } from "../support/engine";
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
    assert.deepEqual(calls(), ["login", "refresh", "revoke"]);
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
    await stack.run(["config", "set-all", "--plaintext", `certificate=${certificate}`, "--secret", `key=${key}`]);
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
    const stack = await workspace.stack("examples/jwt");
    const second = sandbox.issueJwt();
    await stack.run(UP, { env: { VENAFI_JWT: sandbox.issueJwt() } });
    await stack.run([...UP, "--expect-no-changes"], { env: { VENAFI_JWT: second } });
    await stack.run(DESTROY);
    assert.deepEqual(
      sandbox.calls.map((call) => call.path),
      ["/vedauth/authorize/jwt", "/vedauth/revoke/token"],
    );
    assertNoLeak(second);
  });
});
