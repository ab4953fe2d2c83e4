import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import tls from "node:tls";
import { pemBlocksIn } from "./validity";

/** Where the Linux families, the BSDs and macOS keep the system's store as one file. */
const SYSTEM_FILES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
  "/etc/ssl/ca-bundle.pem",
  "/etc/pki/tls/cacert.pem",
  "/etc/ssl/cert.pem",
  "/usr/local/etc/ssl/cert.pem",
];
const SYSTEM_FOLDERS = ["/etc/ssl/certs", "/etc/pki/tls/certs"];
const MAX_FILE_BYTES = 16 * 1024 * 1024;

/** Node 22.15 added this function, which is the only way to read the certificate stores of Windows and macOS. */
interface NewerTls {
  getCACertificates?: (type: "default" | "system") => string[];
}

export function caEnvironment(): (string | undefined)[] {
  const { NODE_EXTRA_CA_CERTS, SSL_CERT_FILE, SSL_CERT_DIR } = process.env;
  return [NODE_EXTRA_CA_CERTS, SSL_CERT_FILE, SSL_CERT_DIR];
}

/** Returns the system's CAs that are not in `tls.rootCertificates`, as PEM. Unreadable files are skipped. */
export function systemCas(): string[] {
  const [extraFile, file, folderList = ""] = caEnvironment();
  // On Windows these paths would be on the current drive, where any user may create them.
  const system =
    process.platform === "win32" ? { files: [], folders: [] } : { files: SYSTEM_FILES, folders: SYSTEM_FOLDERS };
  const folders = [...folderList.split(delimiter), ...system.folders].filter(Boolean);
  const paths = [extraFile, file, ...system.files, ...[...new Set(folders)].flatMap(filesIn)];
  const files = new Set(paths.flatMap((path) => (path ? emptyOnError(() => [realpathSync.native(path)]) : [])));
  const fromNode = (["default", "system"] as const).flatMap((type) =>
    emptyOnError(() => (tls as NewerTls).getCACertificates?.(type) ?? []),
  );

  // Most of these duplicate Node's built-in CAs. Remove the duplicates as text, because parsing them is slow.
  const pems = [...fromNode, ...[...files].flatMap(certificatesIn)];
  const byContent = new Map(pems.map((pem) => [pem.replace(/\s+/g, ""), pem]));
  for (const pem of tls.rootCertificates) byContent.delete(pem.replace(/\s+/g, ""));
  return [...byContent.values()];
}

function filesIn(folder: string): string[] {
  return emptyOnError(() => readdirSync(folder).map((name) => join(folder, name)));
}

/** Reads a file's certificates, except `TRUSTED CERTIFICATE` blocks, which may be there to mark a CA as distrusted. */
function certificatesIn(path: string): string[] {
  return emptyOnError(() => {
    const stat = statSync(path);
    const text = stat.isFile() && stat.size <= MAX_FILE_BYTES ? readFileSync(path, "latin1") : "";
    return pemBlocksIn(text).filter((pem) => pem.startsWith("-----BEGIN CERTIFICATE"));
  });
}

function emptyOnError(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
