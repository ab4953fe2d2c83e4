import assert from "node:assert/strict";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { created, failure, setUp } from "../support/driver";
import { PKCS12_FORMS, scratchFile, toPkcs12 } from "../support/files";

const PEM_FORMS = {
  CRLF: (pem) => pem.replaceAll("\n", "\r\n"),
  "a BOM": (pem) => `\uFEFF${pem}`,
  "literal \\n": (pem) => pem.replaceAll("\n", "\\n"),
  "literal \\r\\n in quotes": (pem) => JSON.stringify(pem.replaceAll("\n", "\r\n")),
  "spaces for newlines": (pem) => pem.replaceAll("\n", " "),
  "comments and indents": (pem) => `# Société CA\nBag Attributes\n${pem.replace(/^/gm, "  ")}`,
  base64: (pem) => `${Buffer.from(pem).toString("base64")}\n`,
};

const FILE_FORMS = {
  ...PEM_FORMS,
  DER: (pem) => new X509Certificate(pem).raw,
  "UTF-16LE": (pem) => Buffer.from(`\uFEFF${pem}`, "utf16le"),
  "UTF-16BE": (pem) => Buffer.from(`\uFEFF${pem}`, "utf16le").swap16(),
  "UTF-16 with no BOM": (pem) => Buffer.from(pem, "utf16le"),
};

/** The form gives what the clean one gives, and going from one to the other does nothing. */
async function assertEquivalent({ stack, sandbox }, clean, form) {
  await stack.set(form).up();
  const { grantedScope, connection } = stack.outputs;
  assert.deepEqual(
    [grantedScope, connection.url, connection.trustBundle],
    [clean.scope, sandbox.url, sandbox.trustBundle],
  );
  sandbox.takeCalls();
  assert.equal(await stack.set(clean).up(), "same");
  assert.equal(await stack.set(form).up(), "same");
  assert.deepEqual(sandbox.calls, []);
}

describe("inputs as people type them", () => {
  for (const pathPrefix of ["", "/Proxy/tpp"]) {
    for (const form of [
      "HOST",
      "https://HOST/",
      "HOST/vedsdk",
      "https://HOST/vedsdk/",
      " HTTPS://HOST/VEDSDK\n",
      "https://HOST/vedauth/authorize/oauth",
      "https://HOST//vedsdk/certificates/?limit=1#x",
      "HOST/aperture/dashboard",
    ]) {
      it(`takes the url ${JSON.stringify(form.replace("HOST", `host:port${pathPrefix}`))}`, async () => {
        const world = await setUp({ pathPrefix });
        const url = form.replace("HOST", world.sandbox.url.slice("https://".length));
        await assertEquivalent(world, world.sandbox.args, { url });
      });
    }
  }

  for (const scope of [
    "Certificate:Manage,REVOKE;SSH",
    "ssh;certificate:revoke,manage",
    " certificate : manage , revoke ; ssh ;\n",
    "certificate:manage;ssh;certificate:revoke,revoke;certificate;ssh",
  ]) {
    it(`takes the scope ${JSON.stringify(scope)}`, async () => {
      await assertEquivalent(await setUp(), { scope: "certificate:manage,revoke;ssh" }, { scope });
    });
  }

  for (const [form, write] of Object.entries(PEM_FORMS)) {
    it(`takes a trust bundle, a certificate and a key with ${form}`, async () => {
      const world = await setUp();
      const { certificate, key } = world.sandbox.issueCertificate();
      const clean = { ...world.sandbox.args, password: undefined, clientCertificate: certificate, clientKey: key };
      const written = {
        trustBundle: write(clean.trustBundle),
        clientCertificate: write(certificate),
        clientKey: write(key),
      };
      await assertEquivalent(world, clean, { ...clean, ...written });
    });
  }

  for (const [form, write] of Object.entries(FILE_FORMS)) {
    it(`takes the path of a trust bundle with ${form}`, async () => {
      const world = await setUp();
      await assertEquivalent(world, world.sandbox.args, { trustBundle: scratchFile(write(world.sandbox.trustBundle)) });
    });
  }

  it("notices that a trust bundle's file has been rewritten", async () => {
    const { stack, sandbox } = await setUp();
    const path = scratchFile(sandbox.trustBundle);
    await stack.set({ trustBundle: path }).up();
    writeFileSync(path, sandbox.certificates.issuingCa);
    assert.equal(await stack.up(), "update");
    assert.equal(stack.outputs.connection.trustBundle, sandbox.certificates.issuingCa);
  });

  it("takes durations in other units as the same", async () => {
    const { stack } = await created({}, { refreshWindow: "30d", overlap: "90m", timeout: "2m" });
    assert.equal(await stack.set({ refreshWindow: " 30 days", overlap: "1h30m", timeout: "120s" }).up(), "same");
  });

  it("takes an empty string or a null for an absent input", async () => {
    const { works } = await created({}, { jwt: "", overlap: null, clientCertificate: "" });
    assert.ok(works());
  });

  const spellings = ["Ann", "AD+corp:Ann", "ann@corp.example", "corp.example\\Ann", "CORP\\ann"];
  for (const username of spellings) {
    it(`sends ${username} and an awkward password untouched, and knows its other spellings`, async () => {
      const password = ` "p'a,s\\s;wörd 密码🔑%20\\n `;
      const { stack, sandbox } = await setUp({ users: { [username]: password } });
      await stack.up();
      assert.deepEqual([sandbox.calls[0].body.username, sandbox.calls[0].body.password], [username, password]);
      for (const other of spellings) assert.equal(await stack.set({ username: other }).preview(), "same");
    });
  }

  it("tells the same name in another directory apart", async () => {
    const { stack } = await created({ users: { "ann@corp.example": "a-password" } });
    for (const username of ["ann@other.example", "ann@corp.test", "LDAP+ODSEE:ann", "local:ann", "corp\\anne"]) {
      assert.equal(await stack.set({ username }).preview(), "replace");
    }
  });
});

