import assert from "node:assert/strict";
import { connect } from "node:net";
import timers from "node:timers/promises";
import { describeOutOfDateChain } from "../../provider/https/tls/validity";
import { issue } from "../../sandbox/authority";
import { afterTest, replace, setEnv } from "../support/cleanup";
import { created, failure, setUp } from "../support/driver";
import { startProxy } from "../support/proxy";
import { call, identity, pemOf, startTcp, startTls } from "../support/servers";

const ca = issue({ commonName: "CA", isCa: true });
const trustBundle = pemOf(ca);
const alert = (number) => Buffer.from([21, 3, 3, 0, 2, 2, number]);

/** Passes connections on to a server, unless `intercept` takes a chunk from the client. Both counts start at 1. */
function startRelay(url, intercept) {
  let connections = 0;
  return startTcp((client) => {
    const connection = ++connections;
    const server = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => undefined);
    afterTest(() => server.destroy());
    server.pipe(client);
    let chunk = 0;
    client.on("data", (data) => intercept({ client, connection, chunk: ++chunk }) || server.write(data));
  });
}

describe("the version of TLS", () => {
  for (const resetsOtherHellos of [false, true]) {
    for (const proxied of [false, true]) {
      const how = `${resetsOtherHellos ? "a reset" : "an alert"}${proxied ? " in a tunnel" : ""}`;
      it(`is 1.3 for a server that refuses 1.2 with ${how}`, async () => {
        if (proxied) setEnv({ HTTPS_PROXY: (await startProxy()).address });
        const { stack, sandbox, clock, calls } = await setUp({ tlsVersion: "TLSv1.3", resetsOtherHellos });
        await stack.up();
        await stack.destroy();
        assert.deepEqual([calls(), clock.pauses, stack.printed], [["login", "revoke"], [], ""]);
        assert.equal(sandbox.connections.accepted, resetsOtherHellos ? 3 : 2);
      });
    }
  }

  for (const [how, refuse] of Object.entries({
    "a close": (client) => client.end(),
    "another alert": (client) => client.end(alert(40)),
    "a page": (client) => client.end("HTTP/1.1 403 Forbidden\r\n\r\n"),
  })) {
    it(`is 1.3 for a server that refuses 1.2 with ${how}`, async () => {
      const { stack, sandbox, clock, works } = await setUp({ tlsVersion: "TLSv1.3" });
      const refusals = how === "another alert" ? 1 : 2;
      const { url } = await startRelay(
        sandbox.url,
        ({ client, connection }) => connection <= refusals && refuse(client),
      );
      await stack.set({ url }).up();
      assert.deepEqual([works(), clock.pauses], [true, []]);
    });
  }

  it("stays 1.2 for IIS after one hello is reset by chance", async () => {
    const { stack, sandbox } = await setUp({ askForCertificate: "on-every-call" });
    const { url } = await startRelay(
      sandbox.url,
      ({ client, connection }) => connection === 1 && client.resetAndDestroy(),
    );
    await stack.set({ url }).up();
    assert.deepEqual([sandbox.calls.map(({ outcome }) => outcome), stack.printed], [[200], ""]);
  });

  it("is not raised once the server has accepted the hello", async () => {
    const server = await startTls(identity(ca), () => undefined);
    const { url } = await startRelay(server.url, ({ client, chunk }) => chunk === 2 && client.end(alert(70)));
    const error = await failure(call({ url, trustBundle }));
    assert.deepEqual([error.code, error.mayHaveActed, server.sockets.length], ["tls-failed", false, 1]);
  });

  it("is not raised to send a request again, even at an alert about the version", async () => {
    const server = await startTls(identity(ca), () => server.sockets[0].end(alert(70)));
    const error = await failure(call({ url: server.url, trustBundle }));
    assert.deepEqual([error.mayHaveActed, server.requests.length, server.sockets.length], [true, 1, 1]);
  });

  it("is named as the cause when IIS has only 1.3, and resets where it would ask for a certificate", async () => {
    const { stack } = await setUp({ tlsVersion: "TLSv1.3", askForCertificate: "on-every-call" });
    assert.match((await failure(stack.up())).message, /IIS can ask for one only under TLS 1\.2/);
  });
});

