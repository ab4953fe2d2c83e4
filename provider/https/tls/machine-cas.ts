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
const LARGEST_FILE = 16 * 1024 * 1024;

/** Since Node 22.15, which is the only way to the stores of Windows and macOS. */
interface NewerTls {
  getCACertificates?: (type: "default" | "system") => string[];
}

export function caVariables(): (string | undefined)[] {
  const { NODE_EXTRA_CA_CERTS, SSL_CERT_FILE, SSL_CERT_DIR } = process.env;
  return [NODE_EXTRA_CA_CERTS, SSL_CERT_FILE, SSL_CERT_DIR];
}

/** The CAs that this machine trusts beyond `tls.rootCertificates`, as PEM. What cannot be read is passed over. */
export function machineCas(): string[] {
  const [extraFile, file, folderList = ""] = caVariables();
  // On Windows these paths would be on the current drive, where any user may create them.
  const system =
    process.platform === "win32" ? { files: [], folders: [] } : { files: SYSTEM_FILES, folders: SYSTEM_FOLDERS };
  const folders = [...folderList.split(delimiter), ...system.folders].filter(Boolean);
  const paths = [extraFile, file, ...system.files, ...[...new Set(folders)].flatMap(filesIn)];
  const files = new Set(paths.flatMap((path) => (path ? orNone(() => [realpathSync.native(path)]) : [])));
  const fromNode = (["default", "system"] as const).flatMap((type) =>
    orNone(() => (tls as NewerTls).getCACertificates?.(type) ?? []),
  );

  // Most are Node's own over again, and parsing is what costs.
  const byContent = new Map([...fromNode, ...[...files].flatMap(certificatesIn)].map((pem) => [contentOf(pem), pem]));
  for (const pem of tls.rootCertificates) byContent.delete(contentOf(pem));
  return [...byContent.values()];
}

function filesIn(folder: string): string[] {
  return orNone(() => readdirSync(folder).map((name) => join(folder, name)));
}

/** A `TRUSTED CERTIFICATE` may be listed for another purpose, or in order to be distrusted. */
function certificatesIn(path: string): string[] {
  return orNone(() => {
    const stat = statSync(path);
    const text = stat.isFile() && stat.size <= LARGEST_FILE ? readFileSync(path, "latin1") : "";
    return pemBlocksIn(text).filter((pem) => pem.startsWith("-----BEGIN CERTIFICATE"));
  });
}

function contentOf(pem: string): string {
  return pem.replace(/\s+/g, "");
}

function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
