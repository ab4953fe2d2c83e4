import assert from "node:assert/strict";
import { DAY, onClock } from "../support/clock";
import { failure } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { createdUnder } from "../support/world";

const oauth = (status, error, error_description?) => ({ status, body: { error, error_description } });

const GATEWAY = oauth(401, "access_denied", "Source address not allowed");
const OTHER_GATEWAYS = [
  oauth(400, "invalid_request", "The subscription has expired"),
  oauth(401, "invalid_client", "API token not found"),
  oauth(403, "forbidden", "Your API key has been revoked"),
  { status: 401, body: { error_description: "The incoming token has expired" } },
  oauth(404, "not_found", "Token endpoint not found"),
  oauth(401, "unauthorized", "Token header not found"),
  oauth(403, "forbidden", "Token subscription has expired"),
  { status: 401, body: "Token expired" },
];
const NO_HEADER = oauth(401, "invalid_token", "Authorization:Bearer parameter is missing or empty.");
const VEDAUTH = [
  oauth(401, "invalid_token"),
  oauth(401, "expired_token"),
  oauth(401, "session_error", "Invalid token format"),
  oauth(400, "invalid_grant", "Grant has ended"),
  oauth(401, "unauthorized", "Token [abc] not found"),
  oauth(401, "unauthorized", "Token GkoqjD3nQ+kfsSfrdNIsbA== not found"),
  oauth(401, "unauthorized", "The grant was not found."),
  oauth(400, "invalid_request", "The access token has expired"),
  { status: 401, reasonPhrase: "Jeton inconnu" },
];

function refuse(sandbox, reply, names = ["verify", "revoke"]) {
  for (const on of names) sandbox.inject({ on, times: Infinity, reply });
}

for (const host of HOSTS) {
  describe(`under the ${host}, a gateway that refuses in OAuth's shape`, () => {
    for (const reply of [GATEWAY, ...OTHER_GATEWAYS]) {
      it(`fails refresh and destroy, and costs no token, with ${JSON.stringify(reply)}`, async () => {
        const { stack, sandbox, calls, works } = await createdUnder(host);
        const before = stack.outputs;
        refuse(sandbox, reply);
        await failure(stack.refresh());
        const { code, message } = await failure(stack.destroy());
        assert.deepEqual(
          [code, calls(), stack.outputs, works()],
          ["revocation-failed", ["verify", "revoke"], before, true],
        );
        assert.ok(message.includes(reply.body["error_description"] ?? reply.body), message);
        assert.match(message, /VENAFI_TOKEN_ABANDON[^]*For the server's administrator/);

        sandbox.clearFaults();
        assert.equal(await stack.up(), "same");
        await stack.destroy();
        assert.deepEqual(sandbox.liveGrants(), []);
      });
    }

    it("fails the destroy of an expired token, whose grant is revoked once the gateway lets it through", async () => {
      const { stack, sandbox, clock } = await createdUnder(host);
      clock.goToDay(100);
      refuse(sandbox, GATEWAY, ["verify", "revoke", "refresh"]);
      assert.equal((await failure(stack.destroy())).code, "revocation-failed");
      sandbox.clearFaults();
      await stack.destroy();
      assert.deepEqual(sandbox.liveGrants(), []);
    });

    it("leaves a warning when only a wrong clock and a refused refresh say that the grant has ended", async () => {
      const { stack, sandbox, clock } = await createdUnder(host);
      refuse(sandbox, GATEWAY);
      refuse(sandbox, oauth(400, "invalid_grant"), ["refresh"]);
      await onClock(400 * DAY, clock, [sandbox], () => stack.destroy());
      assert.equal(sandbox.liveGrants().length, 1);
      assert.match(stack.printed, /may live on/);
    });

    it("makes verifyOnUp warn, and renew nothing", async () => {
      const { stack, sandbox, calls, works } = await createdUnder(host, {}, { verifyOnUp: true });
      refuse(sandbox, GATEWAY);
      assert.deepEqual([await stack.up(), calls(), works()], ["same", ["verify"], true]);
      assert.match(stack.printed, /warning: .*Source address not allowed/);
    });

    for (const day of [69, 95]) {
      it(`leaves a previous grant in the state on day ${day}, for the next up to revoke`, async () => {
        const { stack, sandbox, upOn } = await createdUnder(host, {}, { overlap: "7d" });
        await upOn(61);
        refuse(sandbox, GATEWAY);
        await upOn(day);
        assert.ok(stack.printed.includes(`VENAFI_TOKEN_ABANDON=${stack.resource.id} `), stack.printed);
        assert.deepEqual([sandbox.liveGrants().length, stack.outputs.strayGrantUntil], [2, undefined]);
        sandbox.clearFaults();
        assert.deepEqual([await stack.up(), sandbox.liveGrants().length], ["update", 1]);
      });
    }
  });

  describe(`under the ${host}, a dropped Authorization header`, () => {
    for (const day of [1, 100]) {
      it(`fails refresh and destroy by name on day ${day}, and leaves the tokens untouched`, async () => {
        const { stack, sandbox, clock, calls } = await createdUnder(host);
        const before = stack.outputs;
        clock.goToDay(day);
        refuse(sandbox, NO_HEADER);
        for (const command of ["refresh", "destroy"])
          assert.match((await failure(stack[command]())).message, /drops the `Authorization` header/);
        assert.deepEqual([calls(), stack.outputs], [["verify", "revoke"], before]);
      });
    }
  });

  describe(`under the ${host}, a dead token`, () => {
    for (const reply of VEDAUTH) {
      it(`is healed and destroyed when VEDauth says ${JSON.stringify(reply)}`, async () => {
        const { stack, sandbox, works } = await createdUnder(host);
        sandbox.revoke(stack.outputs.accessToken);
        refuse(sandbox, reply);
        await stack.refresh();
        assert.deepEqual([await stack.up(), works(), stack.outputs.overlapUntil], ["update", true, undefined]);
        sandbox.revoke(stack.outputs.accessToken);
        await stack.destroy();
      });
    }

    it("that has expired, and whose grant ended early, is healed and destroyed in words that nobody has seen", async () => {
      const { stack, sandbox, clock, works } = await createdUnder(host, { unusedExpiration: 7 * DAY });
      refuse(sandbox, oauth(400, "zorp", "Zorp has lapsed"));
      clock.goToDay(100);
      await stack.refresh();
      assert.deepEqual([await stack.up(), works(), stack.outputs.overlapUntil], ["update", true, undefined]);
      clock.goToDay(200);
      await stack.destroy();
    });
  });

  describe(`under the ${host}, VENAFI_TOKEN_ABANDON in an update`, () => {
    it("gives up on a previous grant that is due, and on neither the token nor a running overlap", async () => {
      const world = await createdUnder(host, { revokeNeedsScope: true }, { overlap: "7d" });
      const { stack, sandbox, clock, upOn, abandoning, calls, works } = world;
      await upOn(61);
      const second = stack.outputs.accessToken;
      await upOn(122);
      const third = stack.outputs.accessToken;
      calls();
      assert.equal(await abandoning("up"), "update");
      assert.match(stack.printed, /warning: .*abandoned.*may live on/);
      assert.deepEqual([calls(), stack.outputs.accessToken, works()], [["revoke"], third, true]);
      assert.deepEqual([sandbox.accepts(second), stack.outputs.overlapUntil], [true, clock.day(129)]);
      assert.deepEqual([await stack.up(), await stack.refresh()], ["same", false]);
    });
  });
}