describe("a handshake that fails", () => {
  it("by a reset is tried again, and reported with no warning that a grant may exist", async () => {
    const { stack } = await setUp({ resetsHandshakes: true });
    assert.match(
      (await failure(stack.up())).message,
      /TLS handshake .* failed .*reset.*Tried 5 times[^]*\[tls-failed\]/,
    );
    assert.equal(stack.printed, "");
  });

  it("for a while is retried without a warning", async () => {
    const { stack, sandbox, clock, calls } = await created();
    await sandbox.stop();
    await sandbox.resume();
    sandbox.configure({ resetsHandshakes: true });
    replace(timers, "setTimeout", async () => sandbox.configure({ resetsHandshakes: false }));
    clock.goToDay(61);
    await stack.up();
    assert.deepEqual(calls(), ["refresh"]);
    assert.doesNotMatch(stack.printed, /warning/);
  });

  // A TLS 1.2 ServerHello that picks ECDHE-RSA-AES128-GCM-SHA256, and has no extensions.
  const bareHello = Buffer.from(`160303002a020000260303${"07".repeat(32)}00c02f00`, "hex");
  for (const [cause, answer, words] of [
    ["has no secure renegotiation", bareHello, /lacks secure renegotiation/],
    [
      "answers in TLS 1.0",
      Buffer.from(bareHello.toString("hex").replaceAll("0303", "0301"), "hex"),
      /neither TLS 1\.2/,
    ],
    ["refuses both versions", alert(70), /speaks neither TLS 1\.2 nor TLS 1\.3/],
    ["shares no cipher", alert(40), /no cipher in common/],
    ["does not know the name", alert(112), /does not serve that name/],
    ["speaks plain HTTP", "HTTP/1.1 400 Bad Request\r\n\r\n", /does not speak HTTPS/],
  ] as const) {
    it(`because the server ${cause} says so, and nothing of client certificates`, async () => {
      const { url } = await startTcp((socket) => socket.once("data", () => socket.end(answer)));
      const error = await failure(call({ url, trustBundle }));
      assert.deepEqual([error.code, error.mayHaveActed], ["tls-failed", false]);
      assert.match(error.message, words);
      assert.doesNotMatch(error.message, /client certificate|may be down/);
    });
  }

  for (const maxVersion of ["TLSv1.2", "TLSv1.3"]) {
    it(`for lack of a client certificate under ${maxVersion} says so, and counts as not sent`, async () => {
      const options = { ...identity(ca), minVersion: maxVersion, maxVersion, requestCert: true };
      const { url } = await startTls(options, () => undefined);
      const error = await failure(call({ url, trustBundle }));
      assert.deepEqual([error.code, error.mayHaveActed], ["tls-failed", false]);
      assert.match(error.message, /want a client certificate/);
    });
  }
});

for (const proxied of [false, true]) {
  describe(`a load balancer with no server behind it${proxied ? ", reached through a proxy," : ""}`, () => {
    beforeEach(async () => proxied && setEnv({ HTTPS_PROXY: (await startProxy()).address }));

    for (const end of ["end", "destroy", "resetAndDestroy"]) {
      const afterRequest = (options) => async () => {
        const server = await startTls({ ...identity(ca), ...options }, () => server.sockets.at(-1)[end]());
        return server;
      };
      for (const [when, start] of Object.entries({
        "at once": () => startTcp((socket) => socket[end]()),
        "after the hello": () => startTcp((socket) => socket.once("data", () => socket[end]())),
        "during the handshake": async () => {
          const { url } = await startTls(identity(ca), () => undefined);
          return startRelay(url, ({ client, chunk }) => chunk === 2 && client[end]());
        },
        "after the request": afterRequest({}),
        "after the request under TLS 1.3": afterRequest({ minVersion: "TLSv1.3" }),
      })) {
        it(`that calls ${end} ${when} is retried, and the advice starts with the server being down`, async () => {
          await setUp();
          const { url } = await start();
          const { message } = await failure(call({ url, trustBundle }, 1));
          assert.match(message, /Tried 2 times\. The (proxy or the )?server may be down/);
        });
      }
    }
  });
}

