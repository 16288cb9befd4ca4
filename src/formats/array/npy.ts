import { Diagnostic } from '../../diagnostic.js';
import { identify, NPY } from '../identify.js';
import { LIMITS } from '../limits.js';
import { count } from '../wording.js';
import { elementCount, formatShape, type NumberArray, type ShapedArray } from './array.js';
import { descriptorOf } from './dtype.js';
import { checkDimensions, damaged, type Header, readHeader, writeHeader } from './npy-header.js';

export interface NpyOptions {
  readonly file?: string | undefined;
  /** Lets a 64-bit integer that no double holds be rounded. */
  readonly round?: boolean | undefined;
}

function checkSize(shape: readonly number[], elementSize: number, file?: string): void {
  if (elementCount(shape) * elementSize <= LIMITS.arrayBytes) return;
  const text = `an array of shape ${formatShape(shape)} passes the limit of ${count(LIMITS.arrayBytes, 'byte')}`;
  throw new Diagnostic(text, { file });
}

/** The index, as NumPy would take it, of the element stored at `position`. */
function indexAt(position: number, { shape, isFortranOrder }: Header): number[] {
  return shape.map((side, axis) => {
    const stride = elementCount(isFortranOrder ? shape.slice(0, axis) : shape.slice(axis + 1));
    return Math.floor(position / stride) % side;
  });
}

/** The elements in their stored order. */
function readElements(body: Uint8Array, header: Header, { file, round }: NpyOptions): NumberArray {
  const { size, array, convert } = header.dtype;
  const data = new array(body.length / size);
  if (convert) {
    const view = new DataView(body.buffer, body.byteOffset, body.length);
    for (let position = 0; position < data.length; position++) {
      const value = convert(view, position * size, header.littleEndian);
      if (typeof value === 'bigint' && !round) {
        const text = `element [${indexAt(position, header).join(', ')}] is ${value}, which a 64-bit float cannot hold`;
        throw new Diagnostic(text, {
          file,
          hint: 'To accept rounding, give --round, or save it as array.astype(numpy.float64).',
        });
      }
      data[position] = Number(value);
    }
    return data;
  }
  const target = new Uint8Array(data.buffer);
  if (header.littleEndian) target.set(body);
  // Sizes are powers of two, so flipping the low bits of an offset mirrors it within its element.
  else for (let at = 0; at < body.length; at++) target[at] = body[at ^ (size - 1)];
  return data;
}

function fromFortranOrder(stored: NumberArray, { shape, dtype }: Header): NumberArray {
  const data = new dtype.array(stored.length);
  const strides = shape.map((_, axis) => elementCount(shape.slice(axis + 1)));
  const index = shape.map(() => 0);
  for (let from = 0, to = 0; from < stored.length; from++) {
    data[to] = stored[from];
    for (let axis = 0; axis < shape.length; axis++) {
      to += strides[axis];
      if (++index[axis] < shape[axis]) break;
      to -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return data;
}

/** Reads a NumPy array into a new typed array, in row-major order whatever the file's. */
export function readNpy(bytes: Uint8Array, options: NpyOptions = {}): ShapedArray {
  const { file } = options;
  const header = readHeader(bytes, file);
  const { shape, dtype } = header;
  checkSize(shape, dtype.array.BYTES_PER_ELEMENT, file);
  const body = bytes.subarray(header.end);
  const needed = elementCount(shape) * dtype.size;
  if (identify(body.subarray(needed)) === NPY) {
    throw new Diagnostic('the file holds more than one array', { file, hint: 'Save each to a file of its own.' });
  }
  if (body.length !== needed) {
    const sizes = `shape ${formatShape(shape)} needs ${count(needed, 'byte')}, and it has ${count(body.length, 'byte')}`;
    throw damaged(file, `it is ${body.length < needed ? 'cut short' : 'too long'}: ${sizes}`);
  }
  const stored = readElements(body, header, options);
  return { shape, data: header.isFortranOrder && shape.length > 1 ? fromFortranOrder(stored, header) : stored };
}

export function writeNpy({ shape, data }: ShapedArray): Uint8Array {
  const descriptor = descriptorOf(data);
  checkDimensions(shape);
  if (!shape.every((side) => Number.isSafeInteger(side) && side >= 0) || elementCount(shape) !== data.length) {
    throw new Diagnostic(`shape ${formatShape(shape)} does not fit an array of ${count(data.length, 'element')}`);
  }
  checkSize(shape, data.BYTES_PER_ELEMENT);
  const header = writeHeader(descriptor, shape);
  const bytes = new Uint8Array(header.length + data.byteLength);
  bytes.set(header);
  bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), header.length);
  return bytes;
}
