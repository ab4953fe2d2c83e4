// The inputs that are files. `pki/` reads them, and this adds the inputs' names to what it reports.
import { createHash } from "node:crypto";
import { readTrustBundle } from "../pki/certificates";
import { readClientCertificate, type ClientCertificate } from "../pki/client-certificate";
import { FileProblem } from "../pki/problem";
import { contentOf } from "./content";
import { InputProblem } from "./problem";

/** For each way to give a client certificate, the input to blame for each part. */
const PEM = { certificate: "clientCertificate", key: "clientKey", password: "clientKeyPassword" } as const;
const PKCS12 = { certificate: "p12CertData", key: "p12CertData", password: "p12CertPassword" } as const;

export function parseTrustBundle(typed: string): string {
  const neither = 'is neither PEM text, which starts "-----BEGIN CERTIFICATE-----", nor';
  return once(readTrustBundle, [contentOf(typed, "trustBundle", neither)]);
}

export function parsePemCertificate(certificate: string, key?: string, password?: string): ClientCertificate {
  const chainFile = contentOf(certificate, "clientCertificate", "holds no certificate, and is not the path of");
  const keyFile = key === undefined ? key : contentOf(key, "clientKey", "is not a private key, nor the path of");
  return once(readClientCertificate, [chainFile, keyFile, password], PEM);
}

export async function parsePkcs12Certificate(data: string, password?: string): Promise<ClientCertificate> {
  const file = contentOf(data, "p12CertData", "is not PKCS#12 in base64, nor the path of");
  const { readPkcs12 } = await import("../pki/pkcs12");
  return once(readPkcs12, [file, password], PKCS12);
}

const outcomes = new Map<string, unknown>();

/**
 * Every step of every token reads the same files. The key is their content and never a path, whose file may be
 * rewritten. A refusal is kept too, since a wrong password costs as much to find as the right one.
 */
function once<Args extends (Buffer | string | undefined)[], T>(
  read: (...args: Args) => T,
  args: Args,
  names?: typeof PEM | typeof PKCS12,
): T {
  const digests = args.map((part) => part !== undefined && createHash("sha256").update(part).digest("hex"));
  const key = [names?.key, ...digests].join();
  try {
    if (!outcomes.has(key)) outcomes.set(key, read(...args));
  } catch (error) {
    if (!(error instanceof FileProblem)) throw error;
    const text = error.message.replace("<certificate>", "`clientCertificate`").replace("<pkcs12>", "`p12CertData`");
    outcomes.set(key, new InputProblem(text, names?.[error.part ?? "certificate"], error.missing));
  }
  const outcome = outcomes.get(key);
  if (outcome instanceof InputProblem) throw outcome;
  return outcome as T;
}
