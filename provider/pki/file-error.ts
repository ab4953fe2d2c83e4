/**
 * An error in a certificate or key file. The caller puts the input's name before the message, and replaces the
 * placeholders `<certificate>` and `<pkcs12>` with input names. The message never quotes the file or its password.
 */
export class PkiFileError extends Error {
  /**
   * @param part which input is at fault, if it is not the certificate's file
   * @param isMissing whether that input was not given at all
   */
  constructor(
    text: string,
    public part?: "key" | "password",
    readonly isMissing: boolean = false,
  ) {
    super(text);
  }
}

/** The error for an unsupported algorithm. `id` is an OID or a cipher's name, which is safe to print. */
export function unsupported(what: string, id: string): PkiFileError {
  return new PkiFileError(
    `uses ${what} that is not supported (${id}). Export it again with a password, AES-256 and SHA-256.`,
  );
}
