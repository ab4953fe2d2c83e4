import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import crypto, { createPrivateKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { createSecureContext, rootCertificates } from "node:tls";
import { parsePemCertificate, parseTrustBundle } from "../../provider/inputs/files";
import { InputError } from "../../provider/inputs/input-error";
import { keysIn } from "../../provider/pki/private-keys";
import { issue } from "../../sandbox/authority";
import { ROOT } from "../../tools/get-pulumi/cache";
import { encryptedKey, integer, octets, oid, pbes2, pbkdf2, sequence, toBer, typed } from "../support/asn1";
import { replace } from "../support/cleanup";
import { failure, setUp } from "../support/driver";
import { armour, openssl, scratchFile, toPkcs12, toPkcs7, written } from "../support/files";

const der = (pem) => new X509Certificate(pem).raw;
const base64 = (bytes) => `${bytes.toString("base64").replace(/.{64}/g, "$&\r\n")}\r\n`;
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const withTrust = (test, pem, ...settings) => openssl(test, "x509", "-in", scratchFile(pem), "-trustout", ...settings);

const ca = issue({ commonName: "CA", isCa: true });

/** A new client certificate, with its key and its CA. */
function client({ keyType = "ec" as "ec" | "rsa" } = {}) {
  const by = issue({ commonName: "Issuer", issuer: ca, isCa: true });
  const issued = issue({ commonName: "svc-pulumi", issuer: by, keyType });
  const [own, issuer] = [issued.certificate.toString(), by.certificate.toString()];
  const key = String(issued.key.export({ type: "pkcs8", format: "pem" }));
  return { own, issuer, key, clean: { chain: own + issuer, key, subject: "CN=svc-pulumi" } };
}

describe("a file of certificates", () => {
  for (const [form, write] of Object.entries<(test, a: string, b: string) => string | Buffer>({
    "binary PKCS#7": (t, a, b) => toPkcs7(t, a + b),
    "PKCS#7 as PEM": (t, a, b) => toPkcs7(t, a + b, "PEM"),
    "PKCS#7 as PEM in UTF-16": (t, a, b) => utf16(toPkcs7(t, a + b, "PEM")),
    "PKCS#7 as bare base64": (t, a, b) => base64(toPkcs7(t, a + b)),
    "PKCS#7 labelled as a certificate": (t, a, b) => armour("CERTIFICATE", toPkcs7(t, a + b)),
    "PKCS#7 with Netscape's label": (t, a, b) => armour("PKCS #7 SIGNED DATA", toPkcs7(t, a + b)),
    "PKCS#7 with indefinite lengths, then DER": (t, a, b) => joined(toBer(toPkcs7(t, a), 4), der(b)),
    "PKCS#7 with padding": (t, a, b) => joined(toPkcs7(t, a + b), Buffer.alloc(9)),
    "PEM, then PKCS#7": (t, a, b) => joined(a, toPkcs7(t, b, "PEM")),
    "two DER files": (_, a, b) => joined(der(a), der(b)),
    "two DER files with line breaks and an end mark": (_, a, b) => joined(der(a), "\r\n", der(b), "\r\n\x1a"),
    "two DER files in one block": (_, a, b) => armour("CERTIFICATE", joined(der(a), der(b))),
    "two base64 files": (_, a, b) => base64(der(a)) + base64(der(b)),
    "DER, then PEM": (_, a, b) => joined(der(a), b),
    "PEM, then DER": (_, a, b) => joined(a, der(b)),
    "PEM, then bare base64": (_, a, b) => a + base64(der(b)),
    "bare base64, then a description": (_, a, b) => `${base64(der(a))}Certificate: the issuer\n${b}`,
    "PEM in short lines with spaces for line breaks": (_, a, b) =>
      (a + b).replace(/^[\w+/]{32}/gm, "$&\n").replaceAll("\n", " "),
    "PEM with an unknown label": (_, a, b) => a + armour("X509 CA", der(b)),
    "PEM in UTF-16 with Japanese comments": (_, a, b) => utf16(`# もっとも、むやみ。\n${a}${b}`).swap16(),
    ...Object.fromEntries(
      [
        "# Paste from -----BEGIN CERTIFICATE----- on",
        "# Each starts with -----BEGIN CERTIFICATE-----",
        "# Paste (-----BEGIN CERTIFICATE----- to the 2nd -----END CERTIFICATE-----)",
        "#-----BEGIN CERTIFICATE----- base64 -----END CERTIFICATE-----",
        "# Format: -----BEGIN CERTIFICATE----- MII... -----END CERTIFICATE-----",
        "Format: -----BEGIN CERTIFICATE-----",
        "; -----END CERTIFICATE----- closes one",
        "Copy from -----BEGIN CERTIFICATE----- down to -----END CERTIFICATE-----",
        '// From "-----BEGIN CERTIFICATE-----" to "-----END CERTIFICATE-----", inclusive',
        "-----BEGIN CERTIFICATE----- starts a block",
        "# Not -----BEGIN PRIVATE KEY-----, see https://pki.example.com/certificates/roots",
        "-----BEGIN CERTIFICATE----- and -----END CERTIFICATE----- enclose each",
        "Siehe -----BEGIN CERTIFICATE-----",
        "-----BEGIN CERTIFICATE----- Markiert den Anfang",
        "Bis -----END CERTIFICATE----- kopieren",
        "Copiez de « -----BEGIN CERTIFICATE----- » à « -----END CERTIFICATE----- »",
        "Скопируйте от -----BEGIN CERTIFICATE----- до -----END CERTIFICATE-----",
        "证书以-----BEGIN CERTIFICATE-----开头",
        "-----BEGIN CERTIFICATE----- から -----END CERTIFICATE----- まで",
        "انسخ حتى -----END CERTIFICATE-----",
        "A line that starts with -----BEGIN opens one",
        `After -----BEGIN CERTIFICATE----- is the root ${"0a1b2c3d".repeat(8)}`,
      ].flatMap((comment) => {
        const among = (_, a, b) => [comment, a + comment, b + comment].join("\n");
        return [
          [`PEM among the comment ${comment}`, among],
          [`UTF-16 among the comment ${comment}`, (t, a, b) => utf16(among(t, a, b))],
        ];
      }),
    ),
    "PEM in one line, after such a comment": (_, a, b) =>
      `# Paste from -----BEGIN CERTIFICATE----- on\n${a}${b}`.replaceAll("\n", " "),
    "PEM after a short block that follows a name": (_, a, b) =>
      `CA=${armour("EC PARAMETERS", Buffer.from("06052b81040022", "hex"))}${a}${b}`,
    "PEM beside OpenSSL's description": (t, a, b) => a + openssl(t, "x509", "-text", "-in", scratchFile(b)),
    "PEM beside a public key": (t, a, b) => a + openssl(t, "x509", "-pubkey", "-in", scratchFile(b)),
  })) {
    it(`is read whole from ${form}, as a bundle and as a client's chain`, async function () {
      const { own, issuer, key, clean } = client();
      const content = Buffer.from(write(this, own, issuer));
      for (const given of [scratchFile(content), content.toString("base64")]) {
        assert.equal(parseTrustBundle(given), own + issuer);
        assert.deepEqual(parsePemCertificate(given, key), clean);
      }
    });
  }

  it("is read whole when it is base64 from start to end, whatever that encodes", async () => {
    const { own, issuer } = client();
    assert.equal(parseTrustBundle(scratchFile(base64(joined(own, der(issuer))))), own + issuer);
  });

  it("is refused if a block has words before each of its lines, as in a log", async () => {
    const { own } = client();
    for (const root of rootCertificates)
      assert.throws(() => parseTrustBundle(own + root.replace(/^/gm, "Step output: ")), InputError);
  });

  it("is refused wherever a block is cut off, beside such a comment too, and with spaces for newlines", async () => {
    const { own, issuer } = client();
    const comment = "# Paste from -----BEGIN CERTIFICATE----- on\n";
    const [edge, data] = ["-----BEGIN C".length, "-----BEGIN CERTIFICATE-----\nM".length];
    for (let cut = edge; cut < issuer.length - "-----END CERTIFICATE-----\n".length; cut++) {
      // Between the first line of data and the last two, one cut is like another, so only some are tried.
      if (cut > 100 && cut < issuer.length - 160 && cut % 13 !== 0) continue;
      for (const text of [own + issuer.slice(0, cut), issuer.slice(0, cut) + "\n" + own, issuer.slice(cut) + own]) {
        for (const form of [
          comment + text,
          text.replaceAll("\n", " "),
          utf16(text).toString("base64"),
          ...(cut <= data ? [] : [text.replaceAll("\n", " ").replaceAll("-----BEGIN", "Корень $&")]),
          // With no data beside it, a boundary that shares its line is a comment.
          ...(cut < data ? [] : [text.replaceAll("\n", " ").replaceAll("-----BEGIN", "# Next root $&")]),
        ])
          assert.throws(() => parseTrustBundle(form), InputError, form);
      }
    }
  });

  for (const [form, damage] of Object.entries({
    "a log's prefix and empty lines": (pem) => pem.replaceAll("\n", "\n\n").replace(/^/gm, "Шаг 1: "),
    "a mail's quoting": (pem) => pem.replace(/^/gm, "> "),
    "HTML's line breaks": (pem) => pem.replaceAll("\n", "<br>"),
    "the lines of a JSON list": (pem) => JSON.stringify(pem.split("\n"), undefined, 1),
    "a dash too few": (pem) => pem.replaceAll("-----", "----"),
    "dashes that an editor has joined": (pem) => pem.replaceAll("--", "—"),
    "another label at its end": (pem) => pem.replace("END CERTIFICATE", "END X509 CRL"),
    "a line missing": (pem) => pem.replace(/\n.{64}/, ""),
    "words in its data": (pem) => pem.replace(/\n.{64}/, "$& (cut here)"),
    "words before BEGIN, and no END": (pem) => `证书 ${pem.slice(0, 100)}`,
    "words after END, and no BEGIN": (pem) => `${pem.slice(-150).trim()} конец\n`,
  })) {
    it(`never silently drops a certificate that has ${form}`, async () => {
      const { own } = client();
      for (const root of rootCertificates) {
        for (const text of [own + damage(`${root}\n`), `${damage(`${root}\n`)}\n${own}`]) {
          let bundle;
          try {
            bundle = parseTrustBundle(text);
          } catch (error) {
            assert.ok(error instanceof InputError);
            continue;
          }
          assert.ok(bundle.includes(new X509Certificate(root).toString()), text);
        }
      }
    });
  }

  it("is refused for a boundary that stands alone, after a byte-order mark or in quotes too", async () => {
    const { own } = client();
    for (const line of ["-----BEGIN CERTIFICATE-----", "\uFEFF-----BEGIN CERT", '  "-----END CERTIFICATE-----"'])
      assert.throws(() => parseTrustBundle(`${own}${line}\nA comment\n`), /cut off/);
  });

  for (const [form, write, expected] of [
    ["DER that is cut off", (a, b) => joined(der(a), der(b).subarray(0, 60)), /cut off or damaged/],
    ["DER that lacks its start", (a, b) => joined(der(a), der(b).subarray(20)), /damaged|binary format/],
    [
      "a certificate in an unknown wrapping",
      (a, b) => a + armour("PAIR", typed("1.2.3", der(b))),
      /not an X.509|binary/,
    ],
    ["a certificate in the middle of a line", (a, b) => `${a}ca: ${der(b).toString("base64")}`, /among other text/],
    ["base64 of PEM after PEM", (a, b) => a + base64(Buffer.from(b)), /among other text/],
    ["base64 of base64 of PEM", (a) => base64(Buffer.from(base64(Buffer.from(a)))), /among other text/],
    ["PEM in UTF-32", (a, b) => joined(a, b.replace(/[^]/g, "$&\0\0\0")), /cut off or damaged/],
    ["base64 behind a log's prefixes", (a, b) => a + base64(der(b)).replace(/^/gm, "Step 1: "), /among other text/],
    ["a key store", (a) => joined(Buffer.from("feedfeed00000002", "hex"), der(a)), /Java key store/],
    ["an encrypted message", (a) => a + armour("PKCS7", typed("1.2.840.113549.1.7.3", sequence())), /a message/],
  ] as const) {
    it(`is refused, and not read in part, when it holds ${form}`, async () => {
      const { own, issuer } = client();
      assert.throws(() => parseTrustBundle(scratchFile(write(own, issuer))), expected);
    });
  }

  it("is refused with the right input's name when it is PKCS#12", async function () {
    const { own, key } = client();
    assert.throws(() => parseTrustBundle(toPkcs12(this, { certificate: own, key }, "a", [])), /only `p12CertData`/);
  });

  it("loses only what is commented out", async () => {
    const { own, issuer } = client();
    assert.equal(parseTrustBundle(own + base64(der(issuer)).replace(/^/gm, "# ")), own);
    assert.equal(parseTrustBundle(own + issuer.replace(/^/gm, "# ")), own);
  });

  it("is refused or read whole, whichever byte of a second certificate's header is wrong", async () => {
    const { own, issuer } = client();
    for (let at = 0; at < 16; at++) {
      const second = Buffer.from(der(issuer));
      second[at] ^= 0x55;
      let bundle;
      try {
        bundle = parseTrustBundle(joined(der(own), second).toString("base64"));
      } catch (error) {
        assert.ok(error instanceof InputError);
        continue;
      }
      assert.equal(bundle.match(/BEGIN/g).length, 2);
    }
  });

  it("needs no ASN.1 library when it is plain PEM", async () => {
    const { own, issuer, key } = client();
    const script = `const [chain, key] = JSON.parse(process.argv[1]);
      require("./dist/provider/inputs/files").parseTrustBundle(chain);
      require("./dist/provider/inputs/files").parsePemCertificate(chain, key);
      console.log(Object.keys(require.cache).join())`;
    const loaded = execFileSync("node", ["-e", script, JSON.stringify([own + issuer, key])], { cwd: ROOT });
    assert.doesNotMatch(String(loaded), /node-forge/);
  });
});

describe("a certificate with OpenSSL's trust settings", () => {
  for (const settings of [
    "-addtrust serverAuth",
    "-addtrust anyExtendedKeyUsage",
    "-addreject clientAuth",
    "-setalias a",
  ]) {
    it(`is trusted after ${settings}`, async function () {
      const { issuer } = client();
      assert.equal(parseTrustBundle(withTrust(this, issuer, ...settings.split(" "))), issuer);
    });
  }

  for (const settings of [
    "-addreject serverAuth",
    "-addreject anyExtendedKeyUsage",
    "-addtrust emailProtection",
    "-addtrust anyExtendedKeyUsage -addreject serverAuth",
  ]) {
    it(`is not trusted after ${settings}, even beside a plain copy`, async function () {
      const [root, other] = [ca.certificate.toString(), client().issuer];
      const rejected = withTrust(this, root, ...settings.split(" "));
      for (const content of [rejected + other, root + rejected + other, rejected + other + root]) {
        assert.equal(parseTrustBundle(scratchFile(content)), other);
      }
      // Without its label, the block's settings would be lost.
      const binary = Buffer.from(rejected.replace(/-----.*/g, ""), "base64");
      for (const content of [joined(binary, other), joined(other, binary), rejected.replaceAll("TRUSTED ", "")])
        assert.throws(() => parseTrustBundle(scratchFile(content)), InputError);
      assert.throws(() => parseTrustBundle(rejected), /only certificates that are marked as not trusted/);
    });
  }

  it("distrusts an issuing CA whose root is trusted", async function () {
    const { stack, sandbox } = await setUp();
    const rejected = withTrust(this, sandbox.certificates.issuingCa, "-addreject", "serverAuth");
    const trustBundle = sandbox.trustBundle + rejected;
    assert.equal(parseTrustBundle(parseTrustBundle(trustBundle)), parseTrustBundle(trustBundle));
    assert.match((await failure(stack.set({ trustBundle }).up())).message, /certificate/);
    assert.deepEqual(sandbox.calls, []);
  });

  it("still serves in a client's chain", async function () {
    const { own, issuer, key, clean } = client();
    assert.deepEqual(parsePemCertificate(own + withTrust(this, issuer, "-addreject", "serverAuth"), key), clean);
  });
});

describe("a client's key", () => {
  for (const flags of [
    "-v2 aes-128-cbc",
    "-v2 des3 -outform DER",
    "-scrypt",
    "-v1 PBE-SHA1-3DES",
    "-v1 PBE-SHA1-RC4-128",
    "-v1 PBE-MD5-DES",
    "-v1 PBE-SHA1-RC2-64",
    "-v2 rc2-40-cbc",
  ]) {
    it(`is decrypted after openssl pkcs8 ${flags}`, async function () {
      const { key, clean } = client();
      const providers = ["-provider", "default", "-provider", "legacy"];
      const input = ["-in", scratchFile(key), "-passout", "pass:kéy"];
      const path = scratchFile(written(this, "pkcs8", "-topk8", ...providers, ...input, ...flags.split(" ")));
      assert.deepEqual(parsePemCertificate(clean.chain, path, "kéy"), clean);
      assert.throws(() => parsePemCertificate(clean.chain, path, "kéy\n"), /does not decrypt/);
      assert.throws(() => parsePemCertificate(clean.chain, path), { input: "clientKeyPassword", isMissing: true });
    });
  }

  for (const [keyType, type] of [
    ["ec", "pkcs8"],
    ["ec", "sec1"],
    ["rsa", "pkcs1"],
  ] as const) {
    it(`is read from ${type} DER, as a file or as base64`, async () => {
      const { key, clean } = client({ keyType });
      const bytes = createPrivateKey(key).export({ type, format: "der" });
      for (const given of [scratchFile(bytes), base64(bytes), scratchFile(joined(bytes, "\r\n"))]) {
        assert.deepEqual(parsePemCertificate(clean.chain, given), clean);
      }
    });
  }

  it("is found among other keys", async () => {
    const [{ key, clean }, other] = [client(), client()];
    const locked = armour("ENCRYPTED PRIVATE KEY", encryptedKey(other.key, "another"));
    assert.deepEqual(parsePemCertificate(other.key + locked + key + clean.chain), clean);
  });

  it("is refused at once when it asks for too many iterations", async () => {
    const { key, clean } = client();
    const scrypt = sequence(octets(Buffer.alloc(8)), integer(1024), integer(8), integer(20_000));
    for (const derivation of [pbkdf2(2e9), sequence(oid("1.3.6.1.4.1.11591.4.11"), scrypt)]) {
      const slow = armour("ENCRYPTED PRIVATE KEY", encryptedKey(key, "a", pbes2(derivation)));
      assert.throws(() => parsePemCertificate(clean.chain, slow, "a"), { input: "clientKey", message: /iterations/ });
    }
  });

  it("names a traditional cipher that cannot be read, and does not blame the password", async () => {
    const { key, clean } = client();
    const pem = createPrivateKey(key).export({ type: "sec1", format: "pem", cipher: "des3", passphrase: "a" });
    const relabelled = String(pem).replace("DES-EDE3-CBC", "RC5-CBC");
    assert.throws(() => parsePemCertificate(clean.chain, relabelled, "a"), { input: "clientKey", message: /a cipher/ });
  });
});

describe("an encrypted key in FIPS mode", () => {
  /** Where Node has no FIPS module, the mode forbids every algorithm, so nothing else may run in it. */
  function openInFipsMode(file) {
    const [open] = keysIn(Buffer.from(file), "a");
    open();
    crypto.setFips(true);
    try {
      return open();
    } finally {
      crypto.setFips(false);
    }
  }

  it("is said to need MD5 when it is traditional, with a command that converts it", async function () {
    const { key, clean } = client();
    const old = createPrivateKey(key).export({ type: "sec1", format: "pem", cipher: "aes-256-cbc", passphrase: "a" });
    let command;
    assert.throws(
      () => openInFipsMode(old),
      ({ message, part }) => ([, command] = /needs MD5.*FIPS.*`openssl (.*)`/.exec(message)) && part !== "password",
    );
    const files = { OLD: scratchFile(old), NEW: scratchFile("") };
    openssl(this, ...command.split(" ").map((word) => files[word] ?? word), "-passin", "pass:a", "-passout", "pass:a");
    assert.deepEqual(parsePemCertificate(clean.chain, files.NEW, "a"), clean);
  });

  for (const flags of ["-v1 PBE-MD5-DES", "-scrypt", "-v2 camellia-128-cbc"]) {
    it(`blames the mode, and not the password, after openssl pkcs8 ${flags}`, async function () {
      const input = ["-provider", "default", "-provider", "legacy", "-in", scratchFile(client().key)];
      const file = openssl(this, "pkcs8", "-topk8", ...input, "-passout", "pass:a", ...flags.split(" "));
      // A FIPS module would derive the key, and then refuse the cipher.
      if (flags.includes("camellia")) {
        const { pbkdf2Sync } = crypto;
        replace(crypto, "pbkdf2Sync", (...args: Parameters<typeof pbkdf2Sync>) =>
          crypto.getFips() ? Buffer.alloc(args[3]) : pbkdf2Sync(...args),
        );
      }
      assert.throws(() => openInFipsMode(file), { message: /refuses in FIPS mode/, part: undefined });
    });
  }
});

describe("a client certificate", () => {
  it("logs in from paths", async () => {
    const { stack, sandbox } = await setUp({}, { username: undefined, password: undefined });
    const { certificate, key } = sandbox.issueCertificate({ commonName: "robot" });
    await stack.set({ clientCertificate: scratchFile(certificate), clientKey: `"${scratchFile(utf16(key))}"\n` }).up();
    assert.equal(sandbox.calls[0].clientCertificate, "robot");
  });

  it("is read again when its files have been rewritten", async () => {
    const [chainPath, keyPath] = [scratchFile(""), scratchFile("")];
    for (const { clean } of [client(), client()]) {
      writeFileSync(chainPath, clean.chain);
      writeFileSync(keyPath, clean.key);
      assert.deepEqual(parsePemCertificate(chainPath, keyPath), clean);
    }
  });

  function signedWithSha1(test, key, issuer) {
    const by = ["-config", scratchFile(""), "-CA", scratchFile(issuer.own), "-CAkey", scratchFile(issuer.key)];
    return openssl(test, "req", "-x509", "-sha1", "-subj", "/CN=Old", "-key", scratchFile(key), ...by);
  }

  it("logs in when a CA in its chain is signed with SHA-1", async function () {
    const { stack, sandbox, works } = await setUp({}, { username: undefined, password: undefined });
    const { certificate, key } = sandbox.issueCertificate();
    const clientCertificate = certificate + signedWithSha1(this, client().key, client());
    await stack.set({ clientCertificate, clientKey: key }).up();
    assert.ok(works());
  });

  it("logs in when its only issuer is signed with SHA-1 and is in the trust bundle too", async function () {
    const { stack, sandbox, works } = await setUp({ askForCertificate: "in-handshake" });
    const [{ key }, issuerKey] = [client(), client().key];
    const issuer = signedWithSha1(this, issuerKey, client());
    const by = ["-config", scratchFile(""), "-CA", scratchFile(issuer), "-CAkey", scratchFile(issuerKey)];
    const own = openssl(this, "req", "-x509", "-subj", "/CN=robot", "-key", scratchFile(key), ...by);
    stack.set({ clientKey: key, trustBundle: sandbox.trustBundle + issuer });
    for (const clientCertificate of [own + issuer, own]) {
      await stack.set({ clientCertificate }).up();
      assert.ok(works());
      await stack.destroy();
    }
  });

  /** Whether this Node's TLS takes the pair, which differs from one release to the next. */
  function tlsTakes(cert, key) {
    try {
      return Boolean(createSecureContext({ cert, key }));
    } catch {
      return false;
    }
  }

  const selfSigned = (test, key, ...flags) =>
    openssl(test, "req", "-x509", "-config", scratchFile(""), "-subj", "/CN=Old", "-key", scratchFile(key), ...flags);
  const rsaKey = (modulusLength) =>
    String(generateKeyPairSync("rsa", { modulusLength }).privateKey.export({ type: "pkcs8", format: "pem" }));

  it("is blamed, and its key is not, wherever TLS refuses its SHA-1 signature", async function () {
    const { key } = client();
    const certificate = signedWithSha1(this, key, client());
    const read = () => parsePemCertificate(certificate, key);
    if (tlsTakes(certificate, key)) assert.equal(read().chain, certificate);
    else assert.throws(read, { input: "clientCertificate", message: /SHA-1/ });
  });

  it("has its key blamed wherever TLS refuses one so small", function () {
    for (const key of [rsaKey(512), rsaKey(1024)]) {
      const certificate = selfSigned(this, key);
      const read = () => parsePemCertificate(certificate, key);
      if (tlsTakes(certificate, key)) assert.equal(read().chain, certificate);
      else assert.throws(read, { input: "clientKey", message: /2048 bits/ });
    }
  });
});
