import assert from "node:assert/strict";
import dns from "node:dns";
import { once } from "node:events";
import { createServer } from "node:http";
import { request } from "node:https";
import { connect, type AddressInfo } from "node:net";
import { Worker } from "node:worker_threads";
import { proxySettingFor } from "../provider/vedauth/no-proxy";
import { afterTest, replace, setEnv } from "./support/cleanup";
import { created, failure, sandboxForTest, setUp } from "./support/driver";
import { startProxy } from "./support/proxy";

describe("IIS", () => {
  it("resets a TLS 1.3 client where it would ask for a certificate, and never resets ours", async () => {
    const { stack, sandbox, calls } = await setUp({ askForCertificate: "on-every-call" });
    const [error] = await once(
      request(`${sandbox.url}/vedauth/authorize/verify`, { ca: sandbox.trustBundle }).end(),
      "error",
    );
    assert.equal(error.code, "ECONNRESET");
    calls();
    await stack.up();
    assert.deepEqual(
      sandbox.calls.map((call) => call.outcome),
      [200],
    );
  });

  it("gets the certificate by renegotiation on a connection that has served another path", async () => {
    const { stack, sandbox } = await setUp();
    const { certificate, key } = sandbox.issueCertificate();
    await stack.set({ clientCertificate: certificate, clientKey: key }).up();
    await stack.set({ password: undefined, scope: "ssh" }).up();
    assert.deepEqual(
      sandbox.calls.map((call) => call.clientCertificate),
      [undefined, "svc-pulumi", "svc-pulumi"],
    );
    assert.equal(sandbox.connections.accepted, 1);
  });

  it("refuses another CA's certificate with a page that is reported as such", async () => {
    const { stack } = await setUp({}, { password: undefined });
    const { certificate, key } = (await sandboxForTest()).issueCertificate();
    const error = await failure(stack.set({ clientCertificate: certificate, clientKey: key }).up());
    assert.equal(error.code, "blocked");
  });
});

describe("TLS", () => {
  it("reaches a server that speaks only TLS 1.3", async () => {
    const { works } = await created({ tlsVersion: "TLSv1.3" });
    assert.ok(works());
  });

  for (const part of ["issuingCa", "server"]) {
    it(`trusts a bundle that holds only the ${part} certificate`, async () => {
      const { stack, sandbox, works } = await setUp();
      await stack.set({ trustBundle: sandbox.certificates[part] }).up();
      assert.ok(works());
    });
  }

  it("refuses an untrusted server and points to trustBundle, whatever NODE_TLS_REJECT_UNAUTHORIZED says", async () => {
    const { stack, calls } = await setUp();
    setEnv({ NODE_TLS_REJECT_UNAUTHORIZED: "0" });
    replace(process, "emitWarning", () => undefined);
    for (const trustBundle of [undefined, (await sandboxForTest()).trustBundle]) {
      const error = await failure(stack.set({ trustBundle }).up());
      assert.equal(error.code, "certificate-untrusted");
      assert.match(error.message, /is not trusted .*`trustBundle`/);
    }
    assert.deepEqual(calls(), []);
  });

  for (const [serverCertificate, words] of [
    ["expired", /has expired/],
    ["misnamed", /is for another name/],
  ] as const) {
    it(`says that a certificate is ${serverCertificate}, and does not point to trustBundle`, async () => {
      const { stack, calls } = await setUp({ serverCertificate });
      const error = await failure(stack.up());
      assert.equal(error.code, `certificate-${serverCertificate}`);
      assert.match(error.message, words);
      assert.doesNotMatch(error.message, /trustBundle/);
      assert.deepEqual(calls(), []);
    });
  }

  it("says so when the port does not speak TLS", async () => {
    const server = createServer();
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterTest(() => server.close());
    const { stack } = await setUp({}, { url: `127.0.0.1:${(server.address() as AddressInfo).port}` });
    assert.equal((await failure(stack.up())).code, "tls-failed");
  });
});

describe("a wrong host", () => {
  it("fails at once when the name is not known", async () => {
    const { stack, clock } = await setUp({}, { url: "tpp.invalid" });
    const notFound = Object.assign(new Error("getaddrinfo ENOTFOUND tpp.invalid"), { code: "ENOTFOUND" });
    replace(dns, "lookup", (_host, _options, done) => setImmediate(done, notFound));
    const error = await failure(stack.up());
    assert.match(error.message, /Could not reach https:\/\/tpp\.invalid.*ENOTFOUND.*Check `url`/);
    assert.deepEqual([clock.pauses, stack.printed], [[], ""]);
  });

  it("fails in ten seconds when nothing answers at the address", async () => {
    // A listener whose thread is blocked drops connections once its backlog is full.
    const worker = new Worker(
      `const server = require("net").createServer().listen({ port: 0, host: "127.0.0.1", backlog: 1 }, () => {
        require("worker_threads").parentPort.postMessage(server.address().port);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20000);
      });`,
      { eval: true, execArgv: [] },
    );
    afterTest(() => worker.terminate());
    const [port] = await once(worker, "message");
    const backlog = [1, 2, 3, 4].map(() => connect(port, "127.0.0.1").on("error", () => undefined));
    afterTest(() => backlog.forEach((socket) => socket.destroy()));
    const { stack } = await setUp({}, { url: `127.0.0.1:${port}` });
    assert.match((await failure(stack.up())).message, /no connection in 10 seconds/);
  });
});

