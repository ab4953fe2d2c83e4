import assert from "node:assert/strict";
import { Agent } from "node:https";
import fetch from "node-fetch";
import { DAY } from "../support/clock";
import { sandboxForTest } from "../support/driver";

/** Plain HTTP, so that the sandbox is not judged by the client that it checks. */
async function start(options = {}) {
  const sandbox = await sandboxForTest(options);
  const agent = new Agent({ ca: sandbox.trustBundle });
  async function send(path, bodyOrToken?) {
    const request: any =
      typeof bodyOrToken === "object"
        ? { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(bodyOrToken) }
        : { headers: { Authorization: `Bearer ${bodyOrToken}` } };
    const response = await fetch(`${sandbox.url}/vedauth/${path}`, { agent, ...request });
    const text = await response.text();
    return { status: response.status, reason: response.statusText, ...(text.startsWith("{") && JSON.parse(text)) };
  }
  const { clientId: client_id, username, password, scope } = sandbox.args;
  const logIn = (changes = {}) => send("authorize/oauth", { client_id, username, password, scope, ...changes });
  return { sandbox, send, logIn, refresh: (refresh_token) => send("authorize/token", { client_id, refresh_token }) };
}

describe("the sandbox", () => {
  it("takes paths in any case, and field names only in their own", async () => {
    const { send, logIn } = await start();
    assert.deepEqual(await send("Authorize/IsAuthServer"), { status: 202, reason: "Venafi Authentication Server" });
    const refused = await logIn({ client_id: undefined, Client_Id: "pulumi" });
    assert.deepEqual([refused.status, refused.error_description], [400, "Application identifier is missing"]);
  });

  it("lets a refresh token work once, kills the old access token, and leaves the grant's end alone", async () => {
    const { sandbox, send, logIn, refresh } = await start();
    const first = await logIn();
    sandbox.advance(DAY);
    const second = await refresh(first.refresh_token);
    assert.deepEqual(
      [second.refresh_until, second.scope, second.identity],
      [first.refresh_until, undefined, undefined],
    );
    assert.equal((await refresh(first.refresh_token)).status, 400);
    assert.equal((await send("authorize/verify", first.access_token)).error, "invalid_token");
    assert.equal((await send("authorize/verify", second.access_token)).expires_unix_time, first.refresh_until);
  });

  it("lets no expired token revoke its grant, and no token outlive it", async () => {
    const { sandbox, send, logIn, refresh } = await start();
    const first = await logIn();
    sandbox.advance(360 * DAY);
    assert.equal((await send("revoke/token", first.access_token)).status, 202);
    const last = await refresh(first.refresh_token);
    assert.ok(last.expires > last.refresh_until);
    sandbox.advance(6 * DAY);
    assert.equal((await send("authorize/verify", last.access_token)).status, 400);
    assert.equal((await refresh(last.refresh_token)).status, 400);
  });

  it("locks an account after three wrong passwords", async () => {
    const { logIn } = await start();
    for (const password of ["a", "b", "c"]) await logIn({ password });
    assert.equal((await logIn()).status, 401);
  });

  it("refuses a JWT that is forged or has expired", async () => {
    const { sandbox, send } = await start();
    const logIn = async (jwt) => (await send("authorize/jwt", { client_id: "pulumi", scope: "ssh", jwt })).status;
    const jwt = sandbox.issueJwt();
    assert.deepEqual([await logIn(jwt), await logIn(`${jwt}x`)], [200, 401]);
    sandbox.advance(3600);
    assert.equal(await logIn(jwt), 401);
  });

  it("when old, leaves out the newer fields and explains in the reason phrase alone", async () => {
    const { logIn } = await start({ legacy: true });
    const reply = await logIn();
    assert.deepEqual([reply.status, reply.expires_in, reply.refresh_until], [200, undefined, undefined]);
    assert.deepEqual(await logIn({ password: "a" }), {
      status: 401,
      reason: "Username/password combination not valid",
    });
  });
});
