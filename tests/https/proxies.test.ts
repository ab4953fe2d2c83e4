import assert from "node:assert/strict";
import dns from "node:dns";
import http from "node:http";
import { proxySettingFor } from "../../provider/https/proxy/no-proxy";
import { parseProxy } from "../../provider/https/proxy/proxy-setting";
import { issue } from "../../sandbox/authority";
import { replace, setEnv } from "../support/cleanup";
import { created, failure, setUp } from "../support/driver";
import { scratchFile } from "../support/files";
import { startProxy } from "../support/proxy";
import { identity, pemOf, startTcp } from "../support/servers";

describe("a proxy", () => {
  const CONTINUE = "HTTP/1.1 100 Continue\r\n\r\n";
  for (const interim of [
    [CONTINUE],
    [`${CONTINUE}HTTP/1.1 103 Early Hints\r\nLink: x\r\n\r\nHTTP/1.1 10`, "2 \r\n\r\n"],
    ["\r\nHT", "TP/1.0 100\n", "\n", "HTTP/1.1 102 Processing\r\n\r", "\n\r\n"],
  ]) {
    it(`that sends ${JSON.stringify(interim)} before its 200 opens the tunnel`, async () => {
      const { stack, works } = await setUp();
      const proxy = await startProxy({ interim });
      setEnv({ HTTPS_PROXY: proxy.address });
      await stack.up();
      assert.deepEqual([works(), proxy.tunnels.length], [true, 1]);
    });
  }

  it("is judged by the status that follows an interim reply", async () => {
    const { stack } = await setUp();
    setEnv({ HTTPS_PROXY: (await startProxy({ refusals: ["100 Continue\r\n\r\nHTTP/1.1 403 No\r\n\r\n"] })).address });
    assert.match((await failure(stack.up())).message, /the proxy answered 403/);
  });

  it("opens the tunnel whatever its 200 says of a body, and after any number of interim replies", async () => {
    const { stack, works } = await setUp();
    const success = "HTTP/1.0 204\r\nContent-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n";
    setEnv({ HTTPS_PROXY: (await startProxy({ interim: [CONTINUE.repeat(1000)], success })).address });
    await stack.up();
    assert.ok(works());
  });

  it("is reached even when a library has patched Node's HTTP client", async () => {
    const { stack, works } = await setUp();
    const proxy = await startProxy({ credentials: "ann:pw" });
    setEnv({ HTTPS_PROXY: `ann:pw@${proxy.address}` });
    const stranger = () => assert.fail("the library got the request");
    replace(http, "request", stranger);
    replace(http.globalAgent, "addRequest", stranger);
    await stack.up();
    assert.deepEqual([works(), proxy.tunnels.length], [true, 1]);
  });

  it("is bypassed for a name in NO_PROXY, whichever of the two ends in a dot", () => {
    setEnv({ HTTPS_PROXY: "proxy:8080", NO_PROXY: "a.example,b.example." });
    const settings = ["tpp.a.example.", "tpp.b.example", "c.example."].map((host) =>
      proxySettingFor(new URL(`https://${host}`)),
    );
    assert.deepEqual(settings, [undefined, undefined, "proxy:8080"]);
  });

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
    it(`is bypassed for a server in ${variable}`, async () => {
      const proxy = await startProxy();
      setEnv({ HTTPS_PROXY: proxy.address, [variable]: "example.com, 127.0.0.1" });
      const { works } = await created();
      assert.ok(works());
      assert.deepEqual(proxy.tunnels, []);
    });
  }

  it("does not weaken the checks of the server's name and certificate", async () => {
    const { stack, sandbox, calls } = await setUp();
    setEnv({ HTTPS_PROXY: (await startProxy()).address, NODE_TLS_REJECT_UNAUTHORIZED: "0" });
    replace(process, "emitWarning", () => undefined);
    const misnamed = await failure(stack.set({ url: sandbox.url.replace("127.0.0.1", "127.0.0.2") }).up());
    const untrusted = await failure(stack.set({ url: sandbox.url, trustBundle: undefined }).up());
    assert.deepEqual([misnamed.code, untrusted.code, calls()], ["certificate-misnamed", "certificate-untrusted", []]);
  });

  it("that refuses its credentials gets an error that does not quote them", async () => {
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

  for (const status of [500, 501, 502, 503, 504, 522, 599]) {
    it(`that answers CONNECT with ${status} is retried, and is said not to have reached the server`, async () => {
      const { stack, works } = await setUp();
      const refusals = Array(7).fill(`${status} No\r\n\r\n`);
      setEnv({ HTTPS_PROXY: (await startProxy({ refusals })).address });
      const { code, message } = await failure(stack.up());
      assert.equal(code, "unreachable");
      assert.match(message, /Tried 5 times\. The proxy could not reach the server, which may be down\./);
      assert.doesNotMatch(message, /allow/);
      await stack.up();
      assert.deepEqual([works(), refusals, stack.printed], [true, [], ""]);
    });
  }

  it("that answers CONNECT with 403 is not retried, and the advice is to allow the host", async () => {
    const { stack, clock } = await setUp();
    setEnv({ HTTPS_PROXY: (await startProxy({ refusals: ["403 No\r\n\r\n"] })).address });
    assert.match((await failure(stack.up())).message, /allow that host and port[^]*\[proxy-refused\]/);
    assert.deepEqual(clock.pauses, []);
  });

  it("never has its own reply taken for the server's", async () => {
    const { stack } = await created();
    const refusals = ['401 invalid_token\r\nContent-Length: 25\r\n\r\n{"error":"invalid_token"}'];
    setEnv({ HTTPS_PROXY: (await startProxy({ refusals })).address });
    assert.equal((await failure(stack.refresh())).code, "proxy-refused");
    assert.equal(await stack.preview(), "same");
  });

  it("is bypassed for the names, ports, addresses and ranges in NO_PROXY", () => {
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
      [".corp.example", "corp.example"],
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

  for (const [challenges, words] of [
    [["NTLM"], /only NTLM authentication.*Only Basic/],
    [["Negotiate", 'Digest realm="a, Basic b", nonce=c'], /only Negotiate or Digest authentication/],
    [["NTLM", 'basic realm="corp"'], /407.*Check the credentials/],
    [["Negotiate,\r\n\tNTLM"], /only NTLM or Negotiate authentication/],
    [["Negotiate, Basic"], /407.*Check the credentials/],
  ] as const) {
    it(`that offers ${challenges.join(" and ").replace(/\s+/g, " ")} gets the advice that fits`, async () => {
      const { stack } = await setUp();
      const headers = challenges.map((challenge) => `Proxy-Authenticate: ${challenge}\r\n`).join("");
      setEnv({ HTTPS_PROXY: `ann:pw@${(await startProxy({ refusals: [`407 No\r\n${headers}\r\n`] })).address}` });
      const { code, message } = await failure(stack.up());
      assert.equal(code, "proxy-refused");
      assert.match(message, words);
    });
  }

  it("that is plain, but written with https://, is named as the cause", async () => {
    const { stack } = await setUp();
    setEnv({ HTTPS_PROXY: `https://${(await startProxy()).address}` });
    assert.match((await failure(stack.up())).message, /proxy does not speak TLS.*need http:\/\/[^]*\[proxy-refused\]/);
  });

  it("that speaks TLS is verified by the machine's CAs, and the server by the bundle", async () => {
    const { stack, works } = await setUp();
    const ca = issue({ commonName: "Proxy CA", isCa: true });
    const proxy = await startProxy({ tls: identity(ca), credentials: "ann:pw" });
    setEnv({ HTTPS_PROXY: `https://ann:pw@${proxy.address}` });
    assert.match((await failure(stack.up())).message, /certificate of the proxy[^]*\[certificate-untrusted\]/);
    setEnv({ SSL_CERT_FILE: scratchFile(pemOf(ca)) });
    await stack.up();
    assert.ok(works());
    await stack.destroy();
    assert.equal(proxy.tunnels.length, 1);
  });

  for (const [what, behave, words] of [
    ["is silent", () => undefined, /opened no tunnel, so nothing was sent[^]*\[timeout\]/],
    ["resets", (socket) => socket.resetAndDestroy(), /proxy closed the connection[^]*\[unreachable\]/],
    ["is another service", (socket) => socket.write("SSH-2.0-x\r\n"), /did not answer in HTTP[^]*\[proxy-refused\]/],
    ["has no status", (socket) => socket.write("HTTP/1.1 OK\r\n\r\n"), /did not answer in HTTP[^]*\[proxy-refused\]/],
    [
      "never ends its headers",
      (socket) => socket.write(`HTTP/1.1 200 OK\r\n${"A: b\r\n".repeat(5000)}`),
      /HEAD_TOO_LARGE[^]*\[proxy-refused\]/,
    ],
    ["switches protocols", (socket) => socket.write("HTTP/1.1 101 Go\r\n\r\n"), /answered 101[^]*\[proxy-refused\]/],
    [
      "closes after an interim reply",
      (socket) => socket.end(CONTINUE),
      /proxy closed the connection[^]*\[unreachable\]/,
    ],
    [
      "opens a dead tunnel",
      (socket) => socket.end("HTTP/1.1 200 OK\r\n\r\n"),
      /TLS handshake with .* through the proxy/,
    ],
  ] as const) {
    it(`that ${what} is reported with no warning that a grant may exist`, async () => {
      const { stack } = await setUp({}, { timeout: what === "is silent" ? "1s" : "60s" });
      setEnv({ HTTPS_PROXY: (await startTcp((socket) => socket.once("data", () => behave(socket)))).address });
      assert.match((await failure(stack.up())).message, words);
      assert.equal(stack.printed, "");
    });
  }
});

describe("the proxy setting", () => {
  /** Makes every DNS lookup fail, and returns the list of names that were looked up. */
  function lookUps() {
    const names = [];
    const real = dns.lookup;
    replace(dns, "lookup", (name, ...rest) => {
      if (name === "127.0.0.1") return Reflect.apply(real, dns, [name, ...rest]);
      names.push(name);
      setImmediate(rest.at(-1), Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), { code: "ENOTFOUND" }));
    });
    return names;
  }

  for (const credentials of [
    "CORP\\ann:secret",
    "ann:se#cret",
    "ann:s/e?c",
    "ann@corp:p@ss#1",
    "ann:100%",
    "änn:a: b",
  ]) {
    it(`is read as meant with the unescaped credentials ${credentials}`, async () => {
      const names = lookUps();
      const proxy = await startProxy({ credentials });
      setEnv({ HTTPS_PROXY: `http://${credentials}@${proxy.address}` });
      const { works } = await created();
      assert.deepEqual([works(), proxy.tunnels.length, names], [true, 1, []]);
    });
  }

  it("is refused, and not quoted, when it is malformed or could name two hosts", async () => {
    const { stack } = await setUp();
    const names = lookUps();
    for (const HTTPS_PROXY of [
      "http://CORP\\ann:secret",
      "http://ann:secret",
      "http://ann:secret@",
      "http://ann:12#secret@proxy:8080",
      "http://CORP/ann:secret@proxy:8080",
      "http://proxy:8080/?secret=ann@corp",
      "http://ann:secret@proxy:8080/a@b:1",
      "http://ann:secret@one:8080,http://ann:secret@two:8080",
      "http://ann:secret@proxy:80808",
      "http://http://proxy:8080",
      "http//proxy:8080",
      '"http://ann:secret@proxy:8080"',
    ]) {
      setEnv({ HTTPS_PROXY });
      const { message } = await failure(stack.up());
      assert.match(message, /HTTPS_PROXY is not the address[^]*\[proxy-refused\]/, HTTPS_PROXY);
      assert.doesNotMatch(message + stack.printed, /secret|\bann\b/);
    }
    assert.deepEqual(names, []);
  });

  it("is not quoted when its host is unknown, since that may be a username", async () => {
    const { stack } = await setUp();
    lookUps();
    setEnv({ HTTPS_PROXY: "http://annie:4711" });
    const { message } = await failure(stack.up());
    assert.match(message, /DNS lookup of the proxy failed: ENOTFOUND/);
    assert.doesNotMatch(message, /annie|:4711\b/);
  });

  it("is parsed in its usual forms, and a number is not taken for an IP address", () => {
    const settings = ["proxy", "HTTPS://Proxy/", "http://[::1]:3128/", "proxy:8080/x.pac", "8080", "010.0.0.1:80"];
    assert.deepEqual(
      settings.map(parseProxy).map((proxy) => proxy && `${proxy.host} ${proxy.port}`),
      ["proxy 80", "proxy 443", "::1 3128", "proxy 8080", undefined, undefined],
    );
  });
});
