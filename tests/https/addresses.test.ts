import assert from "node:assert/strict";
import dns from "node:dns";
import { issue } from "../../sandbox/authority";
import { replace } from "../support/cleanup";
import { failure, setUp } from "../support/driver";
import { call, identity, pemOf, startTls } from "../support/servers";
import { hurryTimers, resolveTo } from "./network";

async function byName() {
  const world = await setUp();
  world.stack.set({ url: world.sandbox.url.replace("127.0.0.1", "localhost") });
  return world;
}

describe("a name with several addresses", () => {
  for (const [what, behaviours] of Object.entries<Parameters<typeof resolveTo>[0]>({
    "takes 300 ms, and the next refuses": { "127.0.0.1": 300, "127.0.0.2": "ECONNREFUSED" },
    "takes 300 ms, and the next is silent": { "127.0.0.1": 300, "::1": Infinity },
    "takes 1.5 seconds, and the next is silent @slow": { "127.0.0.1": 1500, "127.0.0.2": Infinity },
    "takes 300 ms, between two that fail": { "::1": "ENETUNREACH", "127.0.0.1": 300, "127.0.0.3": "ECONNREFUSED" },
  })) {
    it(`is reached at the first try when the one that works ${what}`, async () => {
      const { stack, sandbox, clock, works } = await byName();
      resolveTo(behaviours);
      await stack.up();
      assert.deepEqual([works(), clock.pauses, sandbox.connections.accepted], [true, [], 1]);
    });
  }

  it("is reached after a silent one, and the two families of address take turns @slow", async () => {
    const { stack, clock, works } = await byName();
    const tried = resolveTo({ "::1": Infinity, "::ffff:127.0.0.2": Infinity, "127.0.0.1": 300 });
    await stack.up();
    assert.deepEqual([works(), clock.pauses, tried], [true, [], ["::1", "127.0.0.1"]]);
  });

  it("says why when none works, passing over an address that this machine cannot use", async () => {
    const { stack } = await byName();
    resolveTo({ "::1": "EADDRNOTAVAIL", "127.0.0.2": "ECONNREFUSED", "127.0.0.3": "ECONNREFUSED" });
    assert.match((await failure(stack.up())).message, /Could not reach .*ECONNREFUSED 127\.0\.0\.2.*Tried 5 times/);
  });

  it("is given up when the last one is silent too", async () => {
    const { stack } = await byName();
    const tried = resolveTo({ "127.0.0.2": "ECONNREFUSED", "127.0.0.3": Infinity });
    hurryTimers();
    assert.match((await failure(stack.up())).message, /no connection in 10 seconds/);
    assert.deepEqual(tried, ["127.0.0.2", "127.0.0.3"]);
  });
});

describe("a resolver", () => {
  const found = (done) => done(null, [{ address: "127.0.0.1", family: 4 }]);
  const givesUp = (done) => done(Object.assign(new Error("getaddrinfo EAI_AGAIN localhost"), { code: "EAI_AGAIN" }));
  /** Answers each lookup in turn, and none after those. */
  const answerWith = (...answers) => replace(dns, "lookup", (_host, _options, done) => answers.shift()?.(done));

  it("that gives up once is asked again", async () => {
    const { stack, works } = await byName();
    answerWith(givesUp, found);
    await stack.up();
    assert.ok(works());
  });

  it("is waited for beyond the limit on connecting", async () => {
    const { stack, works } = await byName();
    hurryTimers();
    answerWith((done) => setTimeout(found, 10_500, done));
    await stack.up();
    assert.ok(works());
  });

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
