import assert from "node:assert/strict";
import dns from "node:dns";
import { once } from "node:events";
import { request } from "node:https";
import { replace } from "../support/cleanup";
import { created, failure, sandboxForTest, setUp } from "../support/driver";
import { hurryTimers, resolveTo } from "./network";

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

describe("a wrong host", () => {
  it("fails at once when the name is not known", async () => {
    const { stack, clock } = await setUp({}, { url: "tpp.invalid" });
    const notFound = Object.assign(new Error("getaddrinfo ENOTFOUND tpp.invalid"), { code: "ENOTFOUND" });
    replace(dns, "lookup", (_host, _options, done) => setImmediate(done, notFound));
    const error = await failure(stack.up());
    assert.match(
      error.message,
      /Could not reach https:\/\/tpp\.invalid.*DNS lookup.*ENOTFOUND.*Check the host in `url`/,
    );
    assert.deepEqual([clock.pauses, stack.printed], [[], ""]);
  });

  it("fails in ten seconds when nothing answers at the address", async () => {
    const { stack } = await setUp();
    resolveTo({ "127.0.0.1": Infinity });
    hurryTimers();
    assert.match((await failure(stack.up())).message, /no connection in 10 seconds/);
  });
});

describe("an old server", () => {
  it("is asked for each new token's deadlines, and gets the client id in lower case on refresh", async () => {
    const { stack, sandbox, clock, calls, works } = await setUp({ legacy: true, clientIds: ["Pulumi-CI"] });
    await stack.up();
    assert.deepEqual(calls(), ["login", "verify"]);
    assert.deepEqual([stack.outputs.refreshUntil, stack.outputs.refreshAt], [clock.day(365), clock.day(60)]);
    assert.ok(!("expiresIn" in stack.outputs));

    clock.goToDay(61);
    await stack.up();
    assert.deepEqual(
      sandbox.takeCalls().map((call) => call.body.client_id ?? call.name),
      ["Pulumi-CI", "pulumi-ci", "verify"],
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
