import assert from "node:assert/strict";
import crypto from "node:crypto";
import { writeFileSync } from "node:fs";
import { asn1, pki } from "node-forge";
import { parsePkcs12Certificate, parseTrustBundle } from "../../provider/inputs/files";
import { InputError } from "../../provider/inputs/input-error";
import {
  bag,
  certificateBags,
  classicMac,
  encryptedKey,
  encryptedSafe,
  integer,
  keyBag,
  octets,
  oid,
  pbes2,
  pbkdf2,
  pbmac1,
  pfx,
  safe,
  sequence,
  toBer,
  typed,
} from "../support/asn1";
import { replace } from "../support/cleanup";
import { sandboxForTest } from "../support/driver";
import { armour, scratchFile, toPkcs12 } from "../support/files";

const open = (bytes, password?) => parsePkcs12Certificate(bytes.toString("base64"), password);

describe("PKCS#12", () => {
  let issued, other, clean, certificates, plain;

  beforeEach(async () => {
    const sandbox = await sandboxForTest();
    [issued, other] = [sandbox.issueCertificate(), sandbox.issueCertificate()];
    clean = { chain: issued.certificate, key: issued.key, subject: "CN=svc-pulumi" };
    certificates = certificateBags(issued.certificate);
    plain = safe(keyBag(issued.key), ...certificates);
  });

  const both = (scheme) => `-legacy -keypbe ${scheme} -certpbe ${scheme}`;
  for (const flags of [
    ...["RC2-40", "RC2-128", "RC4-40", "RC4-128", "2DES", "DES"].map((cipher) => both(`PBE-SHA1-${cipher}`)),
    ...["PBE-MD5-DES", "DES-CBC", "RC2-CBC", "AES-192-CBC", "CAMELLIA-256-CBC", "ARIA-128-CBC", "NONE"].map(both),
    "-keypbe AES-256-CBC -certpbe PBE-SHA1-3DES",
    "-keypbe PBE-SHA1-3DES -certpbe AES-256-CBC",
    ...["md5", "sha224", "sha512", "sha512-256", "sha3-256"].map((digest) => `-macalg ${digest}`),
    "-nomac -certpbe AES-256-CBC",
    "-nomaciter -noiter",
  ]) {
    it(`opens with its password and no other after openssl pkcs12 ${flags}`, async function () {
      const data = toPkcs12(this, issued, "pässwörd🔑", flags.split(" "));
      assert.deepEqual(await parsePkcs12Certificate(data, "pässwörd🔑"), clean);
      await assert.rejects(parsePkcs12Certificate(data, "password"), { input: "p12CertPassword", isMissing: false });
      await assert.rejects(parsePkcs12Certificate(data), { input: "p12CertPassword", isMissing: true });
    });
  }

  it("opens when an absent password is no bytes at all, as Windows writes it", async () => {
    const key = (salt) => crypto.hash("sha1", Buffer.concat([Buffer.alloc(64, 3), Buffer.alloc(64, salt)]), "buffer");
    for (const password of [undefined, ""])
      assert.deepEqual(await open(pfx([plain], classicMac(key)), password), clean);
  });

  it("opens with PBMAC1, and notices a wrong password by it", async () => {
    assert.deepEqual(await open(pfx([plain], pbmac1("pässwörd")), "pässwörd"), clean);
    await assert.rejects(open(pfx([plain], pbmac1("pässwörd")), "wrong"), /is not the password/);
  });

  it("opens when its writer gave AES the password as Latin-1 or UTF-16", async () => {
    for (const bytes of [Buffer.from("pä", "latin1"), Buffer.from("pä\0", "utf16le").swap16()]) {
      const file = pfx([safe(bag(2, encryptedKey(issued.key, bytes))), encryptedSafe(certificates, bytes)]);
      assert.deepEqual(await open(file, "pä"), clean);
    }
  });

  it("opens as forge writes it with a password beyond Latin-1", async () => {
    const { certificate, key } = (await sandboxForTest()).issueCertificate({ keyType: "rsa" });
    const password = "密码€ pä密";
    const info = pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(pki.privateKeyFromPem(key)));
    const sealed = asn1.toDer(pki.encryptPrivateKeyInfo(info, password, { count: 1 })).getBytes();
    const file = pfx([safe(bag(2, Buffer.from(sealed, "latin1")), ...certificateBags(certificate))]);
    assert.equal((await open(file, password)).key, key);
  });

  it("finds the pair among secret keys, revocation lists, other keys and nested bags", async () => {
    const extras = [4, 5].map((kind) => bag(kind, typed("1.2.3", octets(Buffer.alloc(32)))));
    const keys = [keyBag(other.key), bag(2, encryptedKey(other.key, "another")), keyBag(issued.key)];
    const file = pfx([safe(...extras, bag(6, sequence(...keys, bag(6, sequence(...certificates)))))], pbmac1("a"));
    assert.deepEqual(await open(file, "a"), clean);
  });

  it("opens from BER, a padded file, PEM, and base64 in UTF-16", async () => {
    const file = pfx([safe(keyBag(issued.key)), toBer(encryptedSafe(certificates, "a"), 4)], pbmac1("a"));
    for (const content of [
      toBer(file, 4),
      Buffer.concat([file, Buffer.alloc(5)]),
      armour("PKCS12", file),
      Buffer.from(`\uFEFF${file.toString("base64")}\r\n`, "utf16le"),
    ]) {
      assert.deepEqual(await parsePkcs12Certificate(scratchFile(content), "a"), clean);
    }
  });

  it("is read again when its file has been rewritten", async () => {
    const path = scratchFile(pfx([plain]));
    await parsePkcs12Certificate(path);
    writeFileSync(path, pfx([safe(keyBag(other.key), ...certificateBags(other.certificate))]));
    assert.equal((await parsePkcs12Certificate(path)).key, other.key);
  });

  function countDerivations() {
    const counter = { derivations: 0 };
    const { pbkdf2Sync } = crypto;
    replace(crypto, "pbkdf2Sync", (...args: Parameters<typeof pbkdf2Sync>) => {
      counter.derivations++;
      return pbkdf2Sync(...args);
    });
    return counter;
  }

  it("derives its keys once, however many tokens use it and whether or not the password is right", async () => {
    const file = pfx([plain], pbmac1("a"));
    const counter = countDerivations();
    const use = () => Promise.allSettled([open(file, "a"), open(file, "a"), open(file, "b")]);
    await use();
    const first = counter.derivations;
    await use();
    assert.ok(first > 0);
    assert.equal(counter.derivations, first);
  });

  it("is refused before any key is derived when it asks for too many iterations", async () => {
    const legacy = sequence(oid("1.2.840.113549.1.12.1.3"), sequence(octets(Buffer.alloc(8)), integer(2e9)));
    const slowKey = (iterations) => bag(2, encryptedKey(issued.key, "a", pbes2(pbkdf2(iterations))));
    const files = [
      pfx([plain], pbmac1("a", 2e9)),
      pfx([plain], classicMac(String, 2e9)),
      pfx([plain, encryptedSafe([], "a", legacy)], pbmac1("a")),
      pfx([safe(slowKey(2e9), ...certificates)], pbmac1("a")),
      pfx([safe(...Array(4).fill(slowKey(9e6)), ...certificates)], pbmac1("a")),
    ];
    const hidden = pfx([encryptedSafe([slowKey(2e9), ...certificates], "a")]);
    const counter = countDerivations();
    for (const file of files) await assert.rejects(open(file, "a"), /too many iterations/);
    assert.equal(counter.derivations, 0);
    await assert.rejects(open(hidden, "a"), /too many iterations/);
  });

  it("names what it cannot read, and does not blame the password", async () => {
    for (const [file, message] of [
      [pfx([encryptedSafe([], "a", pbes2(pbkdf2(1), "1.2.3"))]), /a cipher .*\(1\.2\.3\)/],
      [pfx([encryptedSafe([], "a", sequence(oid("1.2.4")))]), /a kind of encryption .*\(1\.2\.4\)/],
      [pfx([plain], classicMac(String, 1, "1.2.5")), /a MAC .*\(1\.2\.5\)/],
      [pfx([typed("1.2.840.113549.1.7.3", sequence())]), /a kind of content/],
      [pfx([safe(bag(2, encryptedKey(issued.key, "b")), ...certificates)], pbmac1("a")), /a second password/],
      [pfx([safe(...certificates)]), /holds no private key/],
      [pfx([safe(keyBag(issued.key))]), /holds no certificate/],
      [pfx([safe(keyBag(other.key), ...certificates)]), /does not hold the certificate's key/],
      [Buffer.concat([pfx([plain]), pfx([plain])]), /something more/],
      [Buffer.from(issued.certificate), /is not PKCS#12.*`clientCertificate`/],
    ] as const) {
      await assert.rejects(open(file, "a"), (error: InputError) => {
        assert.match(error.message, message);
        return error.input !== "p12CertPassword";
      });
    }
  });

  for (const [type, magic] of Object.entries({ JKS: "feedfeed", JCEKS: "cececece" })) {
    it(`says how to convert a ${type} key store that is given in its place, by path or in base64`, async () => {
      // The version and the number of entries, and then a private key entry with the alias "a".
      const header = Buffer.from(`${magic}000000020000000100000001000161`, "hex");
      const store = Buffer.concat([header, encryptedKey(issued.key, "a"), new crypto.X509Certificate(clean.chain).raw]);
      const base64 = store.toString("base64");
      const wrapped = base64.replace(/.{64}/g, "$&\r\n");
      const inUtf16 = Buffer.from(`\uFEFF${wrapped}`, "utf16le");
      const empty = Buffer.from(`${magic}0000000100000000`, "hex").toString("base64");
      for (const given of [scratchFile(store), base64, wrapped, scratchFile(base64), scratchFile(inUtf16), empty]) {
        await assert.rejects(parsePkcs12Certificate(given, "a"), {
          input: "p12CertData",
          message: new RegExp(`Convert the key store to PKCS#12.*keytool -importkeystore .*-srcstoretype ${type} `),
        });
      }
      assert.throws(() => parseTrustBundle(base64), /Java key store\. Export it as PEM/);
    });
  }

  it("does not advise PEM for another binary format that is given in its place", async () => {
    const file = Buffer.concat([Buffer.from([0, 0, 0, 2]), new crypto.X509Certificate(clean.chain).raw]);
    await assert.rejects(parsePkcs12Certificate(scratchFile(file)), { message: /is not PKCS#12(?!.*PEM)/ });
  });

  it("is opened or refused as an invalid input, wherever a byte is wrong", async () => {
    const file = pfx([safe(bag(2, encryptedKey(issued.key, "a")), certificates[0])]);
    for (let at = 0; at < file.length; at += 3) {
      const damaged = Buffer.from(file);
      damaged[at] ^= 0x21;
      await open(damaged, "a").catch((error) => assert.ok(error instanceof InputError, `byte ${at}: ${error}`));
    }
  });
});
