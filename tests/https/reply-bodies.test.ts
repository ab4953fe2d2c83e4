import assert from "node:assert/strict";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { readBody } from "../../provider/https/reply-body";
import { created, failure, setUp } from "../support/driver";

const MIB = 1024 * 1024;
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("a reply's body", () => {
  for (const coding of ["identity", "gzip", "deflate", "br"] as const) {
    for (const charset of ["utf-8", "utf-16", "utf-16le", "utf-16be"] as const) {
      it(`is read through a token's whole life in ${coding} and ${charset}`, async () => {
        const { stack, sandbox, clock, calls, works } = await created({ coding, charset });
        clock.goToDay(61);
        await stack.up();
        assert.ok(works());
        await stack.destroy();
        assert.deepEqual([calls(), sandbox.liveGrants(), stack.printed], [["refresh", "revoke"], [], ""]);
      });
    }
  }

  const forms: Record<string, [(json: string) => Buffer, string?]> = {
    "x-gzip": [gzipSync, "x-gzip"],
    "raw deflate": [deflateRawSync, "deflate"],
    "two codings": [(json) => brotliCompressSync(gzipSync(json)), "gzip, br"],
    "gzip twice, declared once": [(json) => gzipSync(gzipSync(json)), "gzip"],
    "Brotli called gzip": [brotliCompressSync, "gzip"],
    "plain text called gzip": [Buffer.from, "gzip"],
    "undeclared zlib": [deflateSync],
    "undeclared Brotli around UTF-16": [(json) => brotliCompressSync(utf16(json))],
    "gzip with no trailer": [(json) => gzipSync(json).subarray(0, -8), "gzip"],
    "gzip with a wrong checksum": [(json) => Buffer.concat([gzipSync(json).subarray(0, -8), Buffer.alloc(8)]), "gzip"],
    "raw deflate and a line break": [(json) => Buffer.concat([deflateRawSync(json), Buffer.from("\r\n")]), "deflate"],
    "big-endian UTF-16 with a mark": [(json) => utf16(`\uFEFF${json}`).swap16()],
    "UTF-8 that ends in a NUL": [(json) => Buffer.from(`${json}\0`)],
    "gzip that is longer than the limit, around a body that is not": [
      (json) => gzipSync(json.padEnd(MIB), { level: 0 }),
    ],
  };
  for (const [form, [write, label]] of Object.entries(forms)) {
    it(`yields its tokens in ${form}`, async () => {
      const { stack, sandbox } = await setUp();
      const { accessToken } = sandbox.issueGrant();
      const headers = {
        "Content-Type": "application/json; charset=utf-8",
        ...(label && { "Content-Encoding": label }),
      };
      sandbox.inject({ reply: { status: 200, headers, body: write(JSON.stringify({ access_token: accessToken })) } });
      await stack.up();
      assert.equal(stack.outputs.accessToken, accessToken);
    });
  }

  for (const [coding, compress] of Object.entries({
    gzip: gzipSync,
    zlib: deflateSync,
    deflate: deflateRawSync,
    Brotli: brotliCompressSync,
  })) {
    it(`is refused when its ${coding} decompresses to over 1 MiB`, async () => {
      const { stack, sandbox } = await setUp();
      sandbox.inject({ reply: { status: 200, body: compress('{"access_token":"a"}'.padEnd(MIB + 1)) } });
      assert.match((await failure(stack.up())).message, /over 1 MiB[^]*\[unexpected-reply\]/);
    });
  }

  it("keeps any text, however it is compressed and encoded", () => {
    const compressors = fc.constantFrom<any>(gzipSync, deflateSync, deflateRawSync, brotliCompressSync);
    const writers = fc.constantFrom<any>(Buffer.from, utf16, (text) => utf16(text).swap16());
    const sentences = fc.oneof(fc.constant(""), fc.string({ minLength: 8, maxLength: 80 }));
    fc.assert(
      fc.property(sentences, writers, fc.array(compressors, { maxLength: 2 }), (text, write, layers) => {
        assert.equal(readBody(layers.reduce((bytes, compress) => compress(bytes), write(text))).text, text.trim());
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});
