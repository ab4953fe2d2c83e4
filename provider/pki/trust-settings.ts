import { Asn1, TAG } from "./asn1";

// The tags of the trusted uses and the rejected uses, which are optional fields of OpenSSL's X509_CERT_AUX.
const [TRUSTED, REJECTED] = [TAG.sequence, TAG.context0];

/** The OIDs of serverAuth and anyExtendedKeyUsage. */
const SERVER_USES: readonly string[] = ["1.3.6.1.5.5.7.3.1", "2.5.29.37.0"];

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
