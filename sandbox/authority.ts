import { createPublicKey, generateKeyPairSync, randomBytes, sign, X509Certificate, type KeyObject } from "node:crypto";
import { asn1 } from "node-forge";

export interface Holder {
  readonly commonName: string;
  readonly certificate: X509Certificate;
  readonly key: KeyObject;
}

interface Request {
  readonly commonName: string;
  /** Absent for a root. */
  readonly issuer?: Holder;
  readonly isCa?: boolean;
  readonly keyType?: "ec" | "rsa";
  /** DNS names and IPv4 addresses. */
  readonly hosts?: readonly string[];
  readonly expired?: boolean;
  readonly sha1?: boolean;
  /** The private key of an earlier certificate, to certify again. */
  readonly key?: KeyObject;
}

const YEAR_MS = 365 * 86_400_000;
const OID = {
  commonName: "2.5.4.3",
  subjectAltName: "2.5.29.17",
  basicConstraints: "2.5.29.19",
  ecdsaWithSha1: "1.2.840.10045.4.1",
  ecdsaWithSha256: "1.2.840.10045.4.3.2",
};

const { Class, Type } = asn1;
const primitive = (type: asn1.Type, bytes: string): asn1.Asn1 => asn1.create(Class.UNIVERSAL, type, false, bytes);
const sequence = (...items: asn1.Asn1[]): asn1.Asn1 => asn1.create(Class.UNIVERSAL, Type.SEQUENCE, true, items);
const tagged = (tag: number, value: asn1.Asn1[] | string): asn1.Asn1 =>
  // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- a context-specific tag is any number
  asn1.create(Class.CONTEXT_SPECIFIC, tag, Array.isArray(value), value);
const oid = (id: string): asn1.Asn1 => primitive(Type.OID, asn1.oidToDer(id).getBytes());
const der = (value: asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), "binary");
const TRUE = primitive(Type.BOOLEAN, "\xff");

/** Makes a key and its certificate. forge signs only with RSA, whose keys are slow to make, so it does just the ASN.1. */
export function issue({ commonName, issuer, isCa, keyType, hosts, expired, sha1, key }: Request): Holder {
  const privateKey = key ?? newKey(keyType);
  const publicKey = createPublicKey(privateKey);
  // OpenSSL judges validity by the real clock, which `performance` keeps when a test has shifted `Date`.
  const inYears = (years: number): asn1.Asn1 => time(new Date(performance.timeOrigin + years * YEAR_MS));
  const algorithm = sequence(oid(sha1 ? OID.ecdsaWithSha1 : OID.ecdsaWithSha256));
  const extensions = [
    extension(OID.basicConstraints, isCa ? sequence(TRUE) : sequence()),
    ...(hosts ? [extension(OID.subjectAltName, sequence(...hosts.map(alternativeName)))] : []),
  ];
  const toBeSigned = sequence(
    tagged(0, [primitive(Type.INTEGER, "\x02")]),
    primitive(Type.INTEGER, `\x01${randomBytes(15).toString("binary")}`),
    algorithm,
    name(issuer?.commonName ?? commonName),
    sequence(inYears(-2), inYears(expired ? -1 : 2)),
    name(commonName),
    asn1.fromDer(publicKey.export({ type: "spki", format: "der" }).toString("binary")),
    tagged(3, [sequence(...extensions)]),
  );
  const signature = sign(sha1 ? "sha1" : "sha256", der(toBeSigned), issuer?.key ?? privateKey);
  const signed = sequence(toBeSigned, algorithm, primitive(Type.BITSTRING, `\0${signature.toString("binary")}`));
  return { commonName, certificate: new X509Certificate(der(signed)), key: privateKey };
}

function newKey(type: Request["keyType"]): KeyObject {
  const pair =
    type === "rsa"
      ? generateKeyPairSync("rsa", { modulusLength: 2048 })
      : generateKeyPairSync("ec", { namedCurve: "P-256" });
  return pair.privateKey;
}

function name(commonName: string): asn1.Asn1 {
  const attribute = sequence(oid(OID.commonName), primitive(Type.UTF8, Buffer.from(commonName).toString("binary")));
  return sequence(asn1.create(Class.UNIVERSAL, Type.SET, true, [attribute]));
}

function time(date: Date): asn1.Asn1 {
  return date.getUTCFullYear() < 2050
    ? primitive(Type.UTCTIME, asn1.dateToUtcTime(date))
    : primitive(Type.GENERALIZEDTIME, asn1.dateToGeneralizedTime(date));
}

function extension(id: string, value: asn1.Asn1): asn1.Asn1 {
  return sequence(oid(id), primitive(Type.OCTETSTRING, der(value).toString("binary")));
}

function alternativeName(host: string): asn1.Asn1 {
  return /^[\d.]+$/.test(host) ? tagged(7, String.fromCharCode(...host.split(".").map(Number))) : tagged(2, host);
}
