import type { X509Certificate } from "node:crypto";
import { Asn1, Malformed } from "./asn1";
import { readCertificate } from "./certificates";
import { selectCertificate, type ClientCertificate } from "./client-certificate";
import { UnknownFormat } from "./der";
import { readEncryption } from "./encryption";
import { IterationLimit } from "./key-derivation";
import { readMac } from "./mac";
import { objectsIn } from "./objects";
import { Password } from "./password";
import { fromBase64 } from "./pem";
import { readPkcs8, lazyEncryptedPkcs8, type LazyKey } from "./private-keys";
import { PkiFileError, unsupported } from "./file-error";

/** Decrypts one of the file's lists of bags (RFC 7292's SafeContents). It is lazy so that limits are checked first. */
type Safe = () => Bag[];
type Bag = { readonly certificate: X509Certificate } | { readonly key: LazyKey };

const DATA = "1.2.840.113549.1.7.1";
const ENCRYPTED_DATA = "1.2.840.113549.1.7.6";
const X509 = "1.2.840.113549.1.9.22.1";
const KEY_BAG = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG = "1.2.840.113549.1.12.10.1.3";
const NESTED_BAGS = "1.2.840.113549.1.12.10.1.6";

/** The type of a Java key store, by its first four bytes. */
const JAVA_KEY_STORES: Readonly<Record<string, string>> = { feedfeed: "JKS", cececece: "JCEKS" };

const ACCEPTED_FORMATS = "Give the path of one .p12 or .pfx file, or its content in base64.";

/** Reads a PKCS#12 file. Node's `pfx` option rejects the RC2 that older Windows uses, and cannot return the key. */
export function readPkcs12(content: Buffer, password: string | undefined): ClientCertificate {
  let bags: Bag[];
  try {
    bags = new Pkcs12Reader(password).bagsOfFile(Asn1.parse(pkcs12In(content)));
  } catch (error) {
    // That error's own advice is to export PEM, which is not accepted here.
    if (error instanceof UnknownFormat) throw new PkiFileError(`is not PKCS#12. ${ACCEPTED_FORMATS}`);
    if (!(error instanceof Malformed)) throw error;
    throw new PkiFileError(`cannot be read as PKCS#12: it is cut off or damaged. ${ACCEPTED_FORMATS}`);
  }
  const certificates = bags.flatMap((bag) => ("certificate" in bag ? [bag.certificate] : []));
  const keys = bags.flatMap((bag) => ("key" in bag ? [bag.key] : []));
  if (keys.length === 0) throw new PkiFileError("holds no private key. Export the certificate with its key.");
  if (certificates.length === 0) throw new PkiFileError("holds no certificate. Export the key with its certificate.");
  return selectCertificate(certificates, keys);
}

function pkcs12In(content: Buffer): Buffer {
  const storeType = JAVA_KEY_STORES[fromBase64(content).toString("hex", 0, 4)];
  if (storeType) {
    throw new PkiFileError(
      `is a Java key store (${storeType}). Convert the key store to PKCS#12, and give the new file: ` +
        `\`keytool -importkeystore -srckeystore OLD -srcstoretype ${storeType} -destkeystore NEW.p12 -deststoretype PKCS12\`.`,
    );
  }
  const [first, ...others] = objectsIn(content);
  if (first?.kind !== "pkcs12") {
    throw new PkiFileError(
      `is not PKCS#12. ${ACCEPTED_FORMATS} A certificate in PEM, DER or .p7b belongs in <certificate>.`,
    );
  }
  if (others.length > 0)
    throw new PkiFileError(`holds something more after the end of its PKCS#12 data. ${ACCEPTED_FORMATS}`);
  return first.bytes;
}

class Pkcs12Reader {
  private readonly limit = new IterationLimit();
  private readonly password: Password;
  private verified = false;

  constructor(private readonly given: string | undefined) {
    this.password = new Password(given ?? "");
  }

  bagsOfFile(pfx: Asn1): Bag[] {
    const type = pfx.at(1).at(0).oid();
    if (type !== DATA) throw unsupported("a signature in place of a password", type);
    const signed = pfx.at(1).at(1).at(0).octets();
    const mac = pfx.items()[2];
    const verify = mac && readMac(mac, this.limit);
    const safes = Asn1.parse(signed)
      .items()
      .map((info) => this.safeOf(info));

    if (verify && !verify(signed, this.password)) throw this.wrongPassword();
    this.verified = verify !== undefined;
    return safes.flatMap((open) => open());
  }

  private safeOf(info: Asn1): Safe {
    const type = info.at(0).oid();
    const content = info.at(1).at(0);
    if (type === DATA) {
      const bytes = content.octets();
      const bags = bytes.length > 0 ? this.bagsIn(Asn1.parse(bytes)) : [];
      return () => bags;
    }
    if (type !== ENCRYPTED_DATA) throw unsupported("a kind of content", type);
    const [, algorithm, ciphertext] = content.at(1).items();
    if (!algorithm || !ciphertext) return () => [];
    const decrypt = readEncryption(algorithm, this.limit);
    return () => {
      const bags = decrypt(ciphertext.octets(), this.password);
      if (!bags) throw this.wrongPassword();
      return this.bagsIn(bags);
    };
  }

  private bagsIn(list: Asn1): Bag[] {
    return list.items().flatMap((bag): Bag[] => {
      const value = bag.at(1).at(0);
      switch (bag.at(0).oid()) {
        case KEY_BAG:
          return [{ key: () => readPkcs8(value) }];
        case SHROUDED_KEY_BAG:
          return [{ key: lazyEncryptedPkcs8(value, this.password, this.limit, () => this.wrongPassword()) }];
        case CERTIFICATE_BAG:
          if (value.at(0).oid() !== X509) throw unsupported("a kind of certificate", value.at(0).oid());
          return [{ certificate: readCertificate(value.at(1).at(0).octets()) }];
        case NESTED_BAGS:
          return this.bagsIn(value);
        default:
          // Revocation lists and secret keys are of no use to TLS.
          return [];
      }
    });
  }

  private wrongPassword(): PkiFileError {
    if (this.verified) {
      return new PkiFileError("has a second password for its key or certificates. Export it again with one password.");
    }
    return this.given === undefined
      ? new PkiFileError("is missing, but <pkcs12> is protected by a password.", "password", true)
      : new PkiFileError("is not the password of <pkcs12>.", "password");
  }
}
