import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import * as pulumi from "@pulumi/pulumi";
import { checkedKeepers } from "../../sdk/keepers";
import { ignoreUnhandledRejections } from "../support/rejections";

const sent = (keepers) => pulumi.runtime.serializeProperties("ci", { keepers });
const checkedAndSent = async (keepers) => sent(checkedKeepers("ci", keepers));

describe("a keeper whose content Pulumi would drop", () => {
  beforeEach(ignoreUnhandledRejections);

  const LOST = {
    date: new Date(),
    set: new Set([1]),
    map: new Map([["a", 1]]),
    pattern: /a/,
    address: new URL("https://localhost"),
    error: new Error("a"),
    bytes: new ArrayBuffer(1),
    view: new DataView(new ArrayBuffer(1)),
    boxed: Object(1),
    inherited: Object.create({ a: 1 }),
    bySymbol: { [Symbol()]: 1 },
    foreign: runInNewContext("new Date()"),
    callback: () => 1,
    big: 1n,
    symbol: Symbol(),
  };

  it("is refused by its path, at any depth", async () => {
    for (const [name, value] of Object.entries(LOST)) {
      assert.deepEqual((await sent({ value })).keepers.value ?? {}, {}, name);
      assert.throws(() => checkedKeepers("ci", value), /ci: `keepers` holds a.*toISOString/);
      assert.throws(
        () => checkedKeepers("ci", { deep: { list: ["a", value] } }),
        /ci: `keepers.deep.list\[1\]` holds a/,
      );
    }
  });

  it("is refused inside a promise, an Output or a secret, whose keys are not shown", async () => {
    for (const value of [LOST.date, LOST.set, LOST.map]) {
      for (const late of [
        Promise.resolve(value),
        pulumi.output(value),
        pulumi.secret({ hidden: [value] }),
        pulumi.secret("hidden").apply((key) => ({ [key]: Promise.resolve(value) })),
      ]) {
        await assert.rejects(checkedAndSent({ late }), /^(?!.*hidden).*ci: `keepers.late` holds/);
      }
      await assert.rejects(checkedAndSent(pulumi.secret({ hidden: value })), /ci: `keepers` holds/);
    }
  });
});

describe("any other keeper", () => {
  it("is sent exactly as it would be without the check, so that no token is replaced", async () => {
    await pulumi.runtime.setMocks({ newResource: ({ inputs }) => ({ id: "id", state: inputs }), call: () => ({}) });
    const resource: any = new pulumi.CustomResource("test:index:Source", "source", { tags: {} });
    const asset = new pulumi.asset.StringAsset("a");
    const all = {
      plain: [0, "", false, null, undefined, [], {}, Object.create(null), runInNewContext("({})")],
      bytes: [Buffer.alloc(0), Buffer.from("a")],
      instance: new (class {
        shown = 1;
      })(),
      files: [asset, new pulumi.asset.AssetArchive({ asset })],
      fromResource: [resource, resource.id, resource.tags],
      later: [Promise.resolve({}), pulumi.output([]), pulumi.secret({ a: 1 })],
    };
    for (const keepers of [all, Promise.resolve(all), undefined, null, pulumi.output({}), pulumi.secret({ a: "b" })])
      assert.deepEqual(await checkedAndSent(keepers), await sent(keepers));
  });
});
