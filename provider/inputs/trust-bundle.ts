import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { certificatesIn, toPem } from "./certificates";
import { readPem } from "./pem";
import { InputProblem, LARGEST_INPUT } from "./problem";

/** Every step of every token parses its bundle. The key is the content and never a path, whose file may be rewritten. */
const bundles = new Map<string, string>();

/** Reduces PEM text, or the path of a file, to the certificates in it as clean PEM. */
export function parseTrustBundle(typed: string): string {
  const inline = Buffer.from(typed);
  return bundles.get(keyOf(inline)) ?? bundleIn(isContent(inline) ? inline : readFile(typed.trim()));
}

function bundleIn(content: Buffer): string {
  const key = keyOf(content);
  const bundle = bundles.get(key) ?? toPem(certificatesIn(readPem(content)));
  bundles.set(key, bundle);
  return bundle;
}

function keyOf(content: Buffer): string {
  return content.toString("latin1");
}

function isContent(inline: Buffer): boolean {
  const { blocks, damaged, der } = readPem(inline);
  return blocks.length > 0 || damaged || der !== undefined;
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
