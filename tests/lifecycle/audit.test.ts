import assert from "node:assert/strict";
import { tokensIn } from "../../cli/saved-tokens";
import { stateOf } from "../../cli/status/health";
import { HOSTS } from "../support/hosts";
import { createdUnder, setUpUnder } from "../support/world";

const auditOf = ({ outputs }) => [outputs.loginMethod, outputs.issuedAt, outputs.grantedAt];

const CREDENTIALS = {
  password: () => ({}),
  jwt: (sandbox) => ({ password: undefined, jwt: sandbox.issueJwt() }),
  certificate: (sandbox) => {
    const { certificate, key } = sandbox.issueCertificate();
    return { password: undefined, clientCertificate: certificate, clientKey: key };
  },
  adopted: (sandbox) => ({ initialRefreshToken: sandbox.issueGrant().refreshToken }),
};

for (const host of HOSTS) {
  describe(`under the ${host}, the outputs for an audit`, () => {
    for (const [method, argsFor] of Object.entries(CREDENTIALS)) {
      it(`describe a grant whose method is "${method}", through a refresh and until the next login`, async () => {
        const { stack, sandbox, clock, upOn } = await setUpUnder(host);
        await stack.set(argsFor(sandbox)).up();
        await upOn(61);
        assert.deepEqual(auditOf(stack), [method, clock.day(61), clock.day(0)]);
        stack.set({ ...sandbox.args, jwt: undefined });
        await upOn(340);
        assert.deepEqual(auditOf(stack), ["password", clock.day(340), clock.day(340)]);
      });

      it(`give what a state from before 0.7.0 tells when the method was "${method}"`, async () => {
        const { stack, sandbox, clock } = await setUpUnder(host);
        await stack.set(argsFor(sandbox)).up();
        const isNew = (name) => ["loginMethod", "grantedAt", "resourceKey"].includes(name);
        const older = JSON.parse(stack.outputs.providerState, (name, value) => (isNew(name) ? undefined : value));
        stack.outputs.providerState = JSON.stringify(older);
        await stack.set({ timeout: "1m" }).up();
        const told = method === "adopted" ? [undefined, clock.day(0), undefined] : [method, clock.day(0), clock.day(0)];
        assert.deepEqual(auditOf(stack), told);
      });
    }
  });

  describe(`under the ${host}, an adopted grant`, () => {
    async function adopted(scope) {
      const world = await setUpUnder(host, {}, { scope, password: undefined });
      const { refreshToken } = world.sandbox.issueGrant("certificate:manage,revoke;ssh");
      world.stack.set({ initialRefreshToken: refreshToken });
      await world.upOn(5);
      world.calls();
      return world;
    }

    it("shows when it was made and what the server granted, with a warning that this is wider than asked", async () => {
      const { stack, clock } = await adopted("certificate:manage");
      assert.deepEqual(auditOf(stack), ["adopted", clock.day(5), clock.day(0)]);
      assert.equal(stack.outputs.grantedScope, "certificate:manage,revoke;ssh");
      assert.match(stack.printed, /^warning: .*wider.*"certificate:revoke;ssh"/);
    });

    it("shows no scope if the server names none", async () => {
      const { stack, sandbox } = await setUpUnder(host);
      sandbox.inject({ on: "verify", reply: { status: 404 } });
      await stack.set(CREDENTIALS.adopted(sandbox)).up();
      assert.deepEqual([stack.outputs.grantedScope, stack.outputs.grantedAt], [undefined, undefined]);
      assert.match(stack.printed, /did not say what scope/);
    });

    it("saves a scope that is added later without a call, and is replaced when that scope changes", async () => {
      const { stack, sandbox, calls } = await adopted(undefined);
      assert.equal(stack.printed, "");
      assert.deepEqual([await stack.set({ scope: "ssh" }).up(), calls()], ["update", []]);
      assert.match(stack.printed, /wider/);
      assert.equal(await stack.up(), "same");
      assert.equal(await stack.set({ ...sandbox.args, scope: "agent" }).up(), "replace");
      assert.deepEqual(
        sandbox.liveGrants().map(({ scope }) => scope),
        ["agent"],
      );
    });
  });

  it(`under the ${host}, a login does not warn of a scope that the server has widened`, async () => {
    const { stack } = await createdUnder(host, { grantScope: "certificate:manage;ssh" });
    assert.deepEqual([stack.outputs.grantedScope, stack.printed], ["certificate:manage;ssh", ""]);
  });
}

for (const host of HOSTS) {
  it(`under the ${host}, status shows a token as due once the first of two overlaps has ended`, async () => {
    const { stack, clock, upOn } = await createdUnder(host, {}, { overlap: "7d" });
    await upOn(61);
    stack.set({ renewAt: clock.day(66) });
    await upOn(66);
    const resource = { urn: "urn", type: "venafi-token:index:VenafiAccessToken", outputs: stack.outputs };
    const [token] = tokensIn("prod", [resource]);
    assert.deepEqual(
      [67, 69].map((day) => stateOf(token, Date.parse(clock.day(day)))),
      ["ok", "due"],
    );
  });
}
