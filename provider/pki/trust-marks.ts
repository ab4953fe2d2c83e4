import { Asn1, Malformed, TAG } from "./asn1";

// OpenSSL's X509_CERT_AUX: the uses to trust, the uses to reject, an alias, a key's id and others, each optional.
const [TRUSTED, REJECTED] = [TAG.sequence, TAG.context0];
const FIELDS: readonly number[] = [TRUSTED, REJECTED, 0x0c, 0x04, 0xa1];

const SERVER_USES: readonly string[] = ["1.3.6.1.5.5.7.3.1", "2.5.29.37.0"];

export function areTrustMarks(bytes: Buffer): boolean {
  try {
    const fields = Asn1.parse(bytes).items();
    const tags = fields.map(({ tag }) => tag);
    // An encrypted key has the same outline, but its first field is more than a list of OIDs.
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

/** As OpenSSL judges: a rejection wins, and a list of trusted uses leaves out every other. */
export function barsServers(marks: Buffer): boolean {
  const fields = Asn1.parse(marks).items();
  const namesServers = (list: number): boolean | undefined =>
    fields
      .find(({ tag }) => tag === list)
      ?.items()
      .some((use) => SERVER_USES.includes(use.oid()));
  return namesServers(REJECTED) === true || namesServers(TRUSTED) === false;
}
