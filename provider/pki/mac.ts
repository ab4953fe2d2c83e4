import { createHmac } from "node:crypto";
import { Malformed, type Asn1 } from "./asn1";
import { digestOf, type Digest } from "./digests";
import { derivePkcs12, PURPOSE, readDerivation, type IterationLimit } from "./key-derivation";
import type { Password, PasswordForm } from "./password";
import { unsupported } from "./file-error";

export type Verify = (content: Buffer, password: Password) => boolean;

const PBMAC1 = "1.2.840.113549.1.5.14";

/** The largest block size of any supported hash, in bytes. A longer HMAC key adds work but no strength. */
const MAX_KEY_BYTES = 144;

/** Parses a PKCS#12 file's MAC (RFC 7292 or 9579), and adds its iterations to `limit` without running them yet. */
export function readMac(macData: Asn1, limit: IterationLimit): Verify {
  const [algorithm, expected] = [macData.at(0).at(0), macData.at(0).at(1).octets()];
  const isPbmac1 = algorithm.at(0).oid() === PBMAC1;
  const oid = (isPbmac1 ? algorithm.at(1).at(1) : algorithm).at(0).oid();
  const digest = digestOf(oid);
  if (!digest) throw unsupported("a MAC", oid);

  if (isPbmac1) {
    const derivation = readDerivation(algorithm.at(1).at(0), limit);
    const { keyLength } = derivation;
    if (keyLength === undefined || keyLength > MAX_KEY_BYTES) throw new Malformed();
    return verifier(digest, expected, "bytes", (password) => derivation.derive(password, keyLength));
  }
  const [salt, iterations] = [macData.at(1).octets(), macData.items()[2]?.positiveInt() ?? 1];
  limit.add(iterations);
  return verifier(digest, expected, "utf16", (password) =>
    derivePkcs12(digest, password, salt, iterations, PURPOSE.mac, digest.size),
  );
}

function verifier(digest: Digest, expected: Buffer, form: PasswordForm, derive: (password: Buffer) => Buffer): Verify {
  return (content, password) =>
    password.tryEncodings(form, (encoding) => {
      const actual = createHmac(digest.name, derive(encoding)).update(content).digest();
      return actual.equals(expected) || undefined;
    }) ?? false;
}
