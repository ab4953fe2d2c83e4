import assert from "node:assert/strict";
import https from "node:https";
import { replace } from "../support/cleanup";
import { Driver, failure, oneRun, sandboxForTest, setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { hostFor } from "../support/plugin-host";
import { startTcp } from "../support/servers";
import { connect } from "node:net";

describe("when a library has patched Node's https functions", () => {
  /** As global-agent does, it puts in an agent of its own. This one trusts anybody. */
  function patch() {
    const { request } = https;
    const theirs = (options, ...rest) =>
      request({ ...options, agent: new https.Agent({ rejectUnauthorized: false }) }, ...rest);
    replace(https, "request", theirs);
    return theirs;
  }

  it("nothing is sent to a server that the bundle does not trust, and the patch stays in place", async () => {
    const { stack, calls } = await setUp();
    const theirs = patch();
    const error = await failure(stack.set({ trustBundle: (await sandboxForTest()).trustBundle }).up());
    assert.deepEqual([error.code, calls(), https.request], ["certificate-untrusted", [], theirs]);
  });

  it("the client certificate is offered", async () => {
    const { stack, sandbox } = await setUp({ requireCertificate: true, askForCertificate: "on-every-call" });
    const { certificate, key } = sandbox.issueCertificate();
    patch();
    assert.equal(await stack.set({ clientCertificate: certificate, clientKey: key }).up(), "create");
  });

  it("a patch in the form of a getter is put back as it was", async () => {
    const { stack } = await setUp();
    const theirs = patch();
    const descriptor = { get: () => theirs, set: undefined, enumerable: true, configurable: true };
    Object.defineProperty(https, "request", descriptor);
    try {
      await stack.up();
      assert.deepEqual(Object.getOwnPropertyDescriptor(https, "request"), descriptor);
    } finally {
      Object.defineProperty(https, "request", { value: theirs, writable: true });
    }
  });
});

for (const name of HOSTS) {
  it(`under the ${name}, a password login works though a firewall resets each of nine idle connections`, async () => {
    const { sandbox } = await setUp();
    const firewall = await startTcp((socket) => {
      const server = connect(Number(new URL(sandbox.url).port), "127.0.0.1").on("error", () => undefined);
      socket.on("data", (data) => (socket.forgotten ? socket.resetAndDestroy() : server.write(data)));
      server.pipe(socket).once("close", () => server.destroy());
    });
    const run = oneRun(await hostFor(name));
    const create = (args) => new Driver({ ...sandbox.args, url: firewall.url, ...args }, run).up();
    const jwt = { username: undefined, password: undefined, jwt: sandbox.issueJwt() };
    await Promise.all(Array.from({ length: 9 }, () => create(jwt)));
    assert.ok(firewall.sockets.length > 2);
    for (const socket of firewall.sockets) socket.forgotten = true;
    assert.equal(await create({}), "create");
  });
}
