/** Growing arrays of numbers. They lie outside the JavaScript heap, so the collector never walks or moves them. */
import { TooLarge } from '../core/limits.js';

const LONGEST = 2 ** 31 - 1;
/** Pages that are never written take no memory, so a large factor costs only addresses, and saves copies. */
const GROWTH = 8;

type Numbers = Int32Array | Uint16Array;

/** A copy of the first `used` numbers of an array, with room for `length`. */
export function moved<Kind extends Numbers>(array: Kind, used: number, length: number, isShared: boolean): Kind {
  const buffer = new (isShared ? SharedArrayBuffer : ArrayBuffer)(length * array.BYTES_PER_ELEMENT);
  const copy = new (array.constructor as new (buffer: ArrayBufferLike) => Kind)(buffer);
  copy.set(array.subarray(0, used));
  return copy;
}

export function grown<Kind extends Numbers>(array: Kind, used: number, needed: number): Kind {
  if (needed > LONGEST) throw new TooLarge();
  try {
    return moved(array, used, Math.min(LONGEST, Math.max(needed, GROWTH * used)), false);
  } catch {
    return moved(array, used, Math.max(needed, used + (used >> 1)), false);
  }
}

export class Ints {
  values: Int32Array = new Int32Array(16);
  length = 0;

  /** Gives the value's index. */
  push(value: number): number {
    if (this.length === this.values.length) this.values = grown(this.values, this.length, this.length + 1);
    this.values[this.length] = value;
    return this.length++;
  }

  pop(): number {
    return this.values[--this.length];
  }

  /** Adds zeros, if it has never been longer. */
  extend(length: number): void {
    if (length > this.values.length) this.values = grown(this.values, this.length, length);
    if (length > this.length) this.length = length;
  }
}
