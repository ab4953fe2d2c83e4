/**
 * What is wrong with a file. The text follows the name of the thing at fault, and never repeats a value. Where it points
 * to the place for a certificate or for PKCS#12, it has `<certificate>` or `<pkcs12>`, for the caller to name.
 */
export class FileProblem extends Error {
  /**
   * @param part what is at fault, where it may not be the certificate's file
   * @param missing set where that part was not given
   */
  constructor(
    text: string,
    public part?: "key" | "password",
    readonly missing: boolean = false,
  ) {
    super(text);
  }
}

/** @param id an OID or a cipher's name, which tells nothing secret */
export function unsupported(what: string, id: string): FileProblem {
  return new FileProblem(
    `uses ${what} that cannot be read (${id}). Export it again with a password, AES-256 and SHA-256.`,
  );
}
