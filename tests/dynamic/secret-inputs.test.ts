import assert from "node:assert/strict";
import { isRpcSecret } from "@pulumi/pulumi/runtime/rpc";
import { TokenProvider } from "../../provider/dynamic/provider";
import { created, failure, saved, setUp } from "../support/driver";

describe("the outputs that reveal a secret input of a Node program", () => {
  const secretIn = (outputs) => ["grantedScope", "identity", "expiresAt"].filter((name) => isRpcSecret(outputs[name]));

  /** One `up`, in a process of its own. It returns the new outputs, or nothing if there is no change. */
  async function up(args, __secretInputs, old?) {
    const provider = new TokenProvider(() => undefined);
    const { inputs } = await provider.check(old ? { __handle: "ci" } : {}, { ...args, __handle: "ci", __secretInputs });
    if (!old) return (await provider.create(inputs)).outs;
    const { changes } = await provider.diff("ci", saved(old), inputs);
    return changes ? (await provider.update("ci", saved(old), inputs)).outs : undefined;
  }

  it("are secret from the start, stay so in a run that lacks the input, and follow it when it is plain again", async () => {
    const { sandbox, clock } = await setUp();
    const first = await up(sandbox.args, ["scope"]);
    assert.deepEqual([secretIn(first), await up(sandbox.args, ["scope"], first)], [["grantedScope"], undefined]);
    const read = await new TokenProvider(() => undefined).read("ci", saved(first));
    assert.deepEqual(secretIn(read.props), ["grantedScope"]);
    clock.goToDay(61);
    const renewed = await up({}, [], first);
    assert.deepEqual(secretIn(renewed), ["grantedScope"]);
    assert.deepEqual(secretIn(await up({ ...sandbox.args, timeout: "1m" }, [], renewed)), []);
  });

  for (const [what, recorded] of Object.entries({
    "an input becomes secret": {},
    "release 0.5.0 saved them in plain text": { __secretInputs: ["scope", "username"] },
  })) {
    it(`are encrypted by one update with no call when ${what}`, async () => {
      const { sandbox, calls } = await setUp();
      const plain = { ...(await up(sandbox.args, [])), ...recorded };
      calls();
      const next = await up(sandbox.args, ["scope", "username"], plain);
      assert.deepEqual([secretIn(next), calls()], [["grantedScope", "identity"], []]);
      assert.equal(await up(sandbox.args, ["scope", "username"], next), undefined);
    });
  }
});

describe("an input of a Node program that keeps its value but becomes secret", () => {
  /** A server that quotes all four values in every refusal of that call. */
  function refuse(sandbox, on) {
    const { url, clientId, scope, username } = sandbox.args;
    const body = { error: "access_denied", error_description: [url, clientId, scope, username].join(" and ") };
    sandbox.inject({ on, times: Infinity, reply: { status: 403, body } });
  }

  const OPTIONS = { clientIds: ["acme-robot"], users: { zelda: "a-password" } };
  const SHOWN = { url: "127.0.0.1", clientId: "acme-robot", scope: "certificate:manage", username: "zelda" };

  for (const [name, shown] of Object.entries(SHOWN)) {
    it(`is recorded by one update with no call, and a later refresh or destroy hides it: ${name}`, async () => {
      const { stack, sandbox, calls } = await created(OPTIONS);
      const { accessToken } = stack.outputs;
      refuse(sandbox, undefined);
      const messageOf = async (command) => (await failure(stack[command]())).message + stack.printed;
      assert.ok((await messageOf("refresh")).includes(shown));
      calls();
      stack.set({ __secretInputs: [name] });
      assert.deepEqual([await stack.up(), await stack.up(), calls()], ["update", "same", []]);
      assert.equal(stack.outputs.accessToken, accessToken);
      for (const command of ["refresh", "destroy"]) assert.ok(!(await messageOf(command)).includes(shown), command);
      sandbox.clearFaults();
      assert.equal(await stack.refresh(), false);
    });
  }

  it("is hidden in the old token's revocation when the same run replaces the token", async () => {
    const { stack, sandbox } = await created(OPTIONS);
    refuse(sandbox, "revoke");
    const { message } = await failure(stack.set({ __secretInputs: Object.keys(SHOWN), keepers: { n: 1 } }).up());
    assert.match(message, /access_denied/);
    for (const shown of Object.values(SHOWN)) assert.ok(!(message + stack.printed).includes(shown), message);
  });
});
