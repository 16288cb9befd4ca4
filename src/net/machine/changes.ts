/** Finds out whether an operation changed data that it could only read. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { type Datum, isFreed, Packed, sharedArraysOf } from '../values/datum.js';
import { encode } from '../values/encode.js';

/** A longer shared array is only sampled, so that handing it on does not cost more as it grows. */
const SAMPLES = 16;

/** A hash of some elements of each shared array: the first, the last, and others evenly between. */
export function sampleOf(datum: Datum): number {
  let hash = 0;
  for (const array of sharedArraysOf(datum)) {
    const last = array.length - 1;
    const stride = Math.max(1, Math.ceil(last / (SAMPLES - 1)));
    for (let at = 0; at < last + stride; at += stride) {
      const element = array[Math.min(at, last)];
      hash = (Math.imul(hash, 31) + (element | 0) + Math.imul((element * 1048576) | 0, 8191)) | 0;
    }
  }
  return hash;
}

function areEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  if (a.length > 256 && globalThis.Buffer) return Buffer.compare(a, b) === 0;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

/** `value` was unpacked from `datum`, whose sample was then `sample`. `copies` is given if the datum is portable. */
export function isUnchanged(datum: Datum, value: unknown, sample: number, copies: TypedArray[] | undefined): boolean {
  if (typeof datum !== 'object' || datum === null) return true;
  let isSame = sampleOf(datum) === sample;
  try {
    if (isSame && datum instanceof Packed) isSame = areEqual(encode(value, [], copies !== undefined), datum.bytes);
  } catch {
    isSame = false;
  }
  // The memory of an array that the operation has freed may already be in use again.
  return isSame || (copies ?? sharedArraysOf(datum)).some(isFreed);
}
