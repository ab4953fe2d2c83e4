// Parses the inputs that are certificate or key files. `pki/` reads them, and this adds input names to its errors.
import { createHash } from "node:crypto";
import { readTrustBundle } from "../pki/certificates";
import { readClientCertificate, type ClientCertificate } from "../pki/client-certificate";
import { PkiFileError } from "../pki/file-error";
import { contentOf } from "./content";
import { InputError } from "./input-error";

/** For each format of client certificate, the input to name in an error about each part. */
const PEM = { certificate: "clientCertificate", key: "clientKey", password: "clientKeyPassword" } as const;
const PKCS12 = { certificate: "p12CertData", key: "p12CertData", password: "p12CertPassword" } as const;

export function parseTrustBundle(bundle: string | Buffer): string {
  return parseFileCached(readTrustBundle, [contentOf(bundle, "trustBundle")]);
}

export function parsePemCertificate(
  certificate: string | Buffer,
  key?: string | Buffer,
  password?: string,
): ClientCertificate {
  const chainFile = contentOf(certificate, "clientCertificate");
  const keyFile = key === undefined ? key : contentOf(key, "clientKey");
  return parseFileCached(readClientCertificate, [chainFile, keyFile, password], PEM);
}

export async function parsePkcs12Certificate(data: string | Buffer, password?: string): Promise<ClientCertificate> {
  const { readPkcs12 } = await import("../pki/pkcs12");
  return parseFileCached(readPkcs12, [contentOf(data, "p12CertData"), password], PKCS12);
}

const cache = new Map<string, unknown>();

/**
 * Runs a parser, puts input names into its errors, and caches the outcome, since every step of every token parses the
 * same files. The key is the content and not the path, because a file can be rewritten.
 */
function parseFileCached<Args extends (Buffer | string | undefined)[], T>(
  read: (...args: Args) => T,
  args: Args,
  names?: typeof PEM | typeof PKCS12,
): T {
  const digests = args.map((part) => part !== undefined && createHash("sha256").update(part).digest("hex"));
  const key = [names?.key, ...digests].join();
  try {
    if (!cache.has(key)) cache.set(key, read(...args));
  } catch (error) {
    if (!(error instanceof PkiFileError)) throw error;
    const text = error.message.replace("<certificate>", "`clientCertificate`").replace("<pkcs12>", "`p12CertData`");
    cache.set(key, new InputError(text, names?.[error.part ?? "certificate"], error.isMissing));
  }
  const outcome = cache.get(key);
  if (outcome instanceof InputError) throw outcome;
  return outcome as T;
}
