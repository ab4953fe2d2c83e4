import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { specialArchiveSig, specialAssetSig, specialSigKey } from "@pulumi/pulumi/runtime/rpc";
import { created, failure, UNKNOWN } from "../support/driver";

const asset = (hash, rest) => ({ [specialSigKey]: specialAssetSig, hash, ...rest });
const archive = (hash, rest) => ({ [specialSigKey]: specialArchiveSig, hash, ...rest });
const digestIn = (stack) => JSON.parse(stack.outputs.providerState).settings.keepersDigest;
const sha256 = (text) => createHash("sha256").update(text).digest("base64url");

describe("a keeper", () => {
  for (const [what, make] of Object.entries({
    "a file": (hash, place) => asset(hash, { path: place }),
    "a download": (hash, place) => asset(hash, { uri: `https://example.com/${place}` }),
    "text of over 1 MiB": (hash) => asset(hash, { text: hash.repeat(1024 * 1024) }),
    "an archive of files": (hash, place) => archive(hash, { assets: { a: asset("00", { path: place }) } }),
    "a folder, deep in a list": (hash, place) => [{ deep: archive(hash, { path: place }) }],
  })) {
    it(`that is ${what} replaces the token only when its content changes`, async () => {
      const { stack } = await created({}, { keepers: { k: make("aa", "here") } });
      assert.equal(await stack.up(), "same");
      assert.equal(await stack.set({ keepers: { k: make("aa", "there") } }).up(), "same");
      assert.equal(await stack.set({ timeout: "1m" }).up(), "update");
      assert.equal(await stack.set({ keepers: { k: make("bb", "there") } }).up(), "replace");
    });
  }

  it("of any other kind has the digest that every release gives it", async () => {
    const { stack } = await created({}, { keepers: { b: [1, null, { hash: "h", path: "p" }], a: true, c: null } });
    assert.equal(digestIn(stack), sha256('{"a":true,"b":[1,null,{"hash":"h","path":"p"}]}'));
  });

  it("that an earlier release recorded with its path replaces nothing at an upgrade", async () => {
    const keepers = { k: asset("aa", { path: "here" }) };
    const { stack } = await created({}, { keepers });
    stack.outputs.providerState = stack.outputs.providerState.replace(digestIn(stack), sha256(JSON.stringify(keepers)));
    assert.equal(await stack.up(), "same");
    assert.equal(await stack.set({ keepers: { k: asset("bb", { path: "here" }) } }).up(), "replace");
  });

  for (const keepers of [UNKNOWN, { a: [UNKNOWN] }]) {
    it(`that is unknown ${keepers === UNKNOWN ? "whole" : "in part"} previews as a replace, even with no password`, async () => {
      const { stack, calls } = await created({}, { keepers: { a: ["1"] } });
      assert.deepEqual([await stack.set({ keepers, password: undefined }).preview(), calls()], ["replace", []]);
      stack.resource = undefined;
      assert.match((await failure(stack.preview())).message, /`password` is missing/);
    });
  }
});
