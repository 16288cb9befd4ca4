import { type Datum, Packed, portableOf } from './datum.js';
import { encode } from './encode.js';

const hex = (word: number) => (word >>> 0).toString(16).padStart(8, '0');

/** A running 64-bit hash. It tells accidents apart, and is not for cryptography. */
export class Digest {
  private low = 0x243f6a88;
  private high = 0x13198a2e;

  word(word: number): this {
    const low = Math.imul(this.low ^ word, 0x85ebca6b);
    const high = Math.imul(this.high + (low ^ (low >>> 15)), 0xc2b2ae35);
    this.high = high ^ (high >>> 13);
    this.low = ((low ^ (low >>> 16)) + this.high) | 0;
    return this;
  }

  /** Shared arrays count by their contents. */
  datum(datum: Datum): this {
    const portable = portableOf(datum);
    const bytes = portable instanceof Packed ? portable.bytes : encode(portable, [], true);
    this.word(bytes.length);
    for (let k = 0; k < bytes.length; k += 4)
      this.word(bytes[k] | (bytes[k + 1] << 8) | (bytes[k + 2] << 16) | (bytes[k + 3] << 24));
    return this;
  }

  /** 52 of its bits. */
  toNumber(): number {
    return (this.high >>> 12) * 2 ** 32 + (this.low >>> 0);
  }

  toString(): string {
    return hex(this.high) + hex(this.low);
  }
}

export const digestOf = (datum: Datum): string => String(new Digest().datum(datum));

export const MODULUS = 2 ** 52;

/** A hash of whole numbers below the modulus. Adding hashes gives one of a collection that has no order. */
export function hashOf(...numbers: number[]): number {
  const digest = new Digest();
  for (const number of numbers) digest.word(number % 2 ** 32).word(Math.floor(number / 2 ** 32));
  return digest.word(0).toNumber();
}

export const plus = (a: number, b: number): number => (a + b) % MODULUS;
