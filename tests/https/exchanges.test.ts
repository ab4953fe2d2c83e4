import assert from "node:assert/strict";
import { once } from "node:events";
import { exchange } from "../../provider/https/exchange";
import { issue } from "../../sandbox/authority";
import { setEnv } from "../support/cleanup";
import { failure, setUp } from "../support/driver";
import { startProxy } from "../support/proxy";
import { call, identity, pemOf, startTcp, startTls } from "../support/servers";

const ca = issue({ commonName: "CA", isCa: true });
const trustBundle = pemOf(ca);
const OK = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}";

function send(url, signal): Promise<any> {
  return exchange({ url, trustBundle }, { url }, signal);
}

for (const proxied of [false, true]) {
  describe(`a request${proxied ? " through a tunnel" : ""}`, () => {
    beforeEach(async () => proxied && setEnv({ HTTPS_PROXY: (await startProxy()).address }));

    it("is not sent when it times out in the handshake, and its connection is closed", async () => {
      const stop = new AbortController();
      let closed;
      const { url } = await startTcp((socket) =>
        socket.once("data", () => {
          closed = once(socket, "close");
          stop.abort();
        }),
      );
      const { fault, phase, sent } = await send(url, stop.signal);
      assert.deepEqual([fault, phase, sent], ["TIMEOUT", "hello", false]);
      await closed;
    });

    it("is never sent when it times out while waiting for a connection", async () => {
      const held = [];
      let full;
      const filled = new Promise((resolve) => (full = resolve));
      const { url, requests } = await startTls(identity(ca), (socket) => {
        if (held.push(socket) === 16) full();
        if (held.length > 16) socket.write(OK);
      });
      const others = Array.from({ length: 16 }, () => call({ url, trustBundle }));
      await filled;
      const error = await failure(call({ url, trustBundle, timeout: 0.05 }));
      assert.deepEqual([error.code, error.mayHaveActed], ["timeout", false]);
      assert.match(error.message, /No connection was free/);
      held.forEach((socket) => socket.write(OK));
      await Promise.all(others);
      await call({ url, trustBundle });
      assert.equal(requests.length, 17);
    });

    it("counts as sent when it times out waiting for the reply", async () => {
      const stop = new AbortController();
      const { url } = await startTls(identity(ca), () => stop.abort());
      const { fault, sent } = await send(url, stop.signal);
      assert.deepEqual([fault, sent], ["TIMEOUT", true]);
    });

    it("counts as sent when a reused connection fails", async () => {
      const server = await startTls(identity(ca), (socket) =>
        server.requests[1] ? socket.destroy() : socket.write(OK),
      );
      await call({ url: server.url, trustBundle });
      const error = await failure(call({ url: server.url, trustBundle }));
      assert.deepEqual([error.mayHaveActed, server.sockets.length], [true, 1]);
    });

    it("counts as sent when renegotiation fails", async () => {
      const { url, requests } = await startTls(identity(ca), (socket) =>
        socket.renegotiate({ requestCert: true, rejectUnauthorized: true }, () => undefined),
      );
      const error = await failure(call({ url, trustBundle }));
      assert.deepEqual([error.mayHaveActed, requests.length], [true, 1]);
      assert.match(error.message, /want a client certificate: it had just renegotiated/);
    });
  });
}

describe("a request", () => {
  for (const end of ["destroy", "resetAndDestroy"]) {
    it(`is not written to an idle connection that the server has just ended with ${end}`, async () => {
      const { url, sockets } = await startTls(identity(ca), (socket) => socket.write(OK));
      await call({ url, trustBundle });
      sockets[0][end]();
      const { reply, afterLostReply } = await call({ url, trustBundle });
      assert.deepEqual([reply.status, afterLostReply, sockets.length], [200, false, 2]);
    });
  }

  it("asks for an uncompressed reply", async () => {
    const { url, requests } = await startTls(identity(ca), (socket) => socket.write(OK));
    await call({ url, trustBundle });
    assert.match(requests[0], /^Accept-Encoding: identity\r$/im);
  });

  it("is observed once for each try, and still succeeds if the observer throws", async () => {
    const { sandbox } = await setUp({ tlsVersion: "TLSv1.3" });
    sandbox.inject({ reply: "reset" });
    sandbox.inject({ reply: { status: 503 } });
    const seen = [];
    const observe = (request, outcome) => {
      seen.push(`${request.name} ${outcome.status ?? outcome.fault}`);
      throw new Error("a bug");
    };
    const { reply } = await call({ ...sandbox.args, observe }, 4);
    assert.deepEqual(seen, ["verify ECONNRESET", "verify 503", `verify ${reply.status}`]);
  });
});

describe("a reply that breaks the rules of HTTP", () => {
  const CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
  for (const [flaw, text, words] of [
    ["a space in a header's name", "HTTP/1.1 200 OK\r\nX Y: z\r\n\r\n", /malformed header/],
    ["a control character in a header", "HTTP/1.1 200 OK\r\nX: \x01\r\n\r\n", /malformed header/],
    ["two lengths", "HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n", /malformed header/],
    ["huge headers", `HTTP/1.1 200 OK\r\nX: ${"x".repeat(70_000)}\r\n\r\n`, /headers are too large/],
    ["a bad status", "HTTP/1.1 2x0 OK\r\n\r\n", /malformed status line/],
    ["a bad chunk", `${CHUNKED}zz\r\n`, /malformed body/],
    ["another protocol", "* OK IMAP ready\r\n", /not HTTP/],
  ] as const) {
    it(`with ${flaw} gets an error that names the flaw`, async () => {
      const { url } = await startTls(identity(ca), (socket) => socket.write(text));
      const error = await failure(call({ url, trustBundle }));
      assert.deepEqual([error.code, error.mayHaveActed], ["unexpected-reply", true]);
      assert.match(error.message, words);
    });
  }

  it("by switching protocols fails at once", async () => {
    const text = "HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n";
    const { url } = await startTls(identity(ca), (socket) => socket.write(text));
    const outcome = await send(url, AbortSignal.timeout(15_000));
    assert.ok(outcome.status === 101 || outcome.fault === "ECONNRESET");
  });
});
