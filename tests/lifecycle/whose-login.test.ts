import assert from "node:assert/strict";
import { setEnv } from "../support/cleanup";
import { Driver, failure, oneRun, sandboxForTest, setUp } from "../support/driver";
import { IIS_403 } from "../support/faults";
import { HOSTS } from "../support/hosts";
import { hostFor } from "../support/plugin-host";

const tlsArgs = ({ certificate, key }) => ({ clientCertificate: certificate, clientKey: key });

for (const name of HOSTS) {
  async function start(options = {}, args = {}) {
    const world = await setUp(options, args);
    const host = await hostFor(name);
    const run = oneRun(host);
    world.stack.host = host;
    /** Creates another token. All of these are in one run. */
    const create = (changes = {}) => new Driver({ ...world.stack.args, ...changes }, run).up();
    return { ...world, create };
  }

  describe(`under the ${name}, a password that has not worked yet`, () => {
    const lost = (reply, times) => ({ on: "login", afterActing: true, reply, times }) as const;
    for (const [what, fault] of Object.entries({
      "a gateway answers 504": lost({ status: 504 }, Infinity),
      "a gateway answers 504 once": lost({ status: 504 }, 1),
      "the connection is reset": lost("reset", Infinity),
      "the server answers 500": lost({ status: 500 }, Infinity),
      "IIS puts its own page in place of the 401": lost({ ...IIS_403, status: 401 }, Infinity),
      "a plain 400 stands in for the refusal": lost({ status: 400 }, Infinity),
      "a front end turns the 401 into a redirect": lost({ status: 302 }, Infinity),
      "a front end turns the 401 into a 403 page": lost(IIS_403, Infinity),
      "a front end turns the 401 into a 404": lost({ status: 404 }, Infinity),
      "a front end turns the 401 into a 408": lost({ status: 408 }, Infinity),
      "a front end turns the 401 into a sign-in page": lost({ status: 200, body: "<html>" }, Infinity),
    })) {
      it(`arrives twice at most in a run when ${what}`, async () => {
        const { sandbox, create, calls } = await start({}, { password: "wrong" });
        sandbox.inject(fault);
        const another = () => create(tlsArgs(sandbox.issueCertificate()));
        for (let count = 0; count < 3; count++) await failure(another());
        assert.match((await failure(another())).message, /Not tried/);
        assert.deepEqual(calls(), ["login", "login"]);
      });
    }

    it("is tried by a later token after 429s, which did not arrive", async () => {
      const { sandbox, create } = await start();
      sandbox.inject({ times: 5, reply: { status: 429 } });
      await failure(create());
      assert.equal(await create(), "create");
    });

    it("is tried with a certificate after IIS has turned away tokens that have none", async () => {
      const { sandbox, create } = await start({ requireCertificate: true, askForCertificate: "in-handshake" });
      for (let count = 0; count < 3; count++) assert.equal((await failure(create())).code, "blocked");
      assert.equal(await create(tlsArgs(sandbox.issueCertificate())), "create");
    });

    it("is tried by a token that waited for one with a wrong trust bundle", async () => {
      const { create } = await start();
      const { trustBundle } = await sandboxForTest();
      const results = await Promise.allSettled([create({ trustBundle }), create()]);
      assert.deepEqual(
        results.map(({ status }) => status),
        ["rejected", "fulfilled"],
      );
    });
  });

  describe(`under the ${name}, a username that the login does not use`, () => {
    it("is warned of when a replace goes by certificate for want of the password", async () => {
      const { stack, sandbox } = await start();
      await stack.set(tlsArgs(sandbox.issueCertificate({ commonName: "robot" }))).up();
      assert.equal(stack.printed, "");
      assert.equal(await stack.set({ password: undefined, keepers: { n: 1 } }).up(), "replace");
      assert.match(stack.printed, /^warning: .*certificate login did not use `username`.*`password` is missing.*\n$/);
    });

    for (const [method, argsOf] of Object.entries({
      JWT: (sandbox) => (setEnv({ VCERT_EXTERNAL_JWT: sandbox.issueJwt() }), {}),
      "refresh token": (sandbox) => ({ initialRefreshToken: sandbox.issueGrant().refreshToken }),
    })) {
      it(`replaces no token that was taken with a ${method}`, async () => {
        const { stack, sandbox, calls } = await start({}, { username: undefined, password: undefined });
        setEnv({ VCERT_USER: "ann" });
        await stack.set(argsOf(sandbox)).up();
        assert.equal(JSON.parse(stack.outputs.providerState).settings.username, "ann", "as earlier releases record it");
        calls();
        setEnv({ VCERT_USER: "bob" });
        assert.deepEqual([await stack.up(), await stack.refresh(), calls()], ["same", false, ["verify"]]);
      });
    }

    it("replaces no token that was taken with a certificate", async () => {
      const { stack, sandbox } = await start({}, { password: undefined });
      await stack.set(tlsArgs(sandbox.issueCertificate({ commonName: "robot" }))).up();
      assert.equal(await stack.set({ username: "bob" }).up(), "same");
    });

    it("replaces a password's token only once a run would log in with it", async () => {
      const { stack, sandbox } = await start({ users: { ann: "password-a", bob: "password-b" } });
      await stack.up();
      stack.set({ username: "bob", password: undefined, jwt: sandbox.issueJwt(), timeout: "1m" });
      assert.deepEqual([await stack.up(), await stack.refresh()], ["update", false]);
      assert.equal(await stack.set({ password: "password-b", jwt: undefined }).up(), "replace");
    });
  });

  describe(`under the ${name}, a replace whose old certificate IIS now refuses`, () => {
    async function replacing() {
      const world = await start({ askForCertificate: "on-every-call" }, { username: undefined, password: undefined });
      const { stack, sandbox } = world;
      await stack.set(tlsArgs(sandbox.issueCertificate({ commonName: "old" }))).up();
      // From here on the old one is past its date, as far as the server goes.
      const { listener } = sandbox as any;
      const clientOf = listener.clientOf.bind(listener);
      listener.clientOf = (socket) => (clientOf(socket) === "old" ? undefined : clientOf(socket));
      sandbox.configure({ requireCertificate: true });
      stack.set(tlsArgs(sandbox.issueCertificate({ commonName: "new" })));
      return { ...world, users: () => sandbox.liveGrants().map(({ user }) => user) };
    }

    for (const day of [1, 100]) {
      it(`ends the old grant with the new one, on day ${day}`, async () => {
        const { stack, clock, users } = await replacing();
        clock.goToDay(day);
        assert.deepEqual([await stack.up(), users(), stack.printed], ["replace", ["new"], ""]);
      });
    }

    it("does not ask again after an answer of VEDauth's", async () => {
      const { stack, sandbox, calls } = await replacing();
      sandbox.configure({ requireCertificate: false, revokeNeedsScope: true });
      calls();
      assert.match((await failure(stack.up())).message, /lacks a scope/);
      assert.deepEqual(calls(), ["login", "revoke"]);
    });

    it("names only ways out that work when that fails too", async () => {
      const { stack, sandbox, users } = await replacing();
      sandbox.inject({ on: "revoke", reply: IIS_403 });
      const { message } = await failure(stack.up());
      assert.match(message, /VENAFI_TOKEN_ABANDON/);
      assert.doesNotMatch(message, /--refresh=false/);
      assert.deepEqual([await stack.up(), users()], ["same", ["new"]]);
    });
  });

  describe(`under the ${name}, a refused scope`, () => {
    for (const error_description of ["Failed to issue grant: no", "Not allowed for this client_id", undefined]) {
      it(`leads the advice when the server says invalid_scope and "${error_description}"`, async () => {
        const { stack, sandbox } = await start();
        sandbox.inject({ reply: { status: 400, body: { error: "invalid_scope", error_description } } });
        assert.match((await failure(stack.up())).message, /\)\. Check `scope`.*\[grant-refused\]/);
      });
    }
  });
}
