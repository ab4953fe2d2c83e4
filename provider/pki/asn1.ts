/* eslint-disable @typescript-eslint/no-require-imports -- the parsers that call this cannot await an import */
import type * as Forge from "node-forge";
import { PkiFileError } from "./file-error";

export const TAG = { integer: 0x02, oid: 0x06, sequence: 0x30, context0: 0xa0 } as const;

const MAX_OID_BYTES = 64;

/** The signature of forge's `fromDer` with its options, which forge's type declarations leave out. */
type FromDer = (bytes: Forge.util.ByteStringBuffer, options: Readonly<Record<string, boolean>>) => Forge.asn1.Asn1;

/** Loads the three modules of node-forge that we use, and none of its public-key code. Plain PEM needs none. */
export function forge(): Pick<typeof Forge, "asn1" | "rc2" | "util"> {
  // Each module adds itself to the shared `forge` object.
  require("node-forge/lib/asn1");
  require("node-forge/lib/rc2");
  return require("node-forge/lib/forge") as typeof Forge;
}

export class Malformed extends PkiFileError {
  constructor() {
    super("holds binary data that is cut off or damaged. Export or copy the file again.");
  }
}

/** An ASN.1 value, parsed from BER or DER. Its accessors throw `Malformed` if it does not have the expected type. */
export class Asn1 {
  private constructor(private readonly node: Forge.asn1.Asn1) {}

  static parse(bytes: Buffer): Asn1 {
    return Asn1.first(bytes.toString("latin1")).value;
  }

  /** Parses the first value in a Latin-1 string of bytes, and also returns how many bytes it takes up. */
  static first(binary: string): { value: Asn1; length: number } {
    const { asn1, util } = forge();
    const rest = util.createBuffer(binary);
    try {
      const options = { strict: true, parseAllBytes: false, decodeBitStrings: false };
      const node = (asn1.fromDer as unknown as FromDer)(rest, options);
      return { value: new Asn1(node), length: binary.length - rest.length() };
    } catch {
      throw new Malformed();
    }
  }

  /** The identifier byte, which combines the class, the "constructed" bit and the tag number. */
  get tag(): number {
    return this.node.tagClass | (this.node.constructed ? 0x20 : 0) | this.node.type;
  }

  items(): Asn1[] {
    if (typeof this.node.value === "string") throw new Malformed();
    return this.node.value.map((node) => new Asn1(node));
  }

  at(index: number): Asn1 {
    const node = this.node.value[index];
    if (typeof node !== "object") throw new Malformed();
    return new Asn1(node);
  }

  /** Returns the bytes of a string value, joining the segments that BER may have split it into. */
  octets(): Buffer {
    const { value } = this.node;
    if (typeof value === "string") return Buffer.from(value, "latin1");
    return Buffer.concat(this.items().map((piece) => piece.octets()));
  }

  oid(): string {
    const { value } = this.node;
    if (this.tag !== TAG.oid || typeof value !== "string" || value.length > MAX_OID_BYTES) throw new Malformed();
    return forge().asn1.derToOid(forge().util.createBuffer(value));
  }

  /** Reads a positive integer. A huge one loses precision, or becomes `Infinity`. */
  positiveInt(): number {
    const value = this.tag === TAG.integer ? this.octets().reduce((sum, byte) => sum * 256 + byte, 0) : 0;
    if (value === 0) throw new Malformed();
    return value;
  }

  toDer(): Buffer {
    return Buffer.from(forge().asn1.toDer(this.node).getBytes(), "latin1");
  }
}
