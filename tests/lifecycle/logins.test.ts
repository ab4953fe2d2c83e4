import assert from "node:assert/strict";
import { createPrivateKey } from "node:crypto";
import { parsePkcs12Certificate } from "../../provider/inputs/files";
import { created, failure, sandboxForTest, setUp } from "../support/driver";
import { openssl, PKCS12_FORMS, scratchFile, toPkcs12 } from "../support/files";

const NO_PASSWORD = { username: undefined, password: undefined };

/** Create, refresh and destroy, with IIS demanding the certificate on every call. */
async function livesByCertificate(keyType, toArgs) {
  const { stack, sandbox, clock, works } = await setUp({
    requireCertificate: true,
    askForCertificate: "on-every-call",
    passwordLogin: false,
  });
  await stack.set({ ...NO_PASSWORD, ...toArgs(sandbox.issueCertificate({ commonName: "robot", keyType })) }).up();
  clock.goToDay(61);
  await stack.up();
  assert.ok(works());
  await stack.destroy();
  assert.deepEqual(
    sandbox.calls.map(({ path, clientCertificate, outcome }) => [path, clientCertificate, outcome]),
    ["authorize/certificate", "authorize/token", "revoke/token"].map((path) => [`/vedauth/${path}`, "robot", 200]),
  );
}

function reencode(key, options) {
  return createPrivateKey(key).export({ format: "pem", ...options });
}

describe("certificate login", () => {
  for (const [keyType, traditional] of [
    ["ec", "sec1"],
    ["rsa", "pkcs1"],
  ]) {
    const encrypted = { cipher: "aes-256-cbc", passphrase: "kéy pass" };
    const forms = {
      "a chain and its key": ({ certificate, key }) => ({ clientCertificate: certificate, clientKey: key }),
      "one file that has the key and the chain backwards": ({ certificate, key }) => ({
        clientCertificate:
          key +
          certificate
            .split(/(?=-----BEGIN)/)
            .reverse()
            .join(""),
      }),
      "an encrypted key": ({ certificate, key }) => ({
        clientCertificate: certificate,
        clientKey: reencode(key, { type: "pkcs8", ...encrypted }),
        clientKeyPassword: encrypted.passphrase,
      }),
      "a traditional encrypted key whose newlines are escaped": ({ certificate, key }) => ({
        clientCertificate: certificate,
        clientKey: String(reencode(key, { type: traditional, ...encrypted })).replaceAll("\n", "\\n"),
        clientKeyPassword: encrypted.passphrase,
      }),
    };
    for (const [form, toArgs] of Object.entries(forms)) {
      it(`works with ${form} (${keyType})`, () => livesByCertificate(keyType, toArgs));
    }

    for (const [form, flags] of Object.entries(PKCS12_FORMS)) {
      for (const password of ["p12-password", "pässwörd€", ""]) {
        it(`works with ${form} PKCS#12 whose password is "${password}" (${keyType})`, function () {
          return livesByCertificate(keyType, (issued) => ({
            p12CertData: toPkcs12(this, issued, password, flags).replace(/.{76}/g, "$&\r\n"),
            p12CertPassword: password,
          }));
        });
      }
    }
  }

  it("keeps every byte of an RSA-PSS certificate in PKCS#12", async function () {
    const key = (await sandboxForTest()).issueCertificate({ keyType: "rsa" }).key;
    const signing = ["-sigopt", "rsa_padding_mode:pss", "-sigopt", "rsa_pss_saltlen:20"];
    const certificate = openssl(this, "req", "-x509", "-key", scratchFile(key), "-subj", "/CN=pss", ...signing);
    const { chain } = await parsePkcs12Certificate(toPkcs12(this, { certificate, key }, "pass", []), "pass");
    assert.equal(chain, certificate);
  });

  async function withCertificate() {
    const world = await setUp({ requireCertificate: true, askForCertificate: "on-every-call" }, NO_PASSWORD);
    const use = ({ certificate, key }) => world.stack.set({ clientCertificate: certificate, clientKey: key });
    const issued = world.sandbox.issueCertificate();
    await use(issued).up();
    world.calls();
    return { ...world, use, issued };
  }

  it("records a renewed certificate without a call, and replaces the token for another subject", async () => {
    const { use, sandbox, calls } = await withCertificate();
    assert.equal(await use(sandbox.issueCertificate()).up(), "update");
    assert.deepEqual(calls(), []);
    assert.equal(await use(sandbox.issueCertificate({ commonName: "other" })).up(), "replace");
    assert.deepEqual(
      sandbox.calls.map((call) => call.clientCertificate),
      ["other", "svc-pulumi"],
    );
  });

  it("changes nothing when the same certificate comes as PKCS#12", async function () {
    const { stack, issued } = await withCertificate();
    const p12CertData = toPkcs12(this, issued, "pass", ["-legacy"]);
    stack.set({ clientCertificate: undefined, clientKey: undefined, p12CertData, p12CertPassword: "pass" });
    assert.equal(await stack.up(), "same");
  });

  it("still offers the recorded certificate when a run lacks its key", async () => {
    const { stack, clock, works } = await withCertificate();
    clock.goToDay(61);
    assert.equal(await stack.set({ clientKey: undefined }).up(), "update");
    assert.ok(works());
  });

  it("warns when it takes the place of a missing password, as another user", async () => {
    const { stack, sandbox, clock } = await setUp();
    const { certificate, key } = sandbox.issueCertificate({ commonName: "robot" });
    await stack.set({ clientCertificate: certificate, clientKey: key }).up();
    clock.goToDay(400);
    await stack.set({ password: undefined }).up();
    assert.match(stack.printed, /warning: .*certificate login belongs to another user/);
  });

  it("gives way to a password, and is still offered to TLS", async () => {
    const { stack, sandbox } = await setUp({ requireCertificate: true, askForCertificate: "in-handshake" });
    const { certificate, key } = sandbox.issueCertificate({ commonName: "robot" });
    await stack.set({ clientCertificate: certificate, clientKey: key }).up();
    assert.deepEqual(
      [sandbox.calls[0].path, sandbox.calls[0].clientCertificate],
      ["/vedauth/authorize/oauth", "robot"],
    );
  });
});

