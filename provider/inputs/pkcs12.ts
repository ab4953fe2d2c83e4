import { createPrivateKey, X509Certificate, type KeyObject } from "node:crypto";
import { asn1, pkcs12, pki } from "node-forge";
import { readPem } from "./pem";
import { InputProblem } from "./problem";

export interface Pkcs12Contents {
  readonly certificates: X509Certificate[];
  readonly keys: KeyObject[];
}

const RIGHT_FORM = 'Give the .p12 or .pfx file in base64: readFileSync(path, "base64").';

/** Node's OpenSSL refuses the RC2 and 3DES that older Windows exports, and never hands a key back. */
export function openPkcs12(base64: string, password: string | undefined): Pkcs12Contents {
  const { der } = readPem(base64);
  if (!der) throw new InputProblem(`is not PKCS#12. ${RIGHT_FORM}`);
  try {
    return contentsOf(decrypt(der, password ?? ""));
  } catch (error) {
    if (!/invalid password|decrypt/i.test(String(error)))
      throw new InputProblem(`cannot be read as PKCS#12. ${RIGHT_FORM}`);
    if (password === undefined)
      throw new InputProblem("is missing, and `p12CertData` has one.", "p12CertPassword", true);
    throw new InputProblem("is not the password of `p12CertData`.", "p12CertPassword");
  }
}

function decrypt(der: Buffer, password: string): pkcs12.Pkcs12Pfx {
  const parse = (): asn1.Asn1 => asn1.fromDer(der.toString("binary"));
  try {
    return pkcs12.pkcs12FromAsn1(parse(), false, password);
  } catch (error) {
    const utf8 = Buffer.from(password).toString("binary");
    if (utf8 === password || String(error).includes("MAC")) throw error;
    // The modern form takes the password as UTF-16 for its MAC and as UTF-8 for its ciphers, and forge passes one string
    // to both. The MAC has just been verified, so it is left out of the second try.
    const withoutMac = parse();
    withoutMac.value = withoutMac.value.slice(0, 2);
    return pkcs12.pkcs12FromAsn1(withoutMac, false, utf8);
  }
}

/** forge parses what is RSA, and leaves the rest as ASN.1. */
function contentsOf(pfx: pkcs12.Pkcs12Pfx): Pkcs12Contents {
  const toDer = (value: asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), "binary");
  const contents: Pkcs12Contents = { certificates: [], keys: [] };
  for (const bag of pfx.safeContents.flatMap(({ safeBags }) => safeBags)) {
    if (bag.type === pki.oids.certBag) {
      contents.certificates.push(new X509Certificate(toDer(bag.cert ? asIssued(bag.cert) : bag.asn1)));
    } else {
      const info = bag.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(bag.key)) : bag.asn1;
      contents.keys.push(createPrivateKey({ key: toDer(info), format: "der", type: "pkcs8" }));
    }
  }
  return contents;
}

/** forge would write the signature's algorithm afresh, and gets RSA-PSS wrong. The signed part has it as it was. */
function asIssued({ tbsCertificate, signature }: pki.Certificate): asn1.Asn1 {
  const { Class, Type } = asn1;
  const algorithm = (tbsCertificate.value as asn1.Asn1[]).filter(({ type }) => type === Type.SEQUENCE).slice(0, 1);
  const bits = asn1.create(Class.UNIVERSAL, Type.BITSTRING, false, `\0${String(signature)}`);
  return asn1.create(Class.UNIVERSAL, Type.SEQUENCE, true, [tbsCertificate, ...algorithm, bits]);
}
