import { getFips, hash, pbkdf2Sync, scryptSync } from "node:crypto";
import { TAG, type Asn1 } from "./asn1";
import { digestOf, SHA1, type Digest } from "./digests";
import { PkiFileError, unsupported } from "./file-error";

export interface KeyDeriver {
  readonly keyLength?: number;
  derive(password: Buffer, length: number): Buffer;
}

/** The ID byte of RFC 7292, appendix B.3, which selects what the key derivation produces. */
export const PURPOSE = { key: 1, iv: 2, mac: 3 } as const;

const PBKDF2 = "1.2.840.113549.1.5.12";
const SCRYPT = "1.3.6.1.4.1.11591.4.11";
const MAX_SCRYPT_BYTES = 256 * 1024 * 1024;
/** About sixteen times NSS's default of 600,000 iterations, which is the highest among the common tools. */
const MAX_ITERATIONS_PER_KEY = 10_000_000;
const MAX_ITERATIONS_PER_FILE = 3 * MAX_ITERATIONS_PER_KEY;

/** Limits the iterations that one file can ask for. Key derivation cannot be interrupted, so this is checked first. */
export class IterationLimit {
  private total = 0;

  add(iterations: number): void {
    this.total += iterations;
    if (iterations <= MAX_ITERATIONS_PER_KEY && this.total <= MAX_ITERATIONS_PER_FILE) return;
    throw new PkiFileError(
      "asks for too many iterations to derive its keys: the limit is 10 million per key and 30 million per file. " +
        "Export it again with fewer, such as 600,000.",
    );
  }
}

/** Parses the key derivation function of PBES2 or PBMAC1, which is PBKDF2 (RFC 8018) or scrypt (RFC 7914). */
export function readDerivation(algorithm: Asn1, limit: IterationLimit): KeyDeriver {
  const oid = algorithm.at(0).oid();
  if (oid === PBKDF2) return readPbkdf2(algorithm.at(1), limit);
  if (oid === SCRYPT) return readScrypt(algorithm.at(1), limit);
  throw unsupported("a key derivation", oid);
}

function readPbkdf2(parameters: Asn1, limit: IterationLimit): KeyDeriver {
  const [salt, iterations] = [parameters.at(0).octets(), parameters.at(1).positiveInt()];
  limit.add(iterations);
  const optional = parameters.items().slice(2);
  const hmac = optional
    .find(({ tag }) => tag === TAG.sequence)
    ?.at(0)
    .oid();
  const digest = hmac === undefined ? SHA1 : digestOf(hmac);
  return {
    keyLength: optional.find(({ tag }) => tag === TAG.integer)?.positiveInt(),
    derive(password, length): Buffer {
      if (!digest) throw unsupported("a hash", hmac ?? "");
      return pbkdf2Sync(password, salt, iterations, length, digest.name);
    },
  };
}

function readScrypt(parameters: Asn1, limit: IterationLimit): KeyDeriver {
  const salt = parameters.at(0).octets();
  const [N, r, p] = [parameters.at(1).positiveInt(), parameters.at(2).positiveInt(), parameters.at(3).positiveInt()];
  limit.add(N * r * p);
  return {
    keyLength: parameters.items()[4]?.positiveInt(),
    derive(password, length): Buffer {
      try {
        return scryptSync(password, salt, length, { N, r, p, maxmem: MAX_SCRYPT_BYTES });
      } catch (error) {
        if (getFips()) throw error;
        throw new PkiFileError("has scrypt settings that are invalid or need over 256 MiB. Export it again.");
      }
    },
  };
}

/** PKCS#12's own key derivation function (RFC 7292, appendix B.2), which Node does not provide. */
export function derivePkcs12(
  digest: Digest,
  password: Buffer,
  salt: Buffer,
  iterations: number,
  purpose: number,
  length: number,
): Buffer {
  const { blockSize } = digest;
  const inWholeBlocks = (bytes: Buffer): Buffer =>
    bytes.length > 0 ? Buffer.alloc(Math.ceil(bytes.length / blockSize) * blockSize, bytes) : bytes;
  const input = Buffer.concat([Buffer.alloc(blockSize, purpose), inWholeBlocks(salt), inWholeBlocks(password)]);
  let output = hashRepeatedly(digest, input, iterations);
  while (output.length < length) {
    const addend = Buffer.alloc(blockSize, output.subarray(-digest.size));
    for (let start = blockSize; start < input.length; start += blockSize) {
      for (let at = blockSize - 1, sum = 1; at >= 0; at--, sum >>= 8) {
        sum += input.readUInt8(start + at) + addend.readUInt8(at);
        input[start + at] = sum & 0xff;
      }
    }
    output = Buffer.concat([output, hashRepeatedly(digest, input, iterations)]);
  }
  return output.subarray(0, length);
}

export function hashRepeatedly({ name }: Digest, input: Buffer, iterations: number): Buffer {
  const state = hash(name, input, "buffer");
  // Node returns a string in under half the time that it takes to return a Buffer.
  for (let done = 1; done < iterations; done++) state.write(hash(name, state, "binary"), "binary");
  return state;
}
