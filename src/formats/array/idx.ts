/** IDX, the format of MNIST: two zeros, a type, the number of dimensions, their sizes, and the elements, all big-endian. */
import { Diagnostic } from '../../diagnostic.js';
import { identify } from '../identify.js';
import { count } from '../wording.js';
import { elementCount, formatShape, type ShapedArray } from './array.js';
import type { Dtype } from './dtype.js';

const TYPES: Readonly<Partial<Record<number, Dtype['array']>>> = {
  8: Uint8Array,
  9: Int8Array,
  11: Int16Array,
  12: Int32Array,
  13: Float32Array,
  14: Float64Array,
};

export const isIdx = (bytes: Uint8Array): boolean => bytes[0] === 0 && bytes[1] === 0 && bytes[2] in TYPES;

/** Reads an IDX file into a new typed array. */
export function readIdx(bytes: Uint8Array, { file }: { readonly file?: string | undefined } = {}): ShapedArray {
  const type = isIdx(bytes) && TYPES[bytes[2]];
  if (!type) {
    const found = identify(bytes);
    const text = bytes.length === 0 ? 'the file is empty' : `this is ${found ? `${found.name}, ` : ''}not an IDX array`;
    throw new Diagnostic(text, { file });
  }
  const damaged = (cause: string) =>
    new Diagnostic(`the IDX array is ${cause}`, { file, hint: 'Copy or download it again.' });
  const start = 4 + 4 * (bytes[3] ?? 0);
  if (bytes.length < start) throw damaged('truncated: it ends in its header');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const shape = Array.from({ length: bytes[3] }, (_, axis) => view.getUint32(4 + 4 * axis));
  const size = type.BYTES_PER_ELEMENT;
  const body = bytes.subarray(start);
  const needed = elementCount(shape) * size;
  if (body.length !== needed) {
    const sizes = `shape ${formatShape(shape)} needs ${count(needed, 'byte')}, and it has ${count(body.length, 'byte')}`;
    throw damaged(`${body.length < needed ? 'truncated' : 'too long'}: ${sizes}`);
  }
  const data = new type(needed / size);
  const target = new Uint8Array(data.buffer);
  if (size === 1) target.set(body);
  // Sizes are powers of two, so flipping the low bits of an offset mirrors it within its element.
  else for (let at = 0; at < needed; at++) target[at] = body[at ^ (size - 1)];
  return { shape, data };
}
