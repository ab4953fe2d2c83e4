import { createPrivateKey, getCipherInfo, getCiphers, getFips } from "node:crypto";
import type { KeyObject, PrivateKeyInput } from "node:crypto";
import { Asn1, Malformed } from "./asn1";
import { readEncryption } from "./encryption";
import { IterationLimit } from "./key-derivation";
import { Password } from "./password";
import { fromBase64, privateKeyBlocksIn, type PemBlock } from "./pem";
import { PkiFileError, unsupported } from "./file-error";

/** Decrypts and parses a key on demand. That can be slow or can fail, and a file may hold keys that we do not need. */
export type LazyKey = () => KeyObject;

/** Matches encrypted PKCS#8, whose first field is a SEQUENCE (the byte "0"). A plain key's is an INTEGER. */
const ENCRYPTED_PKCS8 = /^0(?:[^\x81-\xff]|\x81.|\x82..|\x83...|\x84....)0/s;

/** A file that has no key as PEM is taken as one key in DER. */
export function keysIn(content: Buffer, password: string | undefined): LazyKey[] {
  const blocks = privateKeyBlocksIn(content);
  return toLazyKeys(blocks.length > 0 ? blocks : [{ bytes: fromBase64(content) }], password);
}

/** Finds keys in the certificate's own file. Only PEM counts, as the SDK looks for PEM to mark the input secret. */
export function keysInCertificateFile(content: Buffer, password: string | undefined): LazyKey[] {
  const keys = privateKeyBlocksIn(content);
  if (keys.length > 0) return toLazyKeys(keys, password);
  throw new PkiFileError("is missing. Give the private key of <certificate>.", "key", true);
}

export function lazyEncryptedPkcs8(
  info: Asn1,
  password: Password,
  limit: IterationLimit,
  wrongPassword: () => PkiFileError,
): LazyKey {
  const decrypt = readEncryption(info.at(0), limit);
  const ciphertext = info.at(1).octets();
  return () => {
    // Try OpenSSL first, as it is much faster. Our own code covers old ciphers and other encodings of the password.
    const key = tryKey({ key: info.toDer(), format: "der", type: "pkcs8", passphrase: password.text });
    if (key) return key;
    const plain = decrypt(ciphertext, password);
    if (!plain) throw wrongPassword();
    return readPkcs8(plain);
  };
}

export function readPkcs8(info: Asn1): KeyObject {
  const der = info.toDer();
  const key = isEncrypted(der) ? undefined : tryKey({ key: der, format: "der", type: "pkcs8" });
  if (!key) throw new PkiFileError("holds a key that is damaged, or of a kind that TLS cannot use.");
  return key;
}

function toLazyKeys(keys: readonly (Partial<PemBlock> & { bytes: Buffer })[], given: string | undefined): LazyKey[] {
  const limit = new IterationLimit();
  const password = new Password(given ?? "");
  const wrongPassword = (): PkiFileError =>
    given === undefined
      ? new PkiFileError("is missing, but the key is encrypted.", "password", true)
      : new PkiFileError("does not decrypt the key.", "password");

  return keys.map(({ bytes, pem, cipher }) => (): KeyObject => {
    if (pem && cipher) {
      const key = tryKey({ key: pem, passphrase: password.text });
      if (key) return key;
      if (getFips()) {
        throw new PkiFileError(
          "is encrypted in OpenSSL's traditional format, which needs MD5, and Node is in FIPS mode. Convert it on a " +
            "machine that is not: `openssl pkcs8 -topk8 -v2 aes-256-cbc -in OLD -out NEW`.",
        );
      }
      if (getCiphers().includes(cipher.toLowerCase())) throw wrongPassword();
      throw unsupported("a cipher", getCipherInfo(cipher)?.name ?? "named in DEK-Info");
    }
    if (!isEncrypted(bytes)) return readPlain(bytes, pem);
    try {
      return lazyEncryptedPkcs8(Asn1.parse(bytes), password, limit, wrongPassword)();
    } catch (error) {
      throw error instanceof Malformed ? notAKeyError() : error;
    }
  });
}

function readPlain(der: Buffer, pem: string | undefined): KeyObject {
  let key = pem === undefined ? undefined : tryKey({ key: pem });
  for (const type of ["pkcs8", "pkcs1", "sec1"] as const) key ??= tryKey({ key: der, format: "der", type });
  if (!key) throw notAKeyError();
  return key;
}

function isEncrypted(der: Buffer): boolean {
  return ENCRYPTED_PKCS8.test(der.toString("latin1", 0, 8));
}

function tryKey(input: PrivateKeyInput): KeyObject | undefined {
  try {
    return createPrivateKey(input);
  } catch {
    return undefined;
  }
}

function notAKeyError(): PkiFileError {
  return new PkiFileError(
    'is not a private key. Use PEM ("-----BEGIN PRIVATE KEY-----") or DER. A PKCS#12 file belongs in <pkcs12>.',
    "key",
  );
}
