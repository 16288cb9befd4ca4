/** NumPy's .npz: a ZIP archive with a .npy file for each name. */
import { unzipSync, zipSync } from 'fflate';
import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { count } from '../wording.js';
import type { ShapedArray } from './array.js';
import { type NpyOptions, readNpy, writeNpy } from './npy.js';

/** Deflate spends at least two bits on 258 bytes. */
const BEST_COMPRESSION = 1032;
/** The earliest date that ZIP has, so that the same arrays always make the same file. */
const MODIFIED = new Date(1980, 0, 1);

/** Each array is unpacked only when it is asked for, so one of strings or objects does no harm beside the rest. */
export function readNpz(bytes: Uint8Array, options: NpyOptions = {}): Map<string, () => ShapedArray> {
  const { file } = options;
  function unzip(filter: (entry: { name: string; originalSize: number }) => boolean) {
    try {
      return unzipSync(bytes, { filter });
    } catch (error) {
      if (error instanceof Diagnostic) throw error;
      const text = `the .npz file is truncated or damaged (${(error as Error).message})`;
      throw new Diagnostic(text, { file, hint: 'Copy, download or save it again.' });
    }
  }
  const arrays = new Map<string, () => ShapedArray>();
  let entries = 0;
  unzip(({ name, originalSize }) => {
    if (++entries > bytes.length) throw new Error('it lists too many arrays');
    const read = () => {
      const limit = Math.min(LIMITS.arrayBytes, BEST_COMPRESSION * bytes.length);
      if (originalSize > limit)
        throw new Diagnostic(`${name} claims ${count(originalSize, 'byte')}; the limit is ${count(limit, 'byte')}`, {
          file,
        });
      return readNpy(unzip((entry) => entry.name === name)[name], { ...options, file: `${file}, in ${name}` });
    };
    if (name.endsWith('.npy')) arrays.set(name.slice(0, -'.npy'.length), read);
    return false;
  });
  if (arrays.size === 0) throw new Diagnostic('this ZIP archive holds no .npy array', { file });
  return arrays;
}

export function writeNpz(arrays: ReadonlyMap<string, ShapedArray>): Uint8Array {
  const files = Object.fromEntries([...arrays].map(([name, array]) => [`${name}.npy`, writeNpy(array)]));
  return zipSync(files, { level: 0, mtime: MODIFIED });
}
