/** Growing arrays of numbers. They lie outside the JavaScript heap, so the collector never walks or moves them. */
import { TooLarge } from '../core/limits.js';

const LONGEST = 2 ** 31 - 1;
/** Pages that are never written take no memory, so a large factor costs only addresses, and saves copies. */
const GROWTH = 8;

type Numbers = Int32Array | Uint16Array | Uint8Array;

/** A longer array that starts with the first `used` of this one. It is shared if this one is. */
export function grown<Kind extends Numbers>(
  array: Kind,
  used: number,
  needed: number,
  Store = array.buffer.constructor,
): Kind {
  if (needed > LONGEST) throw new TooLarge();
  const allocate = (length: number) => new (Store as ArrayBufferConstructor)(length * array.BYTES_PER_ELEMENT);
  let buffer: ArrayBuffer;
  try {
    buffer = allocate(Math.min(LONGEST, Math.max(needed, GROWTH * used)));
  } catch {
    buffer = allocate(Math.max(needed, used + (used >> 1)));
  }
  const larger = new (array.constructor as new (buffer: ArrayBuffer) => Kind)(buffer);
  larger.set(array.subarray(0, used));
  return larger;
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
