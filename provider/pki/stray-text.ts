// Checks the text outside a file's PEM blocks. Any comment may stand there, even one that mentions a BEGIN or END
// marker. What is left of a damaged certificate may not, because that certificate would go missing unnoticed.
import { mayHoldCertificate } from "./der";
import { PkiFileError } from "./file-error";

/** Matches a line such as `# Root CA`, `// Root CA` or `; Root CA`. */
const COMMENT_LINE = /^[ \t]*(#|\/\/|;).*/gm;
/** Matches a run of base64 characters that is longer than any word. */
const LONG_BASE64 = /[A-Za-z0-9+/]{40,}/g;
/** Matches the base64 of DER, which begins with `MI`, from the start of a line to the end of its last line. */
const BARE_BASE64 = /^[ \t"']*MI[AGHIM][A-Za-z0-9+/]{40}[A-Za-z0-9+/\s]*(?=[="'#;]|$)/gm;
/** How near to a marker data has to be to belong to it. A block's last line may be too short to recognize. */
const TWO_LINES = 140;

const REMAINS_OF_BLOCK = [
  // A marker is alone on its line, even if it is quoted or cut short: `"-----END X-----"` or `-----BEGIN CERT`.
  /^[ \t"']*(?:-----(?:BEGIN|END) (?:[^\r\n-]{1,80}-+|[A-Z0-9 ]*$)[ \t"']*){1,2}$/m,
  // Data follows BEGIN, as in `-----BEGIN X----- MIIB`. The `MII...` of a comment does not count.
  /-----BEGIN [^-]{1,80}-----[\s"']*M(?:I[\w+/]*(?![\w+/.])|(?![^\s"'#]))/,
  // Nothing but data comes before END, in a file that is all on one line: `Qw== -----END X-----`.
  /^[\w+/= ]*-----END .*$/,
  // The dashes of a marker have zero bytes between them, so it is in an encoding that `textOf` does not read.
  /-\0-/,
];

/** Returns the DER that the text has as base64 with no markers. Throws if it hides a certificate in any other way. */
export function derInStrayText(text: string): Buffer[] {
  const uncommented = text.replace(COMMENT_LINE, "");
  if (REMAINS_OF_BLOCK.some((pattern) => pattern.test(text)) || hasDataBesideMarker(uncommented)) {
    throw new PkiFileError("holds a PEM block that is cut off or damaged. Copy it again, from BEGIN to END.");
  }
  if (encodesCertificate(uncommented.replace(BARE_BASE64, "").match(LONG_BASE64)?.join("") ?? "")) {
    throw new PkiFileError("holds a certificate among other text. Put it between BEGIN and END lines, or remove it.");
  }
  return (text.match(BARE_BASE64) ?? []).map((base64) => Buffer.from(base64, "base64"));
}

function hasDataBesideMarker(text: string): boolean {
  const surroundings = [...text.matchAll(/-----(BEGIN|END) /g)].map(({ index }) =>
    text.slice(Math.max(0, index - TWO_LINES), index + TWO_LINES),
  );
  // A long run of hex digits is only a fingerprint.
  return surroundings.some((near) => near.match(LONG_BASE64)?.some((run) => /[^\da-f]/i.test(run)));
}

/** Whether base64 encodes a certificate, as DER or as PEM. Every alignment is tried, as words may have joined it. */
function encodesCertificate(base64: string): boolean {
  const decodings = [0, 1, 2, 3].map((skip) => Buffer.from(base64.slice(skip), "base64"));
  return decodings.some((bytes) => mayHoldCertificate(bytes) || bytes.includes("-----BEGIN "));
}
