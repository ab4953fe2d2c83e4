import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import { delimiter, dirname, join } from "node:path";
import tls from "node:tls";
import { promisify } from "node:util";
import { issue } from "../../sandbox/authority";
import { ROOT } from "../../tools/get-pulumi/cache";
import { needs, replace, setEnv } from "../support/cleanup";
import { failure, sandboxForTest, setUp } from "../support/driver";
import { scratchFile, scratchFolder } from "../support/files";
import { startProxy } from "../support/proxy";
import { call, identity, pemOf, startTls } from "../support/servers";

describe("the server's certificate", () => {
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

  for (const tlsVersion of ["TLSv1.2", "TLSv1.3"] as const) {
    for (const [serverChain, code, words] of [
      ["sha1", "certificate-invalid", /digest algorithm too weak.*SHA-1/],
      ["no-intermediate", "certificate-untrusted", /no intermediate.*"Sandbox Issuing CA \w+" in `trustBundle`/],
    ] as const) {
      it(`is refused for its cause, with no warning that a grant may exist: ${serverChain} under ${tlsVersion}`, async () => {
        const { stack, clock } = await setUp({ serverChain, tlsVersion });
        for (const HTTPS_PROXY of ["", (await startProxy()).address]) {
          setEnv({ HTTPS_PROXY });
          const error = await failure(stack.up());
          assert.deepEqual([error.code, stack.printed, clock.pauses], [code, "", []]);
          assert.match(error.message, words);
        }
      });
    }
  }

  it("needs no intermediate from the server when the bundle has it", async () => {
    const { stack, sandbox, works } = await setUp({ serverChain: "no-intermediate" });
    await stack.set({ trustBundle: sandbox.trustBundle + sandbox.certificates.issuingCa }).up();
    assert.ok(works());
  });

  it("is invalid when its issuer is not a CA", async () => {
    const root = issue({ commonName: "Root", isCa: true });
    const notCa = issue({ commonName: "Not a CA", issuer: root });
    const { url } = await startTls(identity(notCa), () => undefined);
    const error = await failure(call({ url, trustBundle: pemOf(root) }));
    assert.deepEqual([error.code, error.mayHaveActed], ["certificate-invalid", false]);
  });

  it("is the server's fault when it sends an expired CA, even one that the bundle holds too", async () => {
    const root = issue({ commonName: "Root", isCa: true });
    const old = issue({ commonName: "Old CA", issuer: root, isCa: true, expired: true });
    const { url } = await startTls(identity(old), () => undefined);
    const { message } = await failure(call({ url, trustBundle: pemOf(old) + pemOf(root) }));
    assert.match(message, /"Old CA" expired on \d{4}-.*server's owner/);
  });
});

describe("a bundle with an expired copy of the issuing CA", () => {
  it("connects by the root or the current copy, in any order, and is recorded whole", async () => {
    const { stack, sandbox, works } = await setUp();
    const expired = sandbox.expiredIssuingCa;
    for (const current of [sandbox.trustBundle, sandbox.certificates.issuingCa]) {
      for (const trustBundle of [expired + current, current + expired]) {
        await stack.set({ trustBundle }).up();
        assert.ok(works());
        assert.ok(JSON.stringify(stack.outputs).includes(expired.split("\n")[1]));
        await stack.destroy();
      }
    }
  });

  it("has that entry named when nothing else in it verifies the server", async () => {
    const { stack, sandbox } = await setUp();
    for (const rest of ["", (await sandboxForTest()).trustBundle]) {
      const { code, message } = await failure(stack.set({ trustBundle: sandbox.expiredIssuingCa + rest }).up());
      assert.equal(code, "certificate-expired");
      assert.match(message, /"Sandbox Issuing CA \w+" in `trustBundle`, which expired on \d{4}-/);
    }
  });

  it("is not blamed for a server of another CA", async () => {
    const { stack } = await setUp({}, { trustBundle: (await sandboxForTest()).expiredIssuingCa });
    assert.equal((await failure(stack.up())).code, "certificate-untrusted");
  });
});

describe("with no bundle", () => {
  const DAMAGED = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  /** A route keeps the system's CAs until one of the CA variables changes, so changing one forces a new read. */
  const readAfresh = () => setEnv({ SSL_CERT_DIR: scratchFolder() });
  const places = {
    NODE_EXTRA_CA_CERTS: (pem) => setEnv({ NODE_EXTRA_CA_CERTS: scratchFile(pem) }),
    SSL_CERT_FILE: (pem) => setEnv({ SSL_CERT_FILE: scratchFile(`# CAs\r\n${pem.replaceAll("\n", "\r\n")}`) }),
    SSL_CERT_DIR: (pem) => setEnv({ SSL_CERT_DIR: ["/no/such", dirname(scratchFile(pem))].join(delimiter) }),
    "the system's file": (pem, test) => {
      needs(test, process.platform !== "win32", "a system whose store is a file");
      const [file, real] = [scratchFile(pem), fs.realpathSync.native];
      replace(fs.realpathSync, "native", (path) => (path === "/etc/pki/tls/certs/ca-bundle.crt" ? file : real(path)));
      readAfresh();
    },
    "the store that a newer Node reads": (pem) => {
      replace(tls, "getCACertificates", (type) => (type === "system" ? pem.split(/(?=-----BEGIN)/) : []));
      readAfresh();
    },
  };
  for (const [place, put] of Object.entries(places)) {
    it(`a CA in ${place} is trusted past damaged and expired entries, but not beside a bundle`, async function () {
      const { stack, sandbox, works } = await setUp({}, { trustBundle: undefined });
      put(DAMAGED + sandbox.expiredIssuingCa + sandbox.trustBundle, this);
      await stack.up();
      assert.ok(works());
      const { trustBundle } = await sandboxForTest();
      assert.equal((await failure(call({ url: sandbox.url, trustBundle }))).code, "certificate-untrusted");
    });
  }

  it("a variable that names nothing readable is ignored", async () => {
    const { stack, sandbox, works } = await setUp({}, { trustBundle: undefined });
    const file = scratchFile(sandbox.trustBundle);
    setEnv({ SSL_CERT_FILE: scratchFolder(), SSL_CERT_DIR: file, NODE_EXTRA_CA_CERTS: file });
    await stack.up();
    assert.ok(works());
  });

  it("the CAs that Node starts with are trusted, but never in place of a bundle that has all expired", async () => {
    const sandbox = await sandboxForTest();
    const script = `
      const { exchange } = require(${JSON.stringify(join(ROOT, "dist/provider/https/exchange"))});
      const [url, expired] = JSON.parse(process.argv[1]);
      const ask = (trustBundle) => exchange({ url, trustBundle }, { url }, AbortSignal.timeout(15000));
      Promise.all([ask(), ask(expired)]).then((all) => console.log(all.map(({ phase = "reply" }) => phase).join()));`;
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: scratchFile(sandbox.trustBundle) };
    const args = ["-e", script, JSON.stringify([sandbox.url, sandbox.expiredIssuingCa])];
    assert.equal((await promisify(execFile)(process.execPath, args, { env })).stdout.trim(), "reply,handshake");
  });
});