describe("a connection that is closed", () => {
  it("at the hello still gets the advice about ciphers, certificates and firewalls", async () => {
    const { stack } = await setUp({ resetsHandshakes: true });
    assert.match((await failure(stack.up())).message, /may be down.* If it is up, .*cipher.*certificate.*firewall/);
  });

  for (const [when, close] of Object.entries({
    "during the reply": (socket) => socket.end("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{"),
    "after renegotiation": (socket) =>
      socket.renegotiate({ requestCert: true, rejectUnauthorized: false }, () => socket.destroy()),
  })) {
    it(`${when} is not blamed on the server being down`, async () => {
      const { url } = await startTls(identity(ca), close);
      assert.doesNotMatch((await failure(call({ url, trustBundle }))).message, /may be down/);
    });
  }
});

describe("an expired client certificate", () => {
  const clientWith = (issuer, expired) => {
    const { cert: chain, key } = identity(issuer, { commonName: "job", expired });
    return { chain, key };
  };
  const asking = { ...identity(ca), requestCert: true, ca: trustBundle };
  const inHandshake = (refuse) => async () => {
    const { url } = await startTls(asking, () => undefined);
    return startRelay(url, ({ client, chunk }) => chunk === 2 && refuse(client));
  };

  for (const [form, start] of Object.entries({
    "an alert in the handshake": inHandshake((client) => client.end(alert(45))),
    "a reset in the handshake": inHandshake((client) => client.resetAndDestroy()),
    "a close after a TLS 1.2 handshake": () => startTls(asking, () => undefined),
    "a close after a TLS 1.3 handshake": () => startTls({ ...asking, minVersion: "TLSv1.3" }, () => undefined),
    "a close after renegotiation": () =>
      startTls(identity(ca), (socket) =>
        socket.renegotiate({ requestCert: true, rejectUnauthorized: false }, () => socket.destroy()),
      ),
  })) {
    it(`is named when the refusal is ${form}`, async () => {
      const { url } = await start();
      const { message } = await failure(call({ url, trustBundle, clientCertificate: clientWith(ca, true) }));
      assert.match(message, /client certificate "job" expired on \d{4}-\d\d-\d\d\./);
    });
  }

  it("is not blamed for a server that is down", async () => {
    const { sandbox } = await setUp();
    await sandbox.stop();
    const { message } = await failure(call({ url: sandbox.url, trustBundle, clientCertificate: clientWith(ca, true) }));
    assert.doesNotMatch(message, /expired/);
  });

  it("is told apart from a current one, one that is too new, and an expired CA in the chain", async () => {
    const { clock } = await setUp();
    const old = issue({ commonName: "Old CA", isCa: true, expired: true });
    assert.deepEqual([undefined, clientWith(ca, false).chain].map(describeOutOfDateChain), [undefined, undefined]);
    assert.match(describeOutOfDateChain(clientWith(old, false).chain), /^The CA "Old CA" in the .* chain expired on/);
    clock.goToDay(-1000);
    assert.match(describeOutOfDateChain(clientWith(ca, false).chain), /"job" is not valid until/);
  });

  it("is treated by the sandbox as no certificate", async () => {
    const { stack, sandbox } = await setUp({ requireCertificate: true }, { password: undefined });
    const { certificate, key } = sandbox.issueCertificate({ expired: true });
    assert.equal((await failure(stack.set({ clientCertificate: certificate, clientKey: key }).up())).status, 403);
  });
});
