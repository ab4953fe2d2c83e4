import assert from "node:assert/strict";
import { isRpcSecret } from "@pulumi/pulumi/runtime/rpc";
import { TokenProvider } from "../../provider/dynamic/provider";
import { saved, setUp } from "../support/driver";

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
