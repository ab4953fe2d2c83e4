const VERSIONS = { "TLSv1.2": 0x0303, "TLSv1.3": 0x0304 };
const SUPPORTED_VERSIONS = 43;
const VERSION_AT = 9;
const SESSION_ID_AT = 43;

/** Whether a TLS ClientHello offers a version (RFC 8446, section 4.1.2). One that is cut off offers none. */
export function offers(hello: Buffer, version: keyof typeof VERSIONS): boolean {
  const past = (at: number, lengthSize: number): number => at + lengthSize + hello.readUIntBE(at, lengthSize);
  try {
    const cipherSuitesAt = past(SESSION_ID_AT, 1);
    const extensionsAt = past(past(cipherSuitesAt, 2), 1);
    for (let at = extensionsAt + 2; at < hello.length; at = past(at + 2, 2)) {
      if (hello.readUInt16BE(at) !== SUPPORTED_VERSIONS) continue;
      const count = hello.readUInt8(at + 4) / 2;
      return Array.from({ length: count }, (_, index) => hello.readUInt16BE(at + 5 + 2 * index)).includes(
        VERSIONS[version],
      );
    }
    return hello.readUInt16BE(VERSION_AT) === VERSIONS[version];
  } catch {
    return false;
  }
}
