import { Asn1, Malformed, TAG } from "./asn1";

// The tags of the optional fields in OpenSSL's X509_CERT_AUX: trusted uses, rejected uses, alias, key id and others.
const [TRUSTED, REJECTED] = [TAG.sequence, TAG.context0];
const FIELDS: readonly number[] = [TRUSTED, REJECTED, 0x0c, 0x04, 0xa1];

/** The OIDs of serverAuth and anyExtendedKeyUsage. */
const SERVER_USES: readonly string[] = ["1.3.6.1.5.5.7.3.1", "2.5.29.37.0"];

export function isTrustSettings(bytes: Buffer): boolean {
  try {
    const fields = Asn1.parse(bytes).items();
    const tags = fields.map(({ tag }) => tag);
    // An encrypted key has the same tags, but its first field holds more than OIDs.
    const lists = fields.filter(({ tag }) => tag === TRUSTED || tag === REJECTED);
    return (
      FIELDS.filter((tag) => tags.includes(tag)).join() === tags.join() &&
      lists.every((list) => list.items().every(({ tag }) => tag === TAG.oid))
    );
  } catch (error) {
    if (error instanceof Malformed) return false;
    throw error;
  }
}

/** Whether the settings reject TLS servers, or list trusted uses without them. This is OpenSSL's own rule. */
export function distrustsServers(trustSettings: Buffer): boolean {
  const fields = Asn1.parse(trustSettings).items();
  const includesServers = (list: number): boolean | undefined =>
    fields
      .find(({ tag }) => tag === list)
      ?.items()
      .some((use) => SERVER_USES.includes(use.oid()));
  return includesServers(REJECTED) === true || includesServers(TRUSTED) === false;
}
