/** The files that `--out` names. */
import { Diagnostic } from '../../diagnostic.js';
import { TABLE_FORMATS, type TableFormat } from '../../formats/table/formats.js';
import { kindOf } from '../shared/files.js';
import { checkOutputs } from '../shared/outputs.js';
import type { NamedFile } from './request.js';

export type Format = TableFormat | 'png' | 'jpeg' | 'npy' | 'npz' | 'wav';

export interface Target extends NamedFile {
  readonly format: Format;
}

export const STDOUT = '-';

const FORMATS = new Map<string, Format>([
  ...TABLE_FORMATS,
  ['.png', 'png'],
  ['.jpg', 'jpeg'],
  ['.jpeg', 'jpeg'],
  ['.npy', 'npy'],
  ['.npz', 'npz'],
  ['.wav', 'wav'],
]);

export const isTable = (format: Format): format is TableFormat =>
  [...TABLE_FORMATS.values()].some((one) => one === format);
export const isPicture = (format: Format): boolean => format === 'png' || format === 'jpeg';

export function targetsOf(out: readonly NamedFile[]): Target[] {
  return (out.length > 0 ? out : [{ name: undefined, file: STDOUT }]).map(({ name, file }, k) => {
    if (out.slice(0, k).some((other) => other.file === file)) throw new Diagnostic('--out names it twice', { file });
    if (file === STDOUT) return { name, file, format: 'csv' };
    // Whether it may replace an input is known only once the kernel has been bound.
    checkOutputs([{ file, inPlace: true }], [], [...FORMATS.keys()]);
    return { name, file, format: FORMATS.get(kindOf(file)) ?? 'csv' };
  });
}
