import assert from "node:assert/strict";
import { setEnv } from "../support/cleanup";
import { failure, setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { driverUnder } from "../support/plugin-host";

const namesIn = (message) => [...new Set(message.match(/(?<=`)\w+(?=`)|VCERT_\w+/g))];
const warningsIn = (printed) => printed.match(/(?<=^warning: (ci-\w+: )?)(?!ci-).*/gm) ?? [];

for (const host of HOSTS) {
  async function ready(options = {}, argsFor: (sandbox) => object = () => ({})) {
    const world = await setUp(options);
    const stack = (await driverUnder(host, world)).set(argsFor(world.sandbox));
    return { ...world, stack };
  }

  async function created(...args: Parameters<typeof ready>) {
    const world = await ready(...args);
    await world.stack.up();
    return world;
  }

  describe(`under the ${host}, a renewal that cannot log in names only what is missing`, () => {
    const noPassword = { username: undefined, password: undefined };
    const certificate = (sandbox) => {
      const { certificate: clientCertificate, key: clientKey } = sandbox.issueCertificate();
      return { ...noPassword, clientCertificate, clientKey };
    };
    const adopted = (sandbox) => ({
      ...noPassword,
      scope: undefined,
      initialRefreshToken: sandbox.issueGrant().refreshToken,
    });
    for (const [what, argsFor, dropped, expected] of [
      ["a password", () => ({}), "password scope username", "password VCERT_PASSWORD"],
      ["a JWT", (it) => ({ password: undefined, jwt: it.issueJwt() }), "jwt", "jwt VCERT_EXTERNAL_JWT"],
      ["a certificate", certificate, "clientCertificate clientKey", "clientCertificate p12CertData"],
      ["a certificate's key", certificate, "clientKey", "clientKey clientCertificate"],
      [
        "all, for an adopted grant",
        adopted,
        "",
        "scope username password VCERT_SCOPE VCERT_USER VCERT_PASSWORD jwt initialRefreshToken",
      ],
    ] as [string, (sandbox) => object, string, string][]) {
      it(`when that is ${what}`, async () => {
        const { stack, clock } = await created({}, argsFor);
        stack.set(Object.fromEntries(dropped.split(" ").map((name) => [name, undefined])));
        clock.goToDay(360);
        await stack.up();
        assert.deepEqual(warningsIn(stack.printed).map(namesIn), [expected.split(" ")]);
        clock.goToDay(400);
        const { code, message } = await failure(stack.up());
        assert.deepEqual([code, namesIn(message)], ["login-needed", expected.split(" ")]);
      });
    }
  });

  describe(`under the ${host}, a misspelt clientId`, () => {
    for (const [words, code] of [
      ["Failed to issue grant", "grant-refused"],
      ["Failed to issue grant: the client is not authenticated", "credentials-refused"],
      ["Unknown application", "client-refused"],
      ["Denied", "credentials-refused"],
    ]) {
      it(`is shown when the answer is "${words}"`, async () => {
        const { stack, sandbox } = await ready({}, () => ({ clientId: " Pulumy\n" }));
        sandbox.inject({ reply: { status: 400, body: { error: "invalid_grant", error_description: words } } });
        const error = await failure(stack.up());
        assert.match(error.message, /spelling and letter case of `clientId` "Pulumy"/);
        assert.equal(error.code, code);
      });
    }
  });

  describe(`under the ${host}, a revoked token that a login replaces gets one warning`, () => {
    for (const [what, options, args, day] of [
      ["after pulumi refresh", {}, {}, 1],
      ["under verifyOnUp and overlap", {}, { verifyOnUp: true, overlap: "7d" }, 1],
      ["when it is due", {}, {}, 61],
      ["when it has expired too", {}, {}, 100],
      ["when its grant is ending", {}, {}, 340],
      ["on an old server", { legacy: true }, {}, 61],
    ] as const) {
      it(what, async () => {
        const { stack, sandbox, clock } = await created(options, () => args);
        sandbox.revoke(stack.outputs.accessToken);
        clock.goToDay(day);
        if (what.includes("refresh")) await stack.refresh();
        await stack.up();
        const [warning, ...more] = warningsIn(stack.printed);
        assert.match(warning, /^A new login has replaced the token\..* grant of svc-pulumi.* may live on.*web console/);
        assert.deepEqual([more, warning.match(/\(400,/g)], [[], ["(400,"]]);
      });
    }
  });

  describe(`under the ${host}`, () => {
    it("a grant is said to live on once, though both a lost reply and a revocation come to it", async () => {
      const { stack, sandbox, clock } = await created();
      clock.goToDay(61);
      sandbox.inject({ on: "refresh", afterActing: true, reply: "reset" });
      await stack.up();
      assert.equal(stack.printed.match(/may live on/g).length, 1);
    });

    it("an abandoned grant is said to live on once, though its refresh's reply was lost too", async () => {
      const { stack, sandbox, clock } = await created();
      setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
      clock.goToDay(100);
      sandbox.inject({ times: Infinity, reply: { status: 504 } });
      await stack.destroy();
      assert.deepEqual(stack.printed.match(/may live on|revoke it there/g), ["may live on", "revoke it there"]);
    });

    it("refresh and destroy say how a longer timeout reaches them, and call no server gone that has answered", async () => {
      const { stack, sandbox } = await created({}, () => ({ timeout: "1s" }));
      sandbox.inject({ reply: { status: 403, body: { error: "insufficient_scope" } } });
      assert.match((await failure(stack.refresh())).message, /to `scope`\. \[scope-missing\]$/);
      sandbox.inject({ times: Infinity, reply: "hang" });
      for (const command of ["refresh", "destroy"])
        assert.match((await failure(stack[command]())).message, /raise `timeout`.*`pulumi up --refresh=false`/);
    });

    it("a lost reply does not advise revoking a grant that may be the working one", async () => {
      const { stack, sandbox, clock } = await created();
      clock.goToDay(61);
      sandbox.inject({ times: Infinity, reply: { status: 504 } });
      await failure(stack.up());
      assert.match(stack.printed, /may live on until [^ ]*\n$/);
    });

    for (const reply of ["reset", { status: 503 }, { status: 403 }, { status: 202 }] as const) {
      it(`a destroy that abandons a grant after ${JSON.stringify(reply)} advises only the web console`, async () => {
        const { stack, sandbox } = await created();
        setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
        sandbox.inject({ on: "revoke", times: Infinity, reply });
        await stack.destroy();
        assert.match(stack.printed, /^warning: .*Abandoned .* may live on .* revoke it there\.\n$/);
        assert.doesNotMatch(stack.printed, /try again|check|works|working|see the/i);
      });
    }
  });

  describe(`under the ${host}, a replace`, () => {
    for (const [name, value] of Object.entries({ scope: "ssh", clientId: "other", keepers: { n: 1 } })) {
      it(`for a new ${name} warns at preview that overlap does not cover it`, async () => {
        const { stack } = await created({}, () => ({ overlap: "7d" }));
        assert.equal(await stack.set({ [name]: value }).preview(), "replace");
        assert.match(stack.printed, new RegExp(`^warning: .*\`${name}\`.*\`overlap\` does not cover.*second token`));
      });
    }

    it("warns of nothing with no overlap, or when the old token is dead", async () => {
      const { stack, clock } = await created({}, () => ({ overlap: "7d" }));
      assert.deepEqual(
        [await stack.set({ scope: "ssh", overlap: undefined }).preview(), stack.printed],
        ["replace", ""],
      );
      clock.goToDay(91);
      assert.deepEqual([await stack.set({ overlap: "7d" }).preview(), stack.printed], ["replace", ""]);
    });
  });

  describe(`under the ${host}, pulumi refresh`, () => {
    for (const [what, options, args, day] of [
      ["a refresh would renew", {}, {}, 61],
      ["waits for a login because of overlap", {}, { overlap: "7d" }, 61],
      ["has no refresh token", { refresh: false }, {}, 300],
      ["is in its grant's last days", { grantLife: 80 * 86_400 }, {}, 70],
      ["has outlived its grant", {}, {}, 400],
    ] as const) {
      it(`reports a change for a token that ${what}, and none once it is renewed`, async () => {
        const { stack, clock } = await created(options, () => args);
        assert.equal(await stack.refresh(), false);
        clock.goToDay(day);
        assert.equal(await stack.refresh(), true);
        await stack.up();
        assert.equal(await stack.refresh(), false);
      });
    }

    it("ends a revoked token's deadlines when it first finds it so", async () => {
      const { stack, sandbox, clock } = await created();
      sandbox.revoke(stack.outputs.accessToken);
      clock.goToDay(1);
      assert.equal(await stack.refresh(), true);
      const first = stack.outputs;
      assert.deepEqual([first.expiresAt, first.refreshAt, first.connection.expiresAt], Array(3).fill(clock.day(1)));
      clock.goToDay(2);
      assert.deepEqual([await stack.refresh(), stack.outputs], [true, first]);
    });

    it("gives the deadlines back to a token that was rejected by mistake", async () => {
      const { stack, sandbox } = await created();
      const before = stack.outputs;
      sandbox.inject({ reply: { status: 401, body: { error: "invalid_token" } } });
      assert.equal(await stack.refresh(), true);
      assert.deepEqual([await stack.refresh(), stack.outputs], [false, before]);
    });
  });
}
