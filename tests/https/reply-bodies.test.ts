import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { exchange } from "../../provider/https";
import { issue } from "../../sandbox/authority";
import { failure, setUp } from "../support/driver";
import { call, identity, pemOf, startTls } from "../support/servers";

const MIB = 1024 * 1024;
const ca = issue({ commonName: "CA", isCa: true });
const [trustBundle, server] = [pemOf(ca), identity(ca)];
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

/** Each value of Content-Encoding, and what writes it. Old versions of IIS leave zlib's header out of deflate. */
const CODINGS: [string, (text: string) => Buffer, string?][] = [
  ["identity", Buffer.from],
  ["gzip", gzipSync],
  ["GZip", gzipSync],
  ["deflate", deflateSync],
  ["deflate", deflateRawSync, "raw deflate"],
  ["br", brotliCompressSync],
];

for (const [coding, compress, name = coding] of CODINGS) {
  describe(`a reply in ${name}`, () => {
    const headers = { "Content-Type": "application/json", "Content-Encoding": coding };
    const head = (framing) => `HTTP/1.1 200 OK\r\nContent-Encoding: ${coding}\r\n${framing}\r\n\r\n`;
    const chunked = (body) =>
      joined(head("Transfer-Encoding: chunked"), `${body.length.toString(16)}\r\n`, body, "\r\n");

    it("yields its tokens, with or without a byte-order mark, at up to 1 MiB", async () => {
      for (const write of [String, (json) => `\uFEFF${json}\r\n`, (json) => json.padEnd(MIB)]) {
        const { stack, sandbox } = await setUp();
        const { accessToken } = sandbox.issueGrant();
        const body = compress(write(JSON.stringify({ access_token: accessToken })));
        sandbox.inject({ reply: { status: 200, headers, body } });
        await stack.up();
        assert.equal(stack.outputs.accessToken, accessToken);
      }
    });

    it("is refused when it comes to over 1 MiB", async () => {
      const { stack, sandbox } = await setUp();
      sandbox.inject({ reply: { status: 200, headers, body: compress('{"access_token":"a"}'.padEnd(MIB + 1)) } });
      assert.match((await failure(stack.up())).message, /over 1 MiB[^]*\[unexpected-reply\]/);
    });

    it("may be empty", async () => {
      const { url } = await startTls(server, (socket) => socket.write(head("Content-Length: 0")));
      const { reply } = await call({ url, trustBundle });
      assert.deepEqual([reply.status, reply.text], [200, ""]);
    });

    for (const [flaw, write] of Object.entries({
      "too great a length": (body) => joined(head(`Content-Length: ${body.length + 9}`), body),
      "no last chunk": chunked,
      "a bad last chunk": (body) => joined(chunked(body), "zz\r\n"),
      "bytes after its end": (body) => joined(head(`Content-Length: ${body.length}`), body, "junk"),
    })) {
      it(`still yields a JSON body that arrived complete, despite ${flaw}`, async () => {
        for (const size of [9, 90_000]) {
          const json = { access_token: randomBytes(size).toString("base64") };
          const { url } = await startTls(server, (socket) => socket.end(write(compress(JSON.stringify(json)))));
          assert.deepEqual((await call({ url, trustBundle })).reply.json, json);
        }
      });
    }

    it("yields its JSON or a fault wherever it is cut off, and its JSON if only what follows it is lost", async () => {
      const json = { access_token: "a" };
      const body = compress(`${JSON.stringify(json)}\r\n`);
      let cut;
      const { url } = await startTls(server, (socket) =>
        socket.end(joined(head(`Content-Length: ${body.length}`), body.subarray(0, cut))),
      );
      const outcomes = [];
      for (cut = body.length - 1; cut >= 0; cut -= 3) {
        const outcome: any = await exchange({ url, trustBundle }, { url }, AbortSignal.timeout(15_000));
        outcomes.push(outcome.json ?? outcome.fault);
      }
      assert.deepEqual([...new Set(outcomes.map((it) => JSON.stringify(it)))], [JSON.stringify(json), '"ECONNRESET"']);
    });

    for (const [how, stop] of Object.entries({
      "is reset": (sockets) => sockets[0].resetAndDestroy(),
      "stalls until the timeout": (_, timeout) => timeout.abort(),
    })) {
      it(`still yields a JSON body that arrived complete, when the connection ${how}`, async () => {
        const timeout = new AbortController();
        const { url, sockets } = await startTls(server, (socket) =>
          socket.write(chunked(compress('{"access_token":"a"}')), () =>
            setImmediate(() => setImmediate(stop, sockets, timeout)),
          ),
        );
        const outcome: any = await exchange({ url, trustBundle }, { url }, timeout.signal);
        assert.deepEqual(outcome.json, { access_token: "a" });
      });
    }
  });
}

describe("a reply that cannot be read", () => {
  it("because it would unpack to 4 GiB is given up early, and is not unpacked any further", async () => {
    const { stack, sandbox } = await setUp();
    const body = Buffer.concat(Array(512).fill(gzipSync(Buffer.alloc(8 * MIB))));
    sandbox.inject({ reply: { status: 200, headers: { "Content-Encoding": "gzip" }, body } });
    assert.match((await failure(stack.up())).message, /over 1 MiB/);
    const before = process.memoryUsage().arrayBuffers;
    await new Promise((resolve) => setTimeout(resolve, 200));
    assert.ok(process.memoryUsage().arrayBuffers - before < MIB);
  });

  for (const coding of ["gzip", "deflate", "br"]) {
    it(`as the ${coding} that it claims to be is called malformed, and a grant may exist`, async () => {
      const { stack, sandbox } = await setUp();
      sandbox.inject({ reply: { status: 200, headers: { "Content-Encoding": coding }, body: "\x7f is not packed" } });
      assert.match((await failure(stack.up())).message, /malformed body[^]*\[unexpected-reply\]/);
      assert.match(stack.printed, /grant/);
    });
  }

  for (const [encoding, write] of Object.entries({
    "Latin-1": (text) => Buffer.from(text, "latin1"),
    "UTF-16LE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    "UTF-16BE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  })) {
    it(`as UTF-8, because it is in ${encoding}, does not give away a password that it echoes`, async () => {
      for (const password of [
        "plain-secret",
        "pä§ß-Wört",
        ...(encoding === "Latin-1" ? [] : ["пароль-12", "密码abc密"]),
      ]) {
        const { stack, sandbox } = await setUp({}, { password });
        sandbox.inject({ reply: { status: 403, body: write(`Blocked: ${password} here`) } });
        assert.match((await failure(stack.up())).message, /Blocked: \[redacted\] here/);
      }
    });
  }
});
