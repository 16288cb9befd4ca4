/** The files that `--data` names, and which of the kernel's arrays each one fills. */
import { basename, extname } from 'node:path';
import type { Usage } from '../../compiler/middle/analysis/usage.js';
import { Diagnostic } from '../../diagnostic.js';
import type { ShapedArray } from '../../formats/array/array.js';
import type { Image } from '../../formats/image/image.js';
import type { Column, Table } from '../../formats/table/table.js';
import type { SoundFormat } from '../../formats/wav.js';
import { listOf } from '../shared/print.js';
import { isCalled, type Parameter } from './parameters.js';
import type { NamedFile } from './request.js';

export type TableFile = NamedFile & { readonly kind: 'table'; readonly table: Table };
type PictureFile = NamedFile & { readonly kind: 'picture'; readonly image: Image };
type ArrayFile = NamedFile & {
  readonly kind: 'array';
  readonly array: ShapedArray;
  /** Its name within an .npz file. */
  readonly member?: string;
  readonly sound?: SoundFormat;
};
export type DataFile = TableFile | PictureFile | ArrayFile;

/** What fills one array. */
export type Source = PictureFile | ArrayFile | (TableFile & { readonly column: Column });

const INPUT_NAME = /^(pixels?|px|src|source|image|img|input|data|rgba?|gr[ae]y|photo)$/i;

const titlesOf = (data: PictureFile | ArrayFile) =>
  data.kind === 'array' && data.member ? [data.member] : [basename(data.file, extname(data.file))];

/** The source that a flag, a header or a file's name gives to this parameter. */
export function sourceNamed(
  parameter: Parameter,
  files: readonly DataFile[],
  named: DataFile | undefined,
  header: string | undefined,
): Source | undefined {
  if (named && named.kind !== 'table') return named;
  if (named) {
    const { columns } = named.table;
    const column = columns.length === 1 && !header ? columns[0] : named.table.column(header ?? parameter.name);
    return { ...named, column };
  }
  const unnamed = files.filter(({ name }) => name === undefined);
  const matches = unnamed.flatMap((data): Source[] => {
    if (data.kind !== 'table')
      return titlesOf(data).some((title) => (header ? title === header : isCalled(parameter, title))) ? [data] : [];
    const column = data.table.find(header ?? parameter.name);
    return column ? [{ ...data, column }] : [];
  });
  if (matches.length > 1) {
    throw new Diagnostic(`\`${parameter.name}\` is in both ${matches[0].file} and ${matches[1].file}`, {
      hint: `Choose one, as in --data ${parameter.name}=${matches[0].file}`,
    });
  }
  if (header && matches.length === 0) {
    unnamed.find((data) => data.kind === 'table')?.table.column(header);
    throw new Diagnostic(`--column ${parameter.name}=${header} needs a table`, { hint: 'Give one with --data.' });
  }
  return matches[0];
}

/** Gives the pictures and arrays that no name has claimed to the arrays that are left, in order. */
export function shareOut(
  files: readonly (PictureFile | ArrayFile)[],
  unbound: ReadonlyMap<Parameter, Usage | undefined>,
): [Parameter, Source][] {
  if (files.length === 0) return [];
  const where = (test: (usage: Usage | undefined, parameter: Parameter) => unknown) =>
    [...unbound].filter(([parameter, usage]) => test(usage, parameter)).map(([parameter]) => parameter);
  const read = where((usage) => usage?.reads && !usage.writes);
  const choices = [
    read,
    read.filter(({ name }) => INPUT_NAME.test(name)),
    where((usage) => usage?.reads && !usage.atomic),
    where((_, { name }) => INPUT_NAME.test(name)),
  ];
  const chosen = choices.find((choice) => choice.length === files.length);
  if (chosen) return chosen.map((parameter, k) => [parameter, files[k]]);
  if (read.length === 0) return [];
  throw new Diagnostic(`it is not clear which of ${listOf(read.map(({ name }) => name))} this is for`, {
    file: files[0].file,
    hint: `Name each array's file, as in --data ${read[0].name}=${files[0].file}`,
  });
}
