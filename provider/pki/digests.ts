export interface Digest {
  readonly name: string;
  readonly size: number;
  readonly blockSize: number;
}

export const MD5: Digest = { name: "md5", size: 16, blockSize: 64 };
export const SHA1: Digest = { name: "sha1", size: 20, blockSize: 64 };

const NIST = "2.16.840.1.101.3.4.2";
const RSA = "1.2.840.113549.2";

const DIGESTS: readonly (readonly [Digest, oid: string, hmacOid: string])[] = [
  [MD5, `${RSA}.5`, `${RSA}.6`],
  [SHA1, "1.3.14.3.2.26", `${RSA}.7`],
  [{ name: "sha224", size: 28, blockSize: 64 }, `${NIST}.4`, `${RSA}.8`],
  [{ name: "sha256", size: 32, blockSize: 64 }, `${NIST}.1`, `${RSA}.9`],
  [{ name: "sha384", size: 48, blockSize: 128 }, `${NIST}.2`, `${RSA}.10`],
  [{ name: "sha512", size: 64, blockSize: 128 }, `${NIST}.3`, `${RSA}.11`],
  [{ name: "sha512-224", size: 28, blockSize: 128 }, `${NIST}.5`, `${RSA}.12`],
  [{ name: "sha512-256", size: 32, blockSize: 128 }, `${NIST}.6`, `${RSA}.13`],
  [{ name: "sha3-224", size: 28, blockSize: 144 }, `${NIST}.7`, `${NIST}.13`],
  [{ name: "sha3-256", size: 32, blockSize: 136 }, `${NIST}.8`, `${NIST}.14`],
  [{ name: "sha3-384", size: 48, blockSize: 104 }, `${NIST}.9`, `${NIST}.15`],
  [{ name: "sha3-512", size: 64, blockSize: 72 }, `${NIST}.10`, `${NIST}.16`],
];

/** Finds a hash algorithm by its own OID, or by the OID of its HMAC. */
export function digestOf(oid: string): Digest | undefined {
  return DIGESTS.find(([, ...oids]) => oids.includes(oid))?.[0];
}
