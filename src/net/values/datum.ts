/**
 * What a state holds. Values pass between operations by value, so that they mean the same in one heap, between threads
 * and between machines: an object is turned into bytes when it is handed on, and each reader gets its own.
 *
 * A `shared()` array is the exception. It passes by reference, unless the datum is *portable*: then its contents are in
 * the bytes, and the reader gets a new shared array.
 */
import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { type Allocation, allocationOf } from '../../kernel/allocations.js';
import { shared } from '../../kernel/shared.js';
import { decode } from './decode.js';
import { encode } from './encode.js';
import { EOF } from './tags.js';

export class Packed {
  constructor(
    readonly bytes: Uint8Array,
    /** The shared arrays that the bytes refer to, by their places in this list. */
    readonly arrays: readonly TypedArray[],
  ) {}
}

/** An object that stays as it is between firings, in a state that is advised to share its data. */
export class Kept {
  constructor(readonly value: object) {}
}

/** A typed array here is always a shared one. */
export type Datum = undefined | null | boolean | number | bigint | string | typeof EOF | TypedArray | Packed | Kept;

export const NO_ARRAYS: readonly TypedArray[] = [];

export const allocationBehind = (value: unknown): Allocation | undefined =>
  elementOf(value) && allocationOf(value as TypedArray);

export const isFreed = (array: TypedArray): boolean => allocationOf(array)?.freed === true;

function isPlain(value: unknown): boolean {
  if (typeof value === 'object') return value === null;
  return typeof value === 'symbol' ? value === EOF : typeof value !== 'function';
}

/** The same array is often handed on by one stage after another, so the last look-up is kept. */
let latest: { readonly array: unknown; readonly allocation: Allocation | undefined } | undefined;

export function pack(value: unknown): Datum {
  if (isPlain(value)) return value as Datum;
  const allocation = latest?.array === value ? latest?.allocation : allocationBehind(value);
  if (allocation?.freed === false) {
    if (latest?.array !== value) latest = { array: value, allocation };
    return value as Datum;
  }
  const arrays: TypedArray[] = [];
  return new Packed(encode(value, arrays, false), arrays);
}

/** Past this many bytes a portable datum is always `Packed`, and so has an identity by which it can be sent once. */
export const LARGE = 4096;

/** The shared arrays that were copied are added to `met`. */
export function packPortable(value: unknown, met: TypedArray[] = []): Datum {
  if (isPlain(value) && weightOf(value as Datum) <= LARGE) return value as Datum;
  return new Packed(encode(value, met, true), NO_ARRAYS);
}

/** The shared arrays that had to be made are added to `met`. */
export function unpack(datum: Datum, met?: TypedArray[]): unknown {
  if (typeof datum !== 'object') return datum;
  if (datum instanceof Packed) return decode(datum.bytes, datum.arrays, met);
  return datum instanceof Kept ? datum.value : datum;
}

export function sharedArraysOf(datum: Datum): readonly TypedArray[] {
  if (typeof datum !== 'object' || datum === null || datum instanceof Kept) return NO_ARRAYS;
  return datum instanceof Packed ? datum.arrays : [datum];
}

export const portableOf = (datum: Datum): Datum =>
  sharedArraysOf(datum).length > 0 ? packPortable(unpack(datum)) : datum;

export const sharedCopy = (array: TypedArray): TypedArray => shared(array.constructor as typeof Uint8Array, array);

/** The same value, with `copy` of each of its shared arrays. */
export function withCopies(datum: Datum, copy: (array: TypedArray) => TypedArray): Datum {
  const packed = datum instanceof Kept ? pack(datum.value) : datum;
  const arrays = sharedArraysOf(packed).map((array) => (isFreed(array) ? array : copy(array)));
  if (arrays.length === 0) return packed;
  return packed instanceof Packed ? new Packed(packed.bytes, arrays) : arrays[0];
}

/** About how many bytes it takes, not counting shared arrays. */
export function weightOf(datum: Datum): number {
  if (typeof datum === 'string') return datum.length;
  return datum instanceof Packed ? datum.bytes.length : 0;
}
