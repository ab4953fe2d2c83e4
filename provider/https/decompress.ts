import { brotliDecompressSync, constants, inflateRawSync, unzipSync } from "node:zlib";
import type { BrotliOptions, ZlibOptions } from "node:zlib";
import { errorCodeOf, errorWithCode } from "./progress";

export const MAX_REPLY_BYTES = 1024 * 1024;

type Decompressor = (bytes: Buffer, options: ZlibOptions & BrotliOptions) => unknown;

/** What zlib returns when `info` is set. Node's type declarations leave this out. */
interface Decompressed {
  readonly buffer: Buffer;
  readonly engine: { readonly bytesWritten: number };
}

const GZIP_HEADER = 10;
const ZLIB_HEADER = 2;

/** Removes one layer of gzip, zlib, raw deflate or Brotli. Returns undefined if the bytes are none of these. */
export function decompress(bytes: Buffer): Buffer | undefined {
  // Plain text can start like raw deflate or Brotli, so these count only if they consume the whole input.
  const ifWholeInput = (decompressor: Decompressor): Decompressed | undefined => {
    const result = tryDecompress(decompressor, bytes);
    return result?.engine.bytesWritten === bytes.length ? result : undefined;
  };
  if (bytes.length === 0) return undefined;
  return (tryDecompress(unzipSync, bytes) ?? ifWholeInput(brotliDecompressSync) ?? ifWholeInput(inflateRawSync))
    ?.buffer;
}

/** Returns the possible contents of a compressed stream that is truncated, or has a bad checksum or trailing bytes. */
export function decompressDamaged(bytes: Buffer): Buffer[] {
  const unfinished = { finishFlush: constants.Z_SYNC_FLUSH };
  return [
    tryDecompress(unzipSync, bytes, unfinished),
    ...[0, ZLIB_HEADER, GZIP_HEADER].map((header) => tryDecompress(inflateRawSync, bytes.subarray(header), unfinished)),
    tryDecompress(brotliDecompressSync, bytes, { finishFlush: constants.BROTLI_OPERATION_FLUSH }),
  ].flatMap((result) => (result ? [result.buffer] : []));
}

function tryDecompress(decompressor: Decompressor, bytes: Buffer, options: ZlibOptions = {}): Decompressed | undefined {
  try {
    return decompressor(bytes, { ...options, info: true, maxOutputLength: MAX_REPLY_BYTES }) as Decompressed;
  } catch (error) {
    if (errorCodeOf(error) !== "ERR_BUFFER_TOO_LARGE") return undefined;
    throw errorWithCode("TOO_LARGE", "the reply unpacks to too much");
  }
}
