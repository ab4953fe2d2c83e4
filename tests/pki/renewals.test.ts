import assert from "node:assert/strict";
import { parsePemCertificate, parsePkcs12Certificate } from "../../provider/inputs/files";
import { issue } from "../../sandbox/authority";
import { certificateBags, keyBag, pfx, redated, safe } from "../support/asn1";
import { DAY } from "../support/clock";
import { setUp } from "../support/driver";

const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item) => permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));

/** One key's certificates for the past, the present and the future. */
function holder(commonName, issuer, more = {}) {
  const issued = issue({ commonName, issuer, ...more });
  const dated = (from, to) => redated(issued.certificate.toString(), (issuer ?? issued).key, from, to);
  const pem = String(issued.key.export({ type: "pkcs8", format: "pem" }));
  return { ...issued, pem, dated, expired: dated(-20, -10), valid: dated(-10, 10), early: dated(10, 20) };
}

describe("a client certificate beside its renewal", () => {
  const root = holder("Root", undefined, { isCa: true });
  const ca = holder("CA", root, { isCa: true });
  const robot = holder("robot", ca);

  for (const [form, read] of Object.entries({
    PEM: async (certificates, keys) => parsePemCertificate(certificates.join(""), keys.join("")),
    "PKCS#12": (certificates, keys) =>
      parsePkcs12Certificate(
        pfx([safe(...keys.map(keyBag), ...certificateBags(certificates.join("")))]).toString("base64"),
      ),
  })) {
    it(`is replaced by the one that is valid now, in any order of ${form}, as its CA does`, async () => {
      for (const order of permutations([robot.expired, robot.valid, robot.early, ca.expired, ca.valid])) {
        const expected = { chain: robot.valid + ca.valid, key: robot.pem, subject: "CN=robot" };
        assert.deepEqual(await read(order, [robot.pem]), expected);
      }
    });

    it(`is replaced in ${form} by a new key of the same subject, and never by somebody else's`, async () => {
      const [oldCa, stranger] = [holder("CA", root, { isCa: true }), holder("stranger", ca)];
      const old = holder("robot", oldCa);
      const renewed = await read([old.expired, oldCa.expired, robot.valid, ca.valid], [old.pem, robot.pem]);
      assert.deepEqual([renewed.chain, renewed.key], [robot.valid + ca.valid, robot.pem]);
      const kept = await read([old.expired, stranger.valid], [old.pem, stranger.pem]);
      assert.deepEqual([kept.chain.startsWith(old.expired), kept.key], [true, old.pem]);
    });
  }

  it("stays while it is valid, with its chain as it was given", () => {
    const chain = robot.valid + robot.dated(-1, 100) + root.valid + ca.valid;
    assert.equal(parsePemCertificate(chain, robot.pem).chain, chain);
  });

  it("is replaced by one that is not valid yet only when it has expired", () => {
    for (const order of permutations([robot.expired, robot.early]))
      assert.equal(parsePemCertificate(order.join(""), robot.pem).chain, robot.early);
  });

  it("keeps an expired CA that has no renewal, so that a refusal can name it", () => {
    const namesake = holder("CA", root, { isCa: true });
    const chain = robot.valid + namesake.valid + ca.expired + root.expired;
    assert.equal(parsePemCertificate(chain, robot.pem).chain, chain);
  });

  it("is not refused for a later key that cannot be opened", () => {
    const damaged = "-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n";
    assert.equal(parsePemCertificate(robot.expired, robot.pem + damaged).chain, robot.expired);
  });

  it("logs in when it has expired, and so has a copy of its CA", async () => {
    const { stack, sandbox, works } = await setUp({}, { username: undefined, password: undefined });
    const { certificate, key } = sandbox.issueCertificate({ commonName: "robot" });
    const clientCertificate = redated(certificate, key, -20, -10) + sandbox.expiredIssuingCa + certificate;
    await stack.set({ clientCertificate, clientKey: key }).up();
    assert.deepEqual([sandbox.calls[0].clientCertificate, works()], ["robot", true]);
  });

  it("leaves the token alone when a renewal under another subject takes over", async () => {
    const { stack, clock, calls } = await setUp();
    const renamed = holder("robot-2", ca, { key: robot.key }).dated(-1, 100);
    await stack.set({ clientCertificate: robot.valid, clientKey: robot.pem }).up();
    clock.pass(11 * DAY);
    stack.set({ clientCertificate: robot.valid + renamed });
    assert.equal(parsePemCertificate(stack.args.clientCertificate, robot.pem).chain, renamed);
    assert.deepEqual([await stack.up(), calls()], ["update", ["login"]]);
  });
});
