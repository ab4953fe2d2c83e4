import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterTest, needs } from "./cleanup";

/** Returns the folder's real path, which is what a child process reports. On macOS, `tmpdir()` has a symlink in it. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "venafi-test-")));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(content) {
  const path = join(scratchFolder(), "file");
  writeFileSync(path, content);
  return path;
}

let hasOpenssl;

export function openssl(test, ...args) {
  hasOpenssl ??= /^OpenSSL [3-9]/.test(String(spawnSync("openssl", ["version"]).stdout));
  needs(test, hasOpenssl, "OpenSSL 3");
  return String(execFileSync("openssl", args));
}

/** OpenSSL's flags for each form of PKCS#12. */
export const PKCS12_FORMS = {
  modern: [],
  "legacy RC2 and 3DES": ["-legacy"],
  "legacy 3DES": ["-certpbe", "PBE-SHA1-3DES", "-keypbe", "PBE-SHA1-3DES", "-macalg", "sha1"],
};

/** Base64 PKCS#12 written by OpenSSL, so that the library that reads it is not also the one that wrote it. */
export function toPkcs12(test, { certificate, key }, password, flags) {
  const output = scratchFile("");
  const input = scratchFile(key + certificate);
  openssl(test, "pkcs12", "-export", ...flags, "-in", input, "-out", output, "-passout", `pass:${password}`);
  return readFileSync(output, "base64");
}

/** What an OpenSSL command writes to `-out`. */
export function written(test, ...args) {
  const output = scratchFile("");
  openssl(test, ...args, "-out", output);
  return readFileSync(output);
}

export function toPkcs7(test, pem, form = "DER") {
  return written(test, "crl2pkcs7", "-nocrl", "-certfile", scratchFile(pem), "-outform", form);
}

export function armour(label, bytes) {
  return `-----BEGIN ${label}-----\n${bytes.toString("base64").replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}
