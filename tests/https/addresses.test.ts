import assert from "node:assert/strict";
import dns from "node:dns";
import net from "node:net";
import { issue } from "../../sandbox/authority";
import { replace } from "../support/cleanup";
import { failure, setUp } from "../support/driver";
import { call, identity, pemOf, startTls } from "../support/servers";

/**
 * Makes every name resolve to these addresses, each of which answers after so many milliseconds. Only 127.0.0.1 is
 * really connected to. The refusal of any other is simulated, since macOS drops packets to them and Linux refuses them.
 */
function resolveTo(delays: Record<string, number>) {
  const addresses = Object.keys(delays).map((address) => ({ address, family: net.isIP(address) }));
  replace(dns, "lookup", (_host, _options, done) => setImmediate(done, null, addresses));
  const sockets = [];
  replace(net, "connect", (options) => {
    const socket = new net.Socket();
    const delay = delays[options.host];
    const refusal = Object.assign(new Error(`connect ECONNREFUSED ${options.host}:${options.port}`), {
      code: "ECONNREFUSED",
    });
    const answer = () => (options.host === "127.0.0.1" ? socket.connect(options) : socket.destroy(refusal));
    if (delay < Infinity) setTimeout(() => socket.destroyed || answer(), delay);
    sockets.push(socket);
    return socket;
  });
  return () => sockets.filter((socket) => !socket.destroyed).length;
}

async function byName() {
  const world = await setUp();
  world.stack.set({ url: world.sandbox.url.replace("127.0.0.1", "localhost") });
  return world;
}

describe("a name with several addresses", () => {
  for (const [what, delays] of Object.entries({
    "is slow, and the next refuses": { "127.0.0.1": 300, "127.0.0.2": 0 },
    "is very slow, and the next is silent": { "127.0.0.1": 1500, "127.0.0.2": Infinity },
    "is slow, and follows a silent one": { "127.0.0.2": Infinity, "127.0.0.1": 300 },
    "is slow, between two that refuse": { "127.0.0.2": 0, "127.0.0.1": 300, "127.0.0.3": 0 },
  })) {
    it(`is reached at the first try when the one that works ${what}`, async () => {
      const { stack, clock, works } = await byName();
      const open = resolveTo(delays);
      await stack.up();
      assert.deepEqual([works(), clock.pauses, open()], [true, [], 1]);
    });
  }

  it("says why when none works", async () => {
    const { stack } = await byName();
    resolveTo({ "127.0.0.2": 0, "127.0.0.3": 0 });
    assert.match((await failure(stack.up())).message, /Could not reach .*ECONNREFUSED 127\.0\.0\.2.*Tried 5 times/);
  });
});

describe("a name with many dead addresses before the one that works", () => {
  const dead = (count, address) => Array.from({ length: count }, (_, index) => [address(index + 2), Infinity]);

  it("costs one head start when they are of the other family", async () => {
    const { stack, works } = await byName();
    resolveTo(Object.fromEntries([...dead(12, (n) => `::ffff:127.0.0.${n}`), ["127.0.0.1", 0]]));
    const started = performance.now();
    await stack.up();
    assert.ok(works() && performance.now() - started < 2500);
  });

  it("gets no warning from Node when they are of the same", async () => {
    const { stack, works } = await byName();
    resolveTo(Object.fromEntries([...dead(12, (n) => `127.0.0.${n}`), ["127.0.0.1", 0]]));
    const warnings = [];
    replace(process, "emitWarning", (warning) => warnings.push(warning));
    await stack.up();
    assert.deepEqual([works(), warnings], [true, []]);
  });
});

describe("a resolver", () => {
  const found = (done) => done(null, [{ address: "127.0.0.1", family: 4 }]);
  const givesUp = (done) => done(Object.assign(new Error("getaddrinfo EAI_AGAIN localhost"), { code: "EAI_AGAIN" }));
  /** Answers each lookup in turn, and none after those. */
  const answerWith = (...answers) => replace(dns, "lookup", (_host, _options, done) => answers.shift()?.(done));

  for (const [what, answers] of Object.entries({
    "is silent for 10 seconds is asked again @slow": [() => undefined, found],
    "takes over 10 seconds every time is waited for @slow": [(done) => setTimeout(found, 10_500, done)],
    "gives up is asked again": [givesUp, found],
  })) {
    it(`that ${what}`, async () => {
      const { stack, works } = await byName();
      answerWith(...answers);
      await stack.up();
      assert.ok(works());
    });
  }

  it("that never answers, or always gives up, is named", async () => {
    const { stack } = await byName();
    answerWith(...Array(5).fill(givesUp));
    assert.match((await failure(stack.up())).message, /DNS lookup failed.*Tried 5 times.*resolver[^]*\[unreachable\]/);
    assert.match((await failure(stack.set({ timeout: "1s" }).up())).message, /DNS lookup got no answer[^]*\[timeout\]/);
  });
});

describe("a name that ends in a dot", () => {
  it("goes into SNI without it, and matches the certificate", async () => {
    const ca = issue({ commonName: "CA", isCa: true });
    const names = [];
    const { url } = await startTls(identity(ca, { hosts: ["localhost"] }), (socket) => {
      names.push(socket.servername);
      socket.write("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
    });
    resolveTo({ "127.0.0.1": 0 });
    await call({ url: url.replace("127.0.0.1", "localhost."), trustBundle: pemOf(ca) });
    assert.deepEqual(names, ["localhost"]);
  });
});
