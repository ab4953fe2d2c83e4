import { createHmac } from "node:crypto";
import { Malformed, type Asn1 } from "./asn1";
import { digestOf, type Digest } from "./digests";
import { derivePkcs12, PURPOSE, readDerivation, type WorkLimit } from "./key-derivation";
import type { Password, PasswordForm } from "./password";
import { unsupported } from "./problem";

export type Verify = (content: Buffer, password: Password) => boolean;

const PBMAC1 = "1.2.840.113549.1.5.14";

/** The largest block of any hash here. A longer key adds work and no strength. */
const LONGEST_KEY = 144;

/** Reads the MAC of a PKCS#12 file, from RFC 7292 or RFC 9579, and counts its iterations without running them. */
export function readMac(macData: Asn1, limit: WorkLimit): Verify {
  const [algorithm, expected] = [macData.at(0).at(0), macData.at(0).at(1).octets()];
  const isPbmac1 = algorithm.at(0).oid() === PBMAC1;
  const oid = (isPbmac1 ? algorithm.at(1).at(1) : algorithm).at(0).oid();
  const digest = digestOf(oid);
  if (!digest) throw unsupported("a MAC", oid);

  if (isPbmac1) {
    const derivation = readDerivation(algorithm.at(1).at(0), limit);
    const { keyLength } = derivation;
    if (keyLength === undefined || keyLength > LONGEST_KEY) throw new Malformed();
    return verifying(digest, expected, "bytes", (password) => derivation.derive(password, keyLength));
  }
  const [salt, iterations] = [macData.at(1).octets(), macData.items()[2]?.count() ?? 1];
  limit.add(iterations);
  return verifying(digest, expected, "utf16", (password) =>
    derivePkcs12(digest, password, salt, iterations, PURPOSE.mac, digest.size),
  );
}

function verifying(digest: Digest, expected: Buffer, form: PasswordForm, derive: (password: Buffer) => Buffer): Verify {
  return (content, password) =>
    password.attempt(form, (spelling) => {
      const actual = createHmac(digest.name, derive(spelling)).update(content).digest();
      return actual.equals(expected) || undefined;
    }) ?? false;
}