describe("JWT login", () => {
  it("creates, refreshes, logs in again and destroys, while a new JWT on each run changes nothing", async () => {
    const { stack, sandbox, clock, calls } = await setUp({ passwordLogin: false }, NO_PASSWORD);
    const run = () => stack.set({ jwt: `${sandbox.issueJwt()}\n` }).up();
    await run();
    assert.deepEqual(sandbox.calls[0].body, {
      client_id: "pulumi",
      scope: "certificate:manage",
      jwt: stack.args.jwt.trim(),
    });
    assert.equal(await run(), "same");
    for (const day of [61, 400]) {
      clock.goToDay(day);
      await run();
    }
    await stack.destroy();
    assert.deepEqual(calls(), ["login", "refresh", "login", "revoke", "refresh", "revoke"]);
    assert.deepEqual(sandbox.liveGrants(), []);
  });
});

describe("initialRefreshToken", () => {
  async function adopted(args = {}) {
    const world = await setUp({}, args);
    await world.stack.set({ initialRefreshToken: `${world.sandbox.issueGrant().refreshToken}\r\n` }).up();
    assert.deepEqual(world.calls(), ["refresh", "verify"]);
    return world;
  }

  it("is sent by create alone, whether it stays, is respelt, is removed or comes back", async () => {
    const { stack, sandbox, clock, works } = await adopted({ ...NO_PASSWORD, scope: undefined });
    const initial = stack.args.initialRefreshToken.trim();
    for (const [index, initialRefreshToken] of [initial, undefined, initial].entries()) {
      assert.equal(await stack.set({ initialRefreshToken }).up(), "same");
      clock.goToDay(61 * (index + 1));
      assert.equal(await stack.up(), "update");
      assert.ok(works());
    }
    await stack.destroy();
    assert.ok(sandbox.calls.every((call) => call.body.refresh_token !== initial && call.outcome === 200));
    assert.deepEqual(sandbox.liveGrants(), []);
  });

  it("replaces the token when it is a new one", async () => {
    const { stack, sandbox, calls } = await adopted(NO_PASSWORD);
    assert.equal(await stack.set({ initialRefreshToken: sandbox.issueGrant().refreshToken }).up(), "replace");
    assert.deepEqual(calls(), ["refresh", "verify", "revoke"]);
  });

  it("gives way to a login in a replace that finds it spent", async () => {
    const { stack, calls, works } = await adopted();
    await stack.set({ scope: "ssh" }).up();
    assert.deepEqual(calls(), ["refresh", "login", "revoke"]);
    assert.ok(works());
  });

  it("fails a replace that finds it spent and cannot log in, and leaves the old token alone", async () => {
    const { stack, works } = await adopted(NO_PASSWORD);
    const error = await failure(stack.set({ scope: "ssh" }).up());
    assert.match(error.message, /`initialRefreshToken` was rejected.*Grant has been revoked.*`password` are missing/);
    assert.ok(works());
  });

  it("hands over to login credentials when the grant ends", async () => {
    const { stack, clock, calls, works } = await adopted();
    clock.goToDay(366);
    assert.equal(await stack.up(), "update");
    assert.deepEqual(calls(), ["login", "revoke", "refresh"]);
    assert.ok(works());
  });

  it("adopts a grant that is nearly over without renewing on the next up", async () => {
    const { stack, sandbox, clock } = await setUp();
    const { refreshToken } = sandbox.issueGrant();
    clock.goToDay(362);
    await stack.set({ initialRefreshToken: refreshToken }).up();
    assert.equal(stack.outputs.refreshAt, clock.day(364));
    assert.equal(await stack.up(), "same");
  });
});

describe("a run with no credentials", () => {
  for (const args of [NO_PASSWORD, { password: undefined }]) {
    it(`previews and refreshes without ${Object.keys(args).join(" or ")}`, async () => {
      const { stack, clock, calls } = await created();
      assert.equal(await stack.set(args).preview(), "same");
      clock.goToDay(61);
      await stack.up();
      assert.deepEqual(calls(), ["refresh"]);
    });
  }

  it("takes the last refresh that buys time, warns with the date, and fails once the token is dead", async () => {
    const { stack, clock, calls, works } = await created();
    clock.goToDay(340);
    await stack.set(NO_PASSWORD).up();
    assert.deepEqual(calls(), ["refresh"]);
    const warning = new RegExp(`warning: .* stops working on ${clock.day(365)}.*VCERT_PASSWORD`);
    assert.match(stack.printed, warning);
    assert.equal(await stack.up(), "same");
    assert.match(stack.printed, warning);
    assert.ok(works());

    clock.goToDay(366);
    assert.equal(await stack.preview(), "update");
    const error = await failure(stack.up());
    assert.equal(error.code, "login-needed");
    assert.match(error.message, /token is dead \(the grant ended on .*VCERT_PASSWORD/);
    assert.deepEqual(calls(), ["verify", "refresh"]);
  });

  it("refuses a replace at preview, and leaves the old token alone", async () => {
    const { stack, calls, works } = await created();
    const error = await failure(stack.set({ ...NO_PASSWORD, scope: "ssh" }).preview());
    assert.match(error.message, /`password` is missing/);
    assert.deepEqual(calls(), []);
    assert.ok(works());
  });
});
