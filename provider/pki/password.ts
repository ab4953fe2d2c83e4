import { getFips } from "node:crypto";
import { PkiFileError } from "./file-error";

/** PKCS#12's own key derivation takes the password as UTF-16, while those of PKCS#5 take plain bytes. */
export type PasswordForm = "utf16" | "bytes";

/** A password, with the different byte encodings that tools use for it when they encrypt a file. */
export class Password {
  private readonly encodings: Record<PasswordForm, Buffer[]>;

  constructor(readonly text: string) {
    const utf8 = Buffer.from(text);
    this.encodings = {
      // Windows encodes an empty password as no bytes. OpenSSL before 1.1 made a character of each UTF-8 byte.
      utf16: distinct([terminatedUtf16(text), text === "" ? utf8 : terminatedUtf16(utf8.toString("latin1"))]),
      // Older versions of NSS, and the first edition of the PBMAC1 standard, use UTF-16 here too.
      bytes: distinct([utf8, forgeEncoding(text), terminatedUtf16(text)]),
    };
  }

  /** Calls `use` with each encoding until one gives a result. Later calls try that encoding first. */
  tryEncodings<T>(form: PasswordForm, use: (encoding: Buffer) => T | undefined): T | undefined {
    for (const encoding of this.encodings[form]) {
      const result = explainFipsErrors(() => use(encoding));
      if (result === undefined) continue;
      this.encodings[form] = distinct([encoding, ...this.encodings[form]]);
      return result;
    }
    return undefined;
  }
}

/** Runs `work`, and explains the error that OpenSSL throws in FIPS mode for an algorithm that is not approved. */
function explainFipsErrors<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof PkiFileError || !getFips()) throw error;
    throw new PkiFileError(
      "is protected in a way that Node refuses in FIPS mode. Export it again with PBKDF2, AES-256 and SHA-256.",
    );
  }
}

function terminatedUtf16(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le").swap16();
}

/** node-forge's encoding: Latin-1, with a character's high byte XORed into the previous byte of the 32-bit word. */
function forgeEncoding(text: string): Buffer {
  const spill = (index: number): number => (index % 4 === 3 ? 0 : text.charCodeAt(index + 1) >> 8);
  return Buffer.from(Buffer.from(text, "latin1").map((byte, index) => byte ^ spill(index)));
}

function distinct(encodings: Buffer[]): Buffer[] {
  return encodings.filter((encoding, index) => encodings.findIndex((other) => other.equals(encoding)) === index);
}
