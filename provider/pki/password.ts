import { getFips } from "node:crypto";
import { FileProblem } from "./problem";

/** PKCS#12's own derivation takes a password as UTF-16, and PKCS#5's take bytes. */
export type PasswordForm = "utf16" | "bytes";

/** A password, and the bytes that the writers of files make of it. */
export class Password {
  private readonly spellings: Record<PasswordForm, Buffer[]>;

  constructor(readonly text: string) {
    const utf8 = Buffer.from(text);
    this.spellings = {
      // Windows takes an absent password as no bytes at all, and OpenSSL before 1.1 widened each byte of UTF-8.
      utf16: distinct([terminatedUtf16(text), text === "" ? utf8 : terminatedUtf16(utf8.toString("latin1"))]),
      // Older NSS and the first text of PBMAC1 have UTF-16 here too.
      bytes: distinct([utf8, asForgeWrites(text), terminatedUtf16(text)]),
    };
  }

  /** The first result that a spelling gives. That spelling is tried first from then on. */
  attempt<T>(form: PasswordForm, use: (spelling: Buffer) => T | undefined): T | undefined {
    for (const spelling of this.spellings[form]) {
      const result = unlessBarred(() => use(spelling));
      if (result === undefined) continue;
      this.spellings[form] = distinct([spelling, ...this.spellings[form]]);
      return result;
    }
    return undefined;
  }

  /** A sentence to follow its refusal, where there is a likely cause. */
  hint(): string {
    return /[\r\n]$/.test(this.text) ? " It ends in a line break, which counts as part of it." : "";
  }
}

/** In FIPS mode OpenSSL throws at an algorithm or a setting that is not approved, whatever the password. */
function unlessBarred<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof FileProblem || !getFips()) throw error;
    throw new FileProblem(
      "is protected in a way that Node refuses in FIPS mode. Export it again with PBKDF2, AES-256 and SHA-256.",
    );
  }
}

function terminatedUtf16(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le").swap16();
}

/** Latin-1, except that a wider character spills into the byte before it, within a word of four. */
function asForgeWrites(text: string): Buffer {
  const spill = (index: number): number => (index % 4 === 3 ? 0 : text.charCodeAt(index + 1) >> 8);
  return Buffer.from(Buffer.from(text, "latin1").map((byte, index) => byte ^ spill(index)));
}

function distinct(spellings: Buffer[]): Buffer[] {
  return spellings.filter((spelling, index) => spellings.findIndex((other) => other.equals(spelling)) === index);
}
