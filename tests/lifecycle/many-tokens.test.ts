import assert from "node:assert/strict";
import { TokenProvider } from "../../provider/dynamic/provider";
import { callsTo, failure, setUp } from "../support/driver";

describe("many tokens in one run", () => {
  async function createAll(sandbox, argsOf, count = 20) {
    const provider = new TokenProvider(() => undefined);
    const creations = Array.from({ length: count }, (_, index) =>
      provider.create({ ...sandbox.args, ...argsOf(index) }),
    );
    const results = await Promise.allSettled(creations);
    return { provider, errors: results.flatMap((result) => (result.status === "rejected" ? [result.reason] : [])) };
  }

  for (const legacy of [false, true]) {
    it(`try a wrong password exactly once${legacy ? " on an old server" : ""}`, async () => {
      const { sandbox, calls } = await setUp({ legacy });
      const { provider, errors } = await createAll(sandbox, () => ({ password: "wrong" }));
      errors.push(await failure(provider.create({ ...sandbox.args, password: "wrong" })));
      assert.deepEqual(calls(), ["login"]);
      assert.equal(errors.filter(({ message }) => /Username\/password combination not valid/.test(message)).length, 21);
      assert.ok(errors.every(({ message }) => message.split("[credentials-refused]").length === 2));
      await provider.create(sandbox.args);
    });
  }

  it("try it once when the account is spelt in several ways, or the refusal is vague", async () => {
    const { sandbox, calls } = await setUp();
    sandbox.inject({
      times: Infinity,
      reply: { status: 401, reasonPhrase: "Failed to issue grant: Authentication failed" },
    });
    await createAll(sandbox, (index) => ({ username: ["ann", "CORP\\Ann", "ann@corp.example"][index % 3] }));
    assert.deepEqual(calls(), ["login"]);
  });

  for (const [what, argsOf, tries] of [
    ["once", () => ({}), 1],
    ["twice at most when each asks for another scope", (index) => ({ scope: `scope${index}` }), 2],
  ] as const) {
    it(`try it ${what}, though the refusal seems to blame the scope`, async () => {
      const { sandbox } = await setUp();
      sandbox.inject({ times: Infinity, reply: { status: 401, reasonPhrase: "User is out of scope" } });
      await createAll(sandbox, argsOf);
      assert.equal(sandbox.calls.length, tries);
    });
  }

  it("try it once for an account, though a namesake in another directory has logged in with it", async () => {
    const { sandbox, calls } = await setUp({ users: { "local:svc": "shared-password" } });
    await createAll(sandbox, (index) => ({ username: index === 0 ? "local:svc" : "AD+corp:svc" }));
    assert.deepEqual(calls(), ["login", "login"]);
  });

  it("do not fail for one token's wrong scope", async () => {
    const { sandbox } = await setUp();
    const { errors } = await createAll(sandbox, (index) => (index === 0 ? { scope: "nonsense" } : {}));
    assert.deepEqual(
      errors.map(({ code }) => code),
      ["grant-refused"],
    );
    assert.equal(sandbox.liveGrants().length, 19);
  });

  it("share one timeout when the server is silent", async () => {
    const { sandbox } = await setUp();
    sandbox.inject({ times: Infinity, reply: "hang" });
    const { errors } = await createAll(sandbox, () => ({ timeout: "0.5s" }));
    assert.deepEqual(
      errors.map(({ code }) => code),
      Array(20).fill("timeout"),
    );
    assert.deepEqual(callsTo(sandbox), ["login"]);
  });

  it("share at most 16 connections, and lose no chunked reply when they queue for one", async () => {
    const { sandbox } = await setUp();
    const { errors } = await createAll(sandbox, () => ({}), 200);
    assert.deepEqual([errors, sandbox.calls.length, sandbox.connections.accepted], [[], 200, 16]);
  });
});
