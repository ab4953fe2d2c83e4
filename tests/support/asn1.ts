// Builds the ASN.1 structures that OpenSSL's command line cannot produce.
import { createCipheriv, createHmac, createPrivateKey, pbkdf2Sync, sign, X509Certificate } from "node:crypto";
import { asn1 } from "node-forge";

export function value(tag, ...parts) {
  const body = Buffer.concat(parts);
  const length = body.length < 128 ? [body.length] : [0x83, body.length >> 16, body.length >> 8, body.length];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}

export const sequence = (...parts) => value(0x30, ...parts);
export const octets = (bytes) => value(0x04, bytes);
export const oid = (id) => value(0x06, Buffer.from(asn1.oidToDer(id).getBytes(), "latin1"));
export const integer = (number) => value(0x02, Buffer.from(asn1.integerToDer(number).getBytes(), "latin1"));
export const typed = (id, content) => sequence(oid(id), value(0xa0, content));

/** Re-encodes the outer `depth` levels with indefinite lengths and segmented strings, as NSS and Java do. */
export function toBer(der, depth) {
  const open = (tag, parts) => Buffer.concat([Buffer.from([tag, 0x80]), ...parts, Buffer.alloc(2)]);
  const write = (node, left) => {
    if (left > 0 && node.constructed) {
      return open(
        node.tagClass | 0x20 | node.type,
        node.value.map((child) => write(child, left - 1)),
      );
    }
    if (left > 0 && node.type === asn1.Type.OCTETSTRING && node.value.length > 100) {
      const bytes = Buffer.from(node.value, "latin1");
      return open(0x24, [octets(bytes.subarray(0, 100)), octets(bytes.subarray(100))]);
    }
    return Buffer.from(asn1.toDer(node).getBytes(), "latin1");
  };
  return write(asn1.fromDer(der.toString("latin1")), depth);
}

const SALT = Buffer.alloc(16, 7);
const HMAC_SHA256 = sequence(oid("1.2.840.113549.2.9"));
const data = (content) => typed("1.2.840.113549.1.7.1", octets(content));

export const pbkdf2 = (iterations) =>
  sequence(oid("1.2.840.113549.1.5.12"), sequence(octets(SALT), integer(iterations), integer(32), HMAC_SHA256));

export const pbes2 = (derivation, cipher = "2.16.840.1.101.3.4.1.42") =>
  sequence(oid("1.2.840.113549.1.5.13"), sequence(derivation, sequence(oid(cipher), octets(SALT))));

/** Encrypts with AES and one iteration, whatever algorithm the file claims. */
export function encrypt(plain, password) {
  const cipher = createCipheriv("aes-256-cbc", pbkdf2Sync(password, SALT, 1, 32, "sha256"), SALT);
  return Buffer.concat([cipher.update(plain), cipher.final()]);
}

export const pkcs8 = (key) => createPrivateKey(key).export({ type: "pkcs8", format: "der" });
export const encryptedKey = (key, password, algorithm = pbes2(pbkdf2(1))) =>
  sequence(algorithm, octets(encrypt(pkcs8(key), password)));

export const bag = (kind, content) => typed(`1.2.840.113549.1.12.10.1.${kind}`, content);
export const keyBag = (key) => bag(1, pkcs8(key));
export const certificateBags = (chain) =>
  chain
    .split(/(?=-----BEGIN)/)
    .map((pem) => bag(3, typed("1.2.840.113549.1.9.22.1", octets(new X509Certificate(pem).raw))));

export const safe = (...bags) => data(sequence(...bags));
export const encryptedSafe = (bags, password, algorithm = pbes2(pbkdf2(1))) =>
  typed(
    "1.2.840.113549.1.7.6",
    sequence(
      integer(0),
      sequence(oid("1.2.840.113549.1.7.1"), algorithm, value(0x80, encrypt(sequence(...bags), password))),
    ),
  );

export function pfx(safes, mac?) {
  const content = sequence(...safes);
  return sequence(integer(3), data(content), ...(mac ? [mac(content)] : []));
}

export const pbmac1 =
  (password, claimedIterations = 1) =>
  (content) => {
    const algorithm = sequence(oid("1.2.840.113549.1.5.14"), sequence(pbkdf2(claimedIterations), HMAC_SHA256));
    const hmac = createHmac("sha256", pbkdf2Sync(password, SALT, 1, 32, "sha256"));
    return sequence(sequence(algorithm, octets(hmac.update(content).digest())), octets(SALT), integer(1));
  };

export const classicMac =
  (key, iterations = 1, digest = "1.3.14.3.2.26") =>
  (content) => {
    const hmac = createHmac("sha1", key(SALT)).update(content).digest();
    return sequence(sequence(sequence(oid(digest)), octets(hmac)), octets(SALT), integer(iterations));
  };

/** Reissues a certificate with other dates, given in days from now, and signs it with `issuerKey`. */
export function redated(pem, issuerKey, fromDay, toDay) {
  const der = (node) => Buffer.from(asn1.toDer(node).getBytes(), "latin1");
  const time = (day) => value(0x17, Buffer.from(asn1.dateToUtcTime(new Date(Date.now() + day * 86_400_000))));
  const [body, algorithm] = asn1.fromDer(new X509Certificate(pem).raw.toString("latin1")).value as any;
  body.value[4] = asn1.fromDer(sequence(time(fromDay), time(toDay)).toString("latin1"));
  const signature = value(0x03, Buffer.alloc(1), sign("sha256", der(body), issuerKey));
  return new X509Certificate(sequence(der(body), der(algorithm), signature)).toString();
}
