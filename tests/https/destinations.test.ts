import assert from "node:assert/strict";
import dns from "node:dns";
import { exchange } from "../../provider/https";
import { issue } from "../../sandbox/authority";
import { replace, setEnv } from "../support/cleanup";
import { startProxy } from "../support/proxy";
import { identity, pemOf, startTcp, startTls } from "../support/servers";
import { resolveTo } from "./network";

const ca = issue({ commonName: "CA", isCa: true });
const OK = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}";
const startServer = (onRequest = (socket): unknown => socket.write(OK)) =>
  startTls(identity(ca, { hosts: ["127.0.0.1", "localhost"] }), onRequest);

/** Returns the status or the phase of the fault, then the address, and then whether a proxy was used. */
async function send(url, signal = AbortSignal.timeout(15_000)) {
  const outcome = await exchange({ url, trustBundle: pemOf(ca) }, { url }, signal);
  return ["fault" in outcome ? outcome.phase : outcome.status, outcome.address, outcome.proxied];
}

describe("the address of a request", () => {
  for (const proxied of [false, true]) {
    const whose = proxied ? "the proxy's" : "the server's";
    async function firstHop(server) {
      if (!proxied) return server.address;
      const { address } = await startProxy();
      setEnv({ HTTPS_PROXY: address });
      return address;
    }

    it(`is ${whose} on a new connection, on a reused one, and when that one is reset`, async () => {
      const server = await startServer((socket) =>
        server.requests.length < 3 ? socket.write(OK) : server.sockets[0].resetAndDestroy(),
      );
      const address = await firstHop(server);
      for (const result of [200, 200, "sent"]) assert.deepEqual(await send(server.url), [result, address, proxied]);
      assert.equal(server.sockets.length, 1);
    });

    it(`is ${whose} when the handshake fails`, async () => {
      const server = await startTcp((socket) => socket.once("data", () => socket.end()));
      const address = await firstHop(server);
      assert.deepEqual(await send(server.url), ["hello", address, proxied]);
    });
  }

  it("is the one that connected, after another has failed", async () => {
    const server = await startServer();
    resolveTo({ "::1": "ECONNREFUSED", "127.0.0.1": 0 });
    assert.deepEqual(await send(server.url.replace("127.0.0.1", "localhost")), [200, server.address, false]);
  });

  it("is the last one tried when none connects, with brackets for IPv6", async () => {
    resolveTo({ "127.0.0.1": "ECONNREFUSED", "::1": "ECONNREFUSED" });
    assert.deepEqual(await send("https://localhost"), ["connecting", "[::1]:443", false]);
  });

  it("is the one being tried when time runs out", async () => {
    const stop = new AbortController();
    resolveTo({ "127.0.0.1": Infinity, "::1": Infinity }, () => setImmediate(() => stop.abort()));
    assert.deepEqual(await send("https://localhost:8443", stop.signal), ["connecting", "127.0.0.1:8443", false]);
  });

  it("is absent when the name is not found", async () => {
    const notFound = Object.assign(new Error(), { code: "ENOTFOUND" });
    replace(dns, "lookup", (_host, _options, done) => setImmediate(done, notFound));
    assert.deepEqual(await send("https://localhost"), ["lookup", undefined, false]);
  });

  it("is absent when the proxy accepts no connection, since its port may be a mistyped password", async () => {
    resolveTo({ "127.0.0.1": "ECONNREFUSED" });
    setEnv({ HTTPS_PROXY: "http://annie:4711" });
    assert.deepEqual(await send("https://localhost"), ["connecting", undefined, true]);
  });

  it("is the proxy's when it refuses the tunnel", async () => {
    const [{ url }, { address }] = [await startServer(), await startProxy({ refusals: ["403 No\r\n\r\n"] })];
    setEnv({ HTTPS_PROXY: address });
    assert.deepEqual(await send(url), ["tunnel", address, true]);
  });
});