describe("mistakes in inputs", () => {
  const SECRET = "hunter2-secret";

  async function assertRefused({ stack, calls }, args, expected) {
    const error = await failure(stack.set(args).preview());
    assert.equal(error.code, "check");
    assert.match(error.message, expected);
    assert.doesNotMatch(error.message, new RegExp(`${SECRET}|\n`));
    assert.deepEqual(calls(), []);
  }

  for (const [args, expected] of [
    [{ url: "http://tpp.example.com" }, /^`url` uses http:\/\/.*"https:\/\/tpp.example.com"/],
    [{ url: `https://ann:${SECRET}@tpp.example.com` }, /^`url` holds credentials/],
    ...["ftp://tpp", "https//tpp", "https:/tpp", "tpp example", "tpp:port", "/vedsdk", '"tpp"'].map((url) => [
      { url },
      /^`url` is not the address/,
    ]),
    [{ url: undefined }, /^`url` is missing.*VCERT_URL/],
    [{ clientId: undefined }, /^`clientId` is missing/],
    [{ refreshWindow: "30" }, /^`refreshWindow` has no unit.*"30d".*"25%"/],
    [{ refreshWindow: 30 }, /^`refreshWindow` must be a string with a unit/],
    [{ refreshWindow: "120%" }, /^`refreshWindow` is more than/],
    [{ refreshWindow: "0d" }, /^`refreshWindow` is zero/],
    ...["10%", "-1d", "1M", "1y", "1d 2"].map((overlap) => [{ overlap }, /^`overlap` is not a duration.*"30d"/]),
    [{ timeout: "0s" }, /^`timeout` must be over zero/],
    [{ timeout: "30d" }, /^`timeout` must be .* at most a day/],
    ...[
      "certificate:manage,configuration:manage",
      "certificate,ssh",
      "certificate:manage,configuration",
      "certificate:manage ssh:manage",
    ].map((scope) => [{ scope }, /^`scope` has scopes that are not joined by ";".*revoke;configuration/]),
    [{ scope: ";" }, /^`scope` is not a list/],
    [{ scope: undefined }, /^`scope` is missing.*"certificate:manage"/],
    [{ password: undefined }, /^`password` is missing.*VCERT_PASSWORD/],
    [{ password: undefined, jwt: null }, /^`jwt` is empty.*leave it out/],
    [{ username: undefined }, /^`username` is missing/],
    [{ password: undefined, pasword: SECRET }, /^`pasword` is not an input. Did you mean `password`\?$/],
    [{ client_id: "pulumi" }, /Did you mean `clientId`/],
    [{ refreshToken: SECRET }, /Did you mean `initialRefreshToken`/],
    [{ insecure: true }, /^`insecure` is not an input. The inputs are: clientCertificate, /],
    [{ jwt: SECRET }, /^`password` cannot be given with `jwt`/],
    [{ password: 1234 }, /^`password` must be a string/],
    // Pulumi sends a Date as an empty map.
    [{ renewAt: {} }, /^`renewAt` must be a string. If it is a Date, pass `date.toISOString\(\)`/],
    [{ keepers: ["a"] }, /^`keepers` must be a map/],
    [{ trustBundle: SECRET }, /^`trustBundle` holds no certificate.*ENOENT/],
    [
      { trustBundle: "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----" },
      /^`trustBundle` holds something that is not/,
    ],
    [{ clientCertificate: "client.pem" }, /^`clientCertificate` holds no certificate/],
    [{ clientKey: SECRET }, /^`clientCertificate` is missing/],
    [{ p12CertData: SECRET }, /^`p12CertData` is not PKCS#12/],
  ] as [object, RegExp][]) {
    it(`refuses ${JSON.stringify(Object.entries(args))} at preview`, async () =>
      assertRefused(await setUp(), args, expected));
  }

  it("refuses any input or file over 1 MiB", async () => {
    const big = "é".repeat(512 * 1024 + 1);
    await assertRefused(await setUp(), { password: big }, /^`password` is over the limit of 1 MiB/);
    await assertRefused(await setUp(), { keepers: { big } }, /^`keepers` is over the limit of 1 MiB/);
    await assertRefused(await setUp(), { trustBundle: scratchFile(big) }, /^`trustBundle` .* over 1 MiB/);
  });

  it("refuses a trust bundle that is a folder, empty, or has one certificate cut off", async () => {
    const world = await setUp();
    const pem = world.sandbox.trustBundle;
    await assertRefused(world, { trustBundle: dirname(scratchFile("")) }, /not a file/);
    await assertRefused(world, { trustBundle: scratchFile("") }, /holds no certificate/);
    await assertRefused(world, { trustBundle: pem + pem.slice(0, 200) }, /cut off or damaged/);
  });

  it("refuses a key that is missing, locked, no key, or not the certificate's", async () => {
    const world = await setUp();
    const { certificate, key } = world.sandbox.issueCertificate();
    const locked = createPrivateKey(key).export({
      type: "pkcs8",
      format: "pem",
      cipher: "aes-256-cbc",
      passphrase: "right",
    });
    await assertRefused(world, { clientCertificate: certificate }, /^`clientKey` is missing/);
    await assertRefused(world, { clientKey: SECRET }, /^`clientKey` is not a private key/);
    await assertRefused(
      world,
      { clientKey: world.sandbox.issueCertificate().key },
      /^`clientKey` does not hold the certificate's key/,
    );
    await assertRefused(world, { clientKey: locked }, /^`clientKeyPassword` is missing/);
    await assertRefused(world, { clientKeyPassword: SECRET }, /^`clientKeyPassword` does not decrypt/);
  });

  for (const [form, flags] of Object.entries(PKCS12_FORMS)) {
    it(`refuses ${form} PKCS#12 with a wrong password, cut short, or beside PEM`, async function () {
      const world = await setUp();
      const issued = world.sandbox.issueCertificate();
      const p12CertData = toPkcs12(this, issued, "right", flags);
      await assertRefused(world, { p12CertData }, /^`p12CertPassword` is missing/);
      await assertRefused(world, { p12CertPassword: SECRET }, /^`p12CertPassword` is not the password/);
      await assertRefused(
        world,
        { p12CertData: p12CertData.slice(0, 400), p12CertPassword: "right" },
        /^`p12CertData` cannot be read/,
      );
      await assertRefused(
        world,
        { p12CertData, clientCertificate: issued.certificate },
        /^`clientCertificate` cannot be given with/,
      );
    });
  }
});
