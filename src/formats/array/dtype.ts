/** NumPy's element types, by the codes that a .npy header gives them. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import type { NumberArray } from './array.js';

export interface Dtype {
  /** Bytes in a stored element. */
  readonly size: number;
  /** The typed array that it is read into. */
  readonly array: { new (length: number): NumberArray; readonly BYTES_PER_ELEMENT: number };
  /** For a type that no typed array stores as it is. A bigint is a value that a double can't hold. */
  readonly convert?: (view: DataView, at: number, littleEndian: boolean) => number | bigint;
}

/** Every typed array that we read into stores its elements little-endian, as WebAssembly's memory does. */
const DTYPES = new Map<string, Dtype>([
  ['i1', { size: 1, array: Int8Array }],
  ['u1', { size: 1, array: Uint8Array }],
  ['i2', { size: 2, array: Int16Array }],
  ['u2', { size: 2, array: Uint16Array }],
  ['i4', { size: 4, array: Int32Array }],
  ['u4', { size: 4, array: Uint32Array }],
  ['f4', { size: 4, array: Float32Array }],
  ['f8', { size: 8, array: Float64Array }],
  ['b1', { size: 1, array: Uint8Array, convert: (view, at) => Math.sign(view.getUint8(at)) }],
  ['f2', { size: 2, array: Float32Array, convert: (view, at, little) => fromHalf(view.getUint16(at, little)) }],
  ['i8', { size: 8, array: Float64Array, convert: (view, at, little) => exactly(view.getBigInt64(at, little)) }],
  ['u8', { size: 8, array: Float64Array, convert: (view, at, little) => exactly(view.getBigUint64(at, little)) }],
]);

const AS_FLOAT = 'Save it as array.astype(numpy.float64).';
const REFUSED: readonly (readonly [RegExp, what: string, hint: string])[] = [
  [/^\[/, 'structured records', 'Save each field as an array of its own.'],
  [/^O/, 'Python objects', AS_FLOAT],
  [/^c/, 'complex numbers', 'Save array.real and array.imag separately.'],
  [/^[SUa]/, 'strings', AS_FLOAT],
  [/^M/, 'datetime64 values', AS_FLOAT],
  [/^m/, 'timedelta64 values', AS_FLOAT],
  [/^V/, 'raw bytes (void)', AS_FLOAT],
  [/^f1[26]$/, 'long doubles, whose layout depends on the machine that saved them', AS_FLOAT],
];

function fromHalf(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? (0x400 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

function exactly(value: bigint): number | bigint {
  const nearest = Number(value);
  return Number.isSafeInteger(nearest) || BigInt(nearest) === value ? nearest : value;
}

export function parseDtype(descriptor: string, file: string | undefined): { dtype: Dtype; littleEndian: boolean } {
  const code = descriptor.replace(/^[<>|=]/, '');
  const dtype = DTYPES.get(code);
  if (dtype) return { dtype, littleEndian: !descriptor.startsWith('>') };
  const refusal = REFUSED.find(([pattern]) => pattern.test(code));
  if (!refusal) throw new Diagnostic(`the array has the unknown dtype ${quote(descriptor)}`, { file });
  throw new Diagnostic(`cannot read an array of ${refusal[1]}`, { file, hint: refusal[2] });
}

export function descriptorOf(data: NumberArray): string {
  if (data instanceof Uint8ClampedArray) return '|u1';
  for (const [code, { size, array, convert }] of DTYPES) {
    if (!convert && data instanceof array) return `${size === 1 ? '|' : '<'}${code}`;
  }
  throw new Diagnostic(`${data.constructor.name} cannot be written as .npy`, { hint: 'Use a typed array of numbers.' });
}
