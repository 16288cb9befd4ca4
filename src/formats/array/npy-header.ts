/** The header of a .npy file: a signature, a version, a length, and a Python dictionary written out as text. */
import { Diagnostic } from '../../diagnostic.js';
import { expectKind, NPY } from '../identify.js';
import { LIMITS } from '../limits.js';
import { formatShape } from './array.js';
import { type Dtype, parseDtype } from './dtype.js';

export interface Header {
  readonly dtype: Dtype;
  readonly littleEndian: boolean;
  readonly isFortranOrder: boolean;
  readonly shape: readonly number[];
  /** Where the elements begin. */
  readonly end: number;
}

const SIGNATURE = '\x93NUMPY';
const ALIGNMENT = 64;
/** Only a structured dtype makes a dictionary longer, and its opening is enough to name it. */
const LONGEST_DICTIONARY = 10_000;

export function damaged(file: string | undefined, cause: string): Diagnostic {
  return new Diagnostic(`the .npy file is damaged: ${cause}`, { file, hint: 'Copy, download or save it again.' });
}

export function checkDimensions(shape: readonly unknown[], file?: string): void {
  if (shape.length <= LIMITS.dimensions) return;
  throw new Diagnostic(`the array has ${shape.length} dimensions; the limit is ${LIMITS.dimensions}`, { file });
}

export function readHeader(bytes: Uint8Array, file: string | undefined): Header {
  expectKind(bytes, NPY, file);
  if (bytes.length < 12) throw damaged(file, 'it is cut short in its header');
  const [major, minor] = bytes.subarray(SIGNATURE.length);
  if (major < 1 || major > 3 || minor !== 0) {
    throw new Diagnostic(`this is version ${major}.${minor} of .npy; only 1.0, 2.0 and 3.0 are known`, { file });
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = major === 1 ? 10 : 12;
  const end = start + (major === 1 ? view.getUint16(8, true) : view.getUint32(8, true));
  if (end > bytes.length) throw damaged(file, 'it is cut short in its header');

  const dictionary = String.fromCharCode(...bytes.subarray(start, Math.min(end, start + LONGEST_DICTIONARY)));
  const entry = (key: string, value: RegExp): string => {
    const match = new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(dictionary);
    if (!match) throw damaged(file, `its header has no valid '${key}'`);
    return match[1];
  };
  const type = parseDtype(entry('descr', /['"]?(\[|[^'"]+)/), file);
  const isFortranOrder = entry('fortran_order', /(True|False)/) === 'True';
  const sides = entry('shape', /\(([^)]*)\)/)
    .split(',')
    .map((side) => side.trim());
  if (sides.at(-1) === '') sides.pop();
  // Python 2 ends a long integer with L.
  if (!sides.every((side) => /^\d{1,19}L?$/.test(side))) throw damaged(file, "its header has no valid 'shape'");
  checkDimensions(sides, file);
  return { ...type, isFortranOrder, shape: sides.map((side) => Number.parseInt(side, 10)), end };
}

/** Always version 1.0, which every reader knows: the later ones only make room for structured dtypes. */
export function writeHeader(descriptor: string, shape: readonly number[]): Uint8Array {
  const dictionary = `{'descr': '${descriptor}', 'fortran_order': False, 'shape': ${formatShape(shape)}, }`;
  const start = SIGNATURE.length + 4;
  const length = Math.ceil((start + dictionary.length + 1) / ALIGNMENT) * ALIGNMENT - start;
  const text = `${SIGNATURE}${String.fromCharCode(1, 0, length & 0xff, length >> 8)}${dictionary.padEnd(length - 1)}\n`;
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
