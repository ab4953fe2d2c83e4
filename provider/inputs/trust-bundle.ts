import { certificatesIn, toPem } from "../pki/certificates";
import { contentOf } from "./content";
import { ContentCache } from "./content-cache";
import { writePem } from "../pki/pem";
import { InputProblem } from "./problem";

const bundles = new ContentCache<string>();

/** Reduces a file of certificates, given as its content or its path, to clean PEM. */
export function parseTrustBundle(typed: string): string {
  const neither = 'is neither PEM text, which starts "-----BEGIN CERTIFICATE-----", nor';
  const content = contentOf(typed, "trustBundle", neither);
  return bundles.get([content], () => bundleIn(content));
}

function bundleIn(content: Buffer): string {
  const entries = certificatesIn(content);
  const trusted = entries.filter(({ distrust }) => !distrust).map(({ certificate }) => certificate);
  if (trusted.length === 0) {
    throw new InputProblem(
      "holds only certificates that are marked as not trusted for servers. Give the CA that issued the server's.",
    );
  }
  // Leaving out a root is enough. Any other CA would be trusted again through its issuer, so TLS is given its mark.
  const barred = entries.map(({ certificate, distrust }) =>
    distrust && certificate.subject !== certificate.issuer
      ? writePem("TRUSTED CERTIFICATE", Buffer.concat([certificate.raw, distrust]))
      : "",
  );
  return toPem(trusted) + barred.join("");
}
