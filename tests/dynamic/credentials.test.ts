import assert from "node:assert/strict";
import { TokenProvider } from "../../provider/dynamic/provider";
import { restoreInputs } from "../../provider/dynamic/restore-inputs";
import { propertiesFor } from "../../sdk/registration";
import { setEnv } from "../support/cleanup";
import { created, setUp } from "../support/driver";
import { toPkcs12 } from "../support/files";

const NO_PASSWORD = { username: undefined, password: undefined };

describe("the saved inputs", () => {
  it("hold no credential of any kind", async function () {
    const { stack, sandbox } = await setUp();
    const issued = sandbox.issueCertificate();
    for (const credentials of [
      { password: sandbox.args.password, initialRefreshToken: sandbox.issueGrant().refreshToken },
      { jwt: sandbox.issueJwt() },
      { clientCertificate: issued.key + issued.certificate },
      { clientCertificate: issued.certificate, clientKey: issued.key, clientKeyPassword: "not-needed" },
      { p12CertData: toPkcs12(this, issued, "p12-password", []), p12CertPassword: "p12-password" },
    ]) {
      stack.args = { ...sandbox.args, password: undefined, ...credentials };
      await stack.up();
      assert.deepEqual(
        Object.keys(stack.resource.inputs).filter((name) => !name.startsWith("__")),
        ["url", "clientId", "scope", "username", "trustBundle"],
      );
    }
  });

  it("lose the password that an earlier release saved, with no update and no call", async () => {
    const { stack, sandbox, calls } = await created();
    stack.resource.inputs = { ...sandbox.args };
    assert.deepEqual([await stack.up(), calls(), stack.resource.inputs.password], ["same", [], undefined]);
  });

  it("of release 0.1.0, which have no resource key, still give the health check its answer", async () => {
    const { stack, sandbox, clock } = await created({ refresh: false });
    stack.resource.inputs = { ...sandbox.args, password: undefined, __provider: "stub", __resourceName: "ci" };
    assert.equal(await stack.refresh(), false);
    clock.goToDay(340);
    assert.equal(await stack.refresh(), true);
  });
});

describe("a token that is declared without a resource key", () => {
  it("is refused, since its credentials could be taken for another token's", async () => {
    const { sandbox } = await setUp();
    const check = new TokenProvider(assert.fail).check({}, { ...sandbox.args, __resourceName: "ci" });
    await assert.rejects(check, { message: /declared by release 0.1.0.*Upgrade every copy/ });
  });
});

describe("pulumi refresh", () => {
  for (const day of [340, 400]) {
    it(`says on day ${day} that the token is due, and nothing of credentials that it is not shown`, async () => {
      const { stack, clock } = await created({ refresh: false });
      clock.goToDay(day);
      await stack.refresh();
      assert.match(stack.printed, /^ci-\w+: Due for renewal: the grant end(s|ed) on [^ ]+\n$/);
    });
  }
});

