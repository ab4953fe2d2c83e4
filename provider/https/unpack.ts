import {
  brotliDecompressSync,
  constants,
  inflateRawSync,
  unzipSync,
  type BrotliOptions,
  type ZlibOptions,
} from "node:zlib";
import { codeOf, fault } from "./progress";

export const LARGEST_REPLY = 1024 * 1024;

type Unpacker = (bytes: Buffer, options: ZlibOptions & BrotliOptions) => unknown;

/** What Node returns under the option `info`, which its types leave out. */
interface Unpacked {
  readonly buffer: Buffer;
  readonly engine: { readonly bytesWritten: number };
}

const GZIP_HEADER = 10;
const ZLIB_HEADER = 2;

/** Takes one layer of gzip, zlib, raw deflate or Brotli off, if the bytes are one. */
export function unpack(bytes: Buffer): Buffer | undefined {
  // These two have no signature, and much plain text starts with a short valid stream, so they must explain every byte.
  const whole = (unpacker: Unpacker): Unpacked | undefined => {
    const result = attempt(unpacker, bytes);
    return result?.engine.bytesWritten === bytes.length ? result : undefined;
  };
  if (bytes.length === 0) return undefined;
  return (attempt(unzipSync, bytes) ?? whole(brotliDecompressSync) ?? whole(inflateRawSync))?.buffer;
}

/** What the bytes may hold if they are a stream with a wrong checksum, no end, or something after its end. */
export function unpackDamaged(bytes: Buffer): Buffer[] {
  const unfinished = { finishFlush: constants.Z_SYNC_FLUSH };
  return [
    attempt(unzipSync, bytes, unfinished),
    ...[0, ZLIB_HEADER, GZIP_HEADER].map((header) => attempt(inflateRawSync, bytes.subarray(header), unfinished)),
    attempt(brotliDecompressSync, bytes, { finishFlush: constants.BROTLI_OPERATION_FLUSH }),
  ].flatMap((result) => (result ? [result.buffer] : []));
}

function attempt(unpacker: Unpacker, bytes: Buffer, options: ZlibOptions = {}): Unpacked | undefined {
  try {
    return unpacker(bytes, { ...options, info: true, maxOutputLength: LARGEST_REPLY }) as Unpacked;
  } catch (error) {
    if (codeOf(error) !== "ERR_BUFFER_TOO_LARGE") return undefined;
    throw fault("TOO_LARGE", "the reply unpacks to too much");
  }
}
