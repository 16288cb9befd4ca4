/** Data as JSON, for traces and Redis. What JSON holds exactly stays as it is; the rest is its bytes, in base 64. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { type Allocation, owners } from '../../kernel/allocations.js';
import { type Datum, NO_ARRAYS, Packed, portableOf, unpack } from './datum.js';
import { encode } from './encode.js';
import { TAG } from './tags.js';

export type Wire = null | boolean | number | string | { readonly bytes: string };

function toBase64(bytes: Uint8Array): string {
  if (globalThis.Buffer) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

function fromBase64(text: string): Uint8Array {
  if (!globalThis.Buffer) return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const { buffer, byteOffset, length } = Buffer.from(text, 'base64');
  return new Uint8Array(buffer, byteOffset, length);
}

export function toWire(datum: Datum): Wire {
  if (datum === null || typeof datum === 'string' || typeof datum === 'boolean') return datum;
  if (typeof datum === 'number' && Number.isFinite(datum) && !Object.is(datum, -0)) return datum;
  const portable = portableOf(datum);
  return { bytes: toBase64(portable instanceof Packed ? portable.bytes : encode(portable, [], true)) };
}

export function fromWire(wire: Wire): Datum {
  if (typeof wire !== 'object' || wire === null) return wire;
  const packed = new Packed(fromBase64(wire.bytes), NO_ARRAYS);
  return packed.bytes[0] < TAG.array ? (unpack(packed) as Datum) : packed;
}

let forgotten: FinalizationRegistry<Allocation> | undefined;

/**
 * Where shared arrays travel as copies, the `free` at the end of the journey reaches only the last copy. The others are
 * freed once nothing refers to them, which spares one that a module keeps for itself.
 */
export function freeWhenForgotten(arrays: readonly TypedArray[]): void {
  for (const array of arrays) {
    const allocation = owners.get(array);
    if (!allocation || allocation.freed) continue;
    forgotten ??= new FinalizationRegistry((lost) => lost.freed || lost.free());
    forgotten.unregister(array);
    forgotten.register(array, allocation, array);
  }
}