describe("ignoreChanges", () => {
  it("on a password that an earlier release saved gives way to the program's", async () => {
    const { stack, sandbox, clock, works } = await created();
    stack.resource.inputs.password = "a-stale-password";
    stack.ignoreChanges = ["password"];
    clock.goToDay(400);
    await stack.up();
    assert.deepEqual([sandbox.calls[0].body.password, works()], [sandbox.args.password, true]);
  });

  it("is not blamed when a transform has changed the password, or swapped it for a JWT", async () => {
    const { sandbox } = await setUp();
    const __credentials = { password: "before-the-transform" };
    const jwt = sandbox.issueJwt();
    for (const login of [{ password: "after" }, { jwt }])
      assert.deepEqual(restoreInputs({ __handle: "ci" }, { ...login, __credentials }).inputs, login);
  });

  it("on a JWT still logs in with the newest", async () => {
    const { stack, sandbox, clock, works } = await setUp({}, NO_PASSWORD);
    stack.ignoreChanges = ["jwt"];
    for (const day of [0, 400]) {
      clock.goToDay(day);
      await stack.set({ jwt: sandbox.issueJwt() }).up();
      assert.ok(works());
    }
  });

  it("on the client certificate keeps the recorded one, and logs in with it", async () => {
    const { stack, sandbox, clock } = await setUp({}, NO_PASSWORD);
    const use = (commonName) => {
      const { certificate, key } = sandbox.issueCertificate({ commonName });
      return stack.set({ clientCertificate: certificate, clientKey: key });
    };
    stack.ignoreChanges = ["clientCertificate", "clientKey"];
    await use("first").up();
    assert.equal(await use("second").up(), "same");
    clock.goToDay(400);
    await stack.up();
    assert.deepEqual(
      sandbox.liveGrants().map((grant) => grant.user),
      ["first"],
    );
  });

  it("on initialRefreshToken keeps a new one from replacing the token", async () => {
    const { stack, sandbox } = await created();
    stack.ignoreChanges = ["initialRefreshToken"];
    assert.equal(await stack.set({ initialRefreshToken: sandbox.issueGrant().refreshToken }).up(), "same");
  });
});

describe("the provider's own variables", () => {
  it("give VCERT_EXTERNAL_JWT a turn only when there is no password", async () => {
    const { stack, sandbox } = await setUp({}, { password: undefined });
    setEnv({ VCERT_EXTERNAL_JWT: sandbox.issueJwt() });
    await stack.up();
    setEnv({ VCERT_PASSWORD: sandbox.args.password });
    await stack.set({ scope: "ssh" }).up();
    assert.deepEqual(
      sandbox.calls.filter(({ name }) => name === "login").map(({ path }) => path),
      ["/vedauth/authorize/jwt", "/vedauth/authorize/oauth"],
    );
  });

  it("do not fill in for an Output that has resolved to nothing", async () => {
    const { stack } = await created();
    setEnv({ VCERT_SCOPE: "ssh" });
    const { __promised } = propertiesFor("ci", { scope: Promise.resolve(undefined) }, {});
    assert.equal(await stack.set({ scope: undefined, __promised }).up(), "same");
  });

  it("do not ask a program that only adopts a grant for a scope, because a JWT is among them", async () => {
    const { stack, sandbox, calls } = await setUp({}, { ...NO_PASSWORD, scope: undefined });
    setEnv({ VCERT_EXTERNAL_JWT: sandbox.issueJwt() });
    await stack.set({ initialRefreshToken: sandbox.issueGrant().refreshToken }).up();
    assert.deepEqual(calls(), ["refresh", "verify"]);
  });

  it("cannot switch a JWT login, even one whose JWT has turned out empty, to a password", async () => {
    const { stack, sandbox } = await setUp({}, { password: undefined, jwt: null });
    setEnv({ VCERT_PASSWORD: sandbox.args.password });
    await assert.rejects(stack.up(), /`jwt` is empty/);
  });
});

describe("an option that defeats a safe replace", () => {
  for (const option of ["retainOnDelete", "deleteBeforeReplace"]) {
    it(`is warned of at a create and a replace, and in no other run: ${option}`, async () => {
      const { stack } = await setUp({}, { __options: [option] });
      const warns = async (command) => (await stack[command](), stack.printed.includes(`the option \`${option}\``));
      assert.deepEqual([await warns("preview"), await warns("up"), await warns("up")], [true, true, false]);
      stack.set({ keepers: { n: 1 } });
      assert.deepEqual([await warns("preview"), await warns("up")], [true, true]);
    });
  }

  it("is warned of when retainOnDelete is removed in the very run that replaces the token", async () => {
    const { stack } = await created({}, { __options: ["retainOnDelete"] });
    await stack.set({ __options: undefined, keepers: { n: 1 } }).preview();
    assert.match(stack.printed, /warning: .*`retainOnDelete`/);
  });
});
