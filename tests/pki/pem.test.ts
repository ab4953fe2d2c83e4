import assert from "node:assert/strict";
import fc from "fast-check";
import { objectsIn } from "../../provider/pki/objects";
import { privateKeyBlocksIn } from "../../provider/pki/pem";
import { armour } from "../support/files";

const holds = (property) => fc.assert(property, { seed: 1, numRuns: 1000 });

describe("the PEM reader", () => {
  // Every real block starts as DER does, and the smallest key has 48 bytes.
  const block = fc
    .uint8Array({ minLength: 46, maxLength: 300 })
    .map((bytes) => armour("PRIVATE KEY", Buffer.from([0x30, 0x82, ...bytes])));
  const pems = fc.array(block, { minLength: 1, maxLength: 3 });
  const encodings = fc.constantFrom<(text: string) => string | Buffer>(
    (text) => text,
    (text) => Buffer.from(text, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
    (text) => Buffer.from(text).toString("base64"),
    (text) => Buffer.from(text, "utf16le").toString("base64"),
  );

  it("recovers every block from any mix of newlines, marks and encodings", () => {
    holds(
      fc.property(
        pems,
        fc.constantFrom("\n", "\r\n", "\r", "\\n", "\\r\\n", " ", "", "\u00a0\n", "\u200b\n"),
        fc.constantFrom("", "\uFEFF", "# é\n"),
        encodings,
        (blocks, newline, start, encode) => {
          const file = Buffer.from(encode(start + blocks.join("").replaceAll("\n", newline)));
          assert.deepEqual([privateKeyBlocksIn(file).map(({ pem }) => pem), objectsIn(file)], [blocks, []]);
        },
      ),
    );
  });

  it("notices a file that is cut off inside a block", () => {
    holds(
      fc.property(pems, fc.nat(), (blocks, at) => {
        const last = blocks.at(-1);
        const text = blocks.slice(0, -1).join("") + last.slice(0, 11 + (at % (last.length - 12)));
        assert.throws(() => objectsIn(Buffer.from(text)), /cut off/);
      }),
    );
  });

  it("reads 1 MiB of hostile text without stalling", () => {
    for (const unit of ["-----BEGIN A-----", "-----BEGIN A----- -", "A", "\\", "-"]) {
      const text = `-----BEGIN A-----${unit.repeat((1024 * 1024) / unit.length)}`;
      assert.deepEqual(privateKeyBlocksIn(Buffer.from(text)), []);
    }
  });
});