describe("a proxy", () => {
  for (const variable of ["HTTPS_PROXY", "https_proxy"]) {
    it(`in ${variable} gets its credentials, and tunnels the trust bundle and the client certificate`, async () => {
      const { stack, sandbox, clock, calls } = await setUp({
        requireCertificate: true,
        askForCertificate: "on-every-call",
      });
      const proxy = await startProxy({ credentials: "corp\\ann:p@ss/w%rd" });
      setEnv({ [variable]: `http://corp%5Cann:p%40ss%2Fw%25rd@${proxy.address}` });
      const { certificate, key } = sandbox.issueCertificate();
      await stack.set({ password: undefined, clientCertificate: certificate, clientKey: key }).up();
      clock.goToDay(61);
      await stack.up();
      await stack.destroy();
      assert.deepEqual(calls(), ["login", "refresh", "revoke"]);
      assert.deepEqual(proxy.tunnels, [new URL(sandbox.url).host]);
    });
  }

  for (const variable of ["NO_PROXY", "no_proxy"]) {
    it(`is passed by for a server in ${variable}`, async () => {
      const proxy = await startProxy();
      setEnv({ HTTPS_PROXY: proxy.address, [variable]: "example.com, 127.0.0.1" });
      const { works } = await created();
      assert.ok(works());
      assert.deepEqual(proxy.tunnels, []);
    });
  }

  it("does not lend its name or its trust to the server", async () => {
    const { stack, sandbox, calls } = await setUp();
    setEnv({ HTTPS_PROXY: (await startProxy()).address, NODE_TLS_REJECT_UNAUTHORIZED: "0" });
    const misnamed = await failure(stack.set({ url: sandbox.url.replace("127.0.0.1", "127.0.0.2") }).up());
    const untrusted = await failure(stack.set({ url: sandbox.url, trustBundle: undefined }).up());
    assert.deepEqual([misnamed.code, untrusted.code, calls()], ["certificate-misnamed", "certificate-untrusted", []]);
  });

  it("that refuses its credentials is named, and they are not", async () => {
    const { stack } = await setUp();
    const proxy = await startProxy({ credentials: "ann:right" });
    for (const HTTPS_PROXY of [`http://ann:wrong-one@${proxy.address}`, `socks5://ann:wrong-one@${proxy.address}`]) {
      setEnv({ HTTPS_PROXY });
      const error = await failure(stack.up());
      assert.equal(error.code, "proxy-refused");
      assert.doesNotMatch(error.message, /wrong-one/);
    }
  });

  it("that is briefly down is tried again", async () => {
    setEnv({
      HTTPS_PROXY: (await startProxy({ refusals: ["503 Busy\r\n\r\n", "502 Bad\r\n\r\n", "200 cut off"] })).address,
    });
    const { works, stack } = await created();
    assert.ok(works());
    assert.equal(stack.printed, "");
  });

  it("cannot speak for the server", async () => {
    const { stack } = await created();
    const refusals = ['401 invalid_token\r\nContent-Length: 25\r\n\r\n{"error":"invalid_token"}'];
    setEnv({ HTTPS_PROXY: (await startProxy({ refusals })).address });
    assert.equal((await failure(stack.refresh())).code, "proxy-refused");
    assert.equal(await stack.preview(), "same");
  });

  it("is chosen by vcert's rules for NO_PROXY", () => {
    const direct = ([NO_PROXY, host]: string[]) => {
      setEnv({ HTTPS_PROXY: "proxy:8080", NO_PROXY });
      return proxySettingFor(new URL(`https://${host}`)) === undefined;
    };
    const name = "tpp.corp.example";
    const exempt = [
      ["*", name],
      ["CORP.example", name],
      [".corp.example", name],
      ["*.corp.example", name],
      [`${name}:443`, name],
      ["a,10.0.0.0/8", "10.1.2.3"],
      ["::1", "[::1]"],
      ["[::1]:8443", "[::1]:8443"],
    ];
    const proxied = [
      ["", name],
      ["rp.example", name],
      [`${name}:8443`, name],
      ["10.0.0.0/8", "11.1.2.3"],
      ["10.0.0.0/99", "10.1.2.3"],
      ["2.3", "10.1.2.3"],
    ];
    assert.deepEqual([...exempt, ...proxied].filter(direct), exempt);
  });
});

describe("an old server", () => {
  it("is asked once when the grant ends, and gets the client id in lower case on refresh", async () => {
    const { stack, sandbox, clock, calls, works } = await setUp({ legacy: true, clientIds: ["Pulumi-CI"] });
    await stack.up();
    assert.deepEqual(calls(), ["login", "verify"]);
    assert.deepEqual([stack.outputs.refreshUntil, stack.outputs.refreshAt], [clock.day(365), clock.day(60)]);
    assert.ok(!("expiresIn" in stack.outputs));

    clock.goToDay(61);
    await stack.up();
    assert.deepEqual(
      sandbox.takeCalls().map((call) => call.body.client_id),
      ["Pulumi-CI", "pulumi-ci"],
    );
    assert.ok(works());
    clock.goToDay(200);
    await stack.destroy();
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("is understood when it rejects a token in the reason phrase alone", async () => {
    const { stack, sandbox, works } = await created({ legacy: true });
    sandbox.revoke(stack.outputs.accessToken);
    await stack.refresh();
    await stack.up();
    assert.ok(works());
  });
});
