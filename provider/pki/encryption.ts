import { getFips } from "node:crypto";
import { Asn1, Malformed, TAG } from "./asn1";
import { DES, nativeCipher, rc2, rc4, TRIPLE_DES, type Cipher } from "./ciphers";
import { MD5, SHA1, type Digest } from "./digests";
import { derivePkcs12, hashRepeatedly, PURPOSE, readDerivation, type IterationLimit } from "./key-derivation";
import type { Password, PasswordForm } from "./password";
import { unsupported } from "./file-error";

/** Decrypts and parses a value. Returns undefined if the password is wrong. */
export type Decrypt = (ciphertext: Buffer, password: Password) => Asn1 | undefined;

const PKCS5 = "1.2.840.113549.1.5";
const PKCS12 = "1.2.840.113549.1.12.1";
const PBES2 = `${PKCS5}.13`;
const RC2_CBC = "1.2.840.113549.3.2";

const PKCS12_SCHEMES: ReadonlyMap<string, Cipher> = new Map([
  [`${PKCS12}.1`, rc4(16)],
  [`${PKCS12}.2`, rc4(5)],
  [`${PKCS12}.3`, TRIPLE_DES],
  [`${PKCS12}.4`, nativeCipher("des-ede-cbc", 16, 8)],
  [`${PKCS12}.5`, rc2(16)],
  [`${PKCS12}.6`, rc2(5)],
]);

const PBES1_SCHEMES: ReadonlyMap<string, readonly [Digest, Cipher]> = new Map([
  [`${PKCS5}.3`, [MD5, DES]],
  [`${PKCS5}.6`, [MD5, rc2(8)]],
  [`${PKCS5}.10`, [SHA1, DES]],
  [`${PKCS5}.11`, [SHA1, rc2(8)]],
]);

const PBES2_CIPHERS: ReadonlyMap<string, Cipher> = new Map([
  ["2.16.840.1.101.3.4.1.2", nativeCipher("aes-128-cbc", 16, 16)],
  ["2.16.840.1.101.3.4.1.22", nativeCipher("aes-192-cbc", 24, 16)],
  ["2.16.840.1.101.3.4.1.42", nativeCipher("aes-256-cbc", 32, 16)],
  ["1.2.392.200011.61.1.1.1.2", nativeCipher("camellia-128-cbc", 16, 16)],
  ["1.2.392.200011.61.1.1.1.3", nativeCipher("camellia-192-cbc", 24, 16)],
  ["1.2.392.200011.61.1.1.1.4", nativeCipher("camellia-256-cbc", 32, 16)],
  ["1.2.410.200046.1.1.2", nativeCipher("aria-128-cbc", 16, 16)],
  ["1.2.410.200046.1.1.7", nativeCipher("aria-192-cbc", 24, 16)],
  ["1.2.410.200046.1.1.12", nativeCipher("aria-256-cbc", 32, 16)],
  ["1.2.840.113549.3.7", TRIPLE_DES],
  ["1.3.14.3.2.7", DES],
]);

/** Maps RFC 8018's `rc2ParameterVersion` to the effective key size in bits. */
const RC2_BITS: Readonly<Record<number, number>> = { 160: 40, 120: 64, 58: 128 };

/** Parses a password-based encryption scheme, and adds its iterations to `limit` without running them yet. */
export function readEncryption(algorithm: Asn1, limit: IterationLimit): Decrypt {
  const oid = algorithm.at(0).oid();
  if (oid === PBES2) return readPbes2(algorithm.at(1), limit);

  const [digest, cipher] = PBES1_SCHEMES.get(oid) ?? [undefined, PKCS12_SCHEMES.get(oid)];
  if (!cipher) throw unsupported("a kind of encryption", oid);
  const [salt, iterations] = [algorithm.at(1).at(0).octets(), algorithm.at(1).at(1).positiveInt()];
  limit.add(iterations);
  if (digest) {
    return decryptor(cipher, "bytes", (password) => {
      const derived = hashRepeatedly(digest, Buffer.concat([password, salt]), iterations);
      return [derived.subarray(0, 8), derived.subarray(8, 16)];
    });
  }
  return decryptor(cipher, "utf16", (password) => [
    derivePkcs12(SHA1, password, salt, iterations, PURPOSE.key, cipher.keyLength),
    derivePkcs12(SHA1, password, salt, iterations, PURPOSE.iv, cipher.ivLength),
  ]);
}

function readPbes2(parameters: Asn1, limit: IterationLimit): Decrypt {
  const derivation = readDerivation(parameters.at(0), limit);
  const scheme = parameters.at(1);
  const oid = scheme.at(0).oid();
  const [cipher, iv] =
    oid === RC2_CBC ? readRc2(scheme.at(1), derivation.keyLength) : [PBES2_CIPHERS.get(oid), scheme.items()[1]];
  if (!cipher || !iv) {
    // Throw only on use, because a key is first given to OpenSSL, which may know this cipher.
    return () => {
      throw unsupported("a cipher", oid);
    };
  }
  return decryptor(cipher, "bytes", (password) => [derivation.derive(password, cipher.keyLength), iv.octets()]);
}

function readRc2(parameters: Asn1, keyLength: number | undefined): [Cipher | undefined, Asn1] {
  const bits = RC2_BITS[parameters.at(0).positiveInt()];
  if ((keyLength ?? 0) > 128) throw new Malformed();
  return [bits ? rc2(keyLength ?? bits / 8, bits) : undefined, parameters.at(1)];
}

function decryptor(cipher: Cipher, form: PasswordForm, derive: (password: Buffer) => [Buffer, Buffer]): Decrypt {
  return (ciphertext, password) =>
    password.tryEncodings(form, (encoding) => {
      const [key, iv] = derive(encoding);
      try {
        // Check that the result parses. The padding check alone passes one wrong key in 256, and RC4 has no padding.
        const plain = cipher.decrypt(key, iv, ciphertext).toString("latin1");
        const { value, length } = Asn1.first(plain);
        return value.tag === TAG.sequence && length === plain.length ? value : undefined;
      } catch (error) {
        // If FIPS mode forbids the cipher, do not report that as a wrong password.
        if (getFips() && /UNSUPPORTED|UNKNOWN_CIPHER/.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
        return undefined;
      }
    });
}
