import { createDecipheriv } from "node:crypto";
import { forge } from "./asn1";

export interface Cipher {
  readonly keyLength: number;
  readonly ivLength: number;
  /** With a wrong key, this either throws or returns garbage. */
  decrypt(key: Buffer, iv: Buffer, data: Buffer): Buffer;
}

export function nativeCipher(name: string, keyLength: number, ivLength: number): Cipher {
  return {
    keyLength,
    ivLength,
    decrypt(key, iv, data): Buffer {
      const decipher = createDecipheriv(name, key, iv);
      return Buffer.concat([decipher.update(data), decipher.final()]);
    },
  };
}

export const TRIPLE_DES = nativeCipher("des-ede3-cbc", 24, 8);

// Node provides the ciphers below only under --openssl-legacy-provider, so they are implemented here.

/** Single DES, which is the same as Triple DES with one key repeated three times. */
export const DES: Cipher = {
  keyLength: 8,
  ivLength: 8,
  decrypt: (key, iv, data) => TRIPLE_DES.decrypt(Buffer.alloc(24, key), iv, data),
};

export function rc2(keyLength: number, effectiveBits: number = keyLength * 8): Cipher {
  return {
    keyLength,
    ivLength: 8,
    decrypt(key, iv, data): Buffer {
      const { rc2, util } = forge();
      const decipher = rc2.createDecryptionCipher(key.toString("latin1"), effectiveBits);
      decipher.start(iv.toString("latin1"));
      decipher.update(util.createBuffer(data.toString("latin1")));
      if (!decipher.finish()) throw new Error("bad padding");
      return Buffer.from(decipher.output.getBytes(), "latin1");
    },
  };
}

export function rc4(keyLength: number): Cipher {
  return {
    keyLength,
    ivLength: 0,
    decrypt(key, _, data): Buffer {
      const state = Buffer.from(Array.from({ length: 256 }, (_, index) => index));
      let j = 0;
      const mix = (i: number, extra: number): number => {
        const a = state.readUInt8(i);
        j = (j + a + extra) & 0xff;
        const b = state.readUInt8(j);
        [state[i], state[j]] = [b, a];
        return state.readUInt8((a + b) & 0xff);
      };
      for (let i = 0; i < 256; i++) mix(i, key.readUInt8(i % key.length));
      j = 0;
      return Buffer.from(data.map((byte, index) => byte ^ mix((index + 1) & 0xff, 0)));
    },
  };
}
