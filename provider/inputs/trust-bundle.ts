import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { certificatesIn, toPem } from "./certificates";
import { readPem } from "./pem";
import { InputProblem, LARGEST_INPUT } from "./problem";

/** Reduces PEM text, or the path of a file, to the certificates in it as clean PEM. */
export function parseTrustBundle(typed: string): string {
  const inline = readPem(typed);
  const isContent = inline.blocks.length > 0 || inline.damaged || inline.der !== undefined;
  return toPem(certificatesIn(isContent ? inline : readPem(readFile(typed.trim()))));
}

function readFile(typed: string): Buffer {
  const path = typed.replace(/^~(?=[/\\])/, () => homedir());
  let why = "it is not a file";
  try {
    const stat = statSync(path);
    if (stat.isFile() && stat.size <= LARGEST_INPUT) return readFileSync(path);
    if (stat.isFile()) why = "the file is over 1 MiB";
  } catch (error) {
    why = (error as NodeJS.ErrnoException).code ?? why;
  }
  throw new InputProblem(
    `is neither PEM text, which starts "-----BEGIN CERTIFICATE-----", nor a file that can be read (${why}). ` +
      `A relative path starts at ${process.cwd()}.`,
  );
}
