/** Decides which results go to which file, and encodes them. */

import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import { writeNpy } from '../../formats/array/npy.js';
import { type NumberColumn, type TextColumn, writeCsv } from '../../formats/table/write.js';
import { identityOf, kindOf } from '../shared/files.js';
import { checkWritable, isDevice } from '../shared/outputs.js';
import { listOf } from '../shared/print.js';
import type { Bound, Call } from './bind.js';
import { CHANNEL_NAMES, channelsOf, pictureOf } from './picture.js';
import { countOf, type Flags, type NamedFile, type Size } from './request.js';

/** An array that the kernel writes, or the values that it returns. */
export interface Product {
  readonly name: string;
  readonly length: number;
  readonly bound: Bound | undefined;
}

export interface Target extends NamedFile {
  readonly format: 'csv' | 'tsv' | 'png' | 'npy';
}

export interface Encoded {
  readonly pieces: Iterable<string | Uint8Array>;
  readonly summary: string;
}

export const STDOUT = '-';
const FORMATS = ['csv', 'tsv', 'png', 'npy'] as const;
const OUTPUT_NAME = /^(out|output|dst|dest|result)$/i;
/** More values than this for each iteration are written as one long column. */
const MAX_SPREAD = 4096;

export function targetsOf(out: readonly NamedFile[]): Target[] {
  return (out.length > 0 ? out : [{ name: undefined, file: STDOUT }]).map(({ name, file }, k) => {
    if (out.slice(0, k).some((other) => other.file === file)) throw new Diagnostic('--out names it twice', { file });
    if (file === STDOUT) return { name, file, format: 'csv' };
    const format = FORMATS.find((one) => kindOf(file) === `.${one}`) ?? (isDevice(file) ? 'csv' : undefined);
    if (!format) throw new Diagnostic('its name must end in .csv, .tsv, .png or .npy', { file });
    checkWritable(file);
    return { name, file, format };
  });
}

function sidesOf({ extent: { size }, leader }: Call, file: string): Size {
  if (size.length === 2) return size;
  if (leader?.kind === 'picture') return [leader.image.width, leader.image.height];
  throw new Diagnostic('a picture needs a width and a height', { file, hint: 'Give --size WxH.' });
}

/** A run over a picture's samples has no pixels in its indices to go by. */
const footprintOf = ({ bound }: Product, { extent }: Call) =>
  extent.size.length === 2 && !bound?.source ? bound?.written : undefined;

function spreadOf({ length }: Product, { extent }: Call): number {
  const each = length / countOf(extent.size);
  return Number.isInteger(each) && each > 1 && each <= MAX_SPREAD ? each : 1;
}

/** The products that a target takes. Throws, before any work is done, if they don't fit it. */
export function choose(target: Target, products: readonly Product[], call: Call, flags: Flags): readonly Product[] {
  const { name, file, format } = target;
  const names = listOf(products.map((product) => product.name));
  const named = products.filter((product) => (name ? product.name === name : OUTPUT_NAME.test(product.name)));
  if (name && named.length === 0)
    throw new Diagnostic(`--out names \`${name}\`, but the kernel's results are ${names}`);
  const isTable = format === 'csv' || format === 'tsv';
  const chosen = name || (!isTable && named.length === 1) ? named : products;
  const rows = new Set(chosen.map((product) => product.length / spreadOf(product, call)));
  if (isTable ? rows.size > 1 : chosen.length > 1) {
    throw new Diagnostic(
      isTable ? `${names} differ in length, so they make no one table` : `${file} can hold only one of ${names}`,
      {
        hint: `Give each a file: ${chosen.map((product) => `--out ${product.name}=${product.name}.${format}`).join(' ')}`,
      },
    );
  }
  const [first] = chosen;
  if (format === 'png')
    channelsOf(first.name, first.length, footprintOf(first, call), sidesOf(call, file), flags.channels);
  return chosen;
}

/** Whether the target is an input that gets its own results: the table with them in it, or a picture or array as large. */
export function isRewrite({ file, format }: Target, [first]: readonly Product[], call: Call, flags: Flags): boolean {
  const { leader, extent } = call;
  const input = first.bound?.source ?? leader;
  if (!input || identityOf(input.file) !== identityOf(file) || (flags.reduce && !first.bound)) return false;
  if (input.kind === 'array') return format === 'npy' && input.array.data.length === first.length;
  if (input.kind === 'picture')
    return format === 'png' && `${sidesOf(call, file)}` === `${input.image.width},${input.image.height}`;
  const rows = [first.length / spreadOf(first, call), countOf(extent.size)];
  return /^[ct]sv$/.test(format) && input.file === leader?.file && rows.every((one) => one === input.table.rows);
}

function shapeOf(product: Product, call: Call, flags: Flags): readonly number[] {
  const { leader, extent } = call;
  const model = product.bound?.source ?? (flags.size ? undefined : leader);
  if (!product.bound && flags.reduce) return [];
  if (model?.kind === 'array' && model.array.data.length === product.length) return model.array.shape;
  const spread = spreadOf(product, call);
  if (spread * countOf(extent.size) !== product.length) return [product.length];
  return [...extent.size.toReversed(), ...(spread > 1 ? [spread] : [])];
}

function tableOf(results: ReadonlyMap<Product, TypedArray>, call: Call, { format }: Target): Iterable<string> {
  const table = call.leader?.kind === 'table' ? call.leader.table : undefined;
  const [first] = results.keys();
  const isBeside = table?.rows === first.length / spreadOf(first, call) && table.rows === countOf(call.extent.size);
  const columns: (NumberColumn | TextColumn)[] = isBeside ? [...table.columns] : [];
  for (const [product, all] of results) {
    const spread = spreadOf(product, call);
    const source = product.bound?.source;
    for (let part = 0; part < spread; part++) {
      const name = spread > 1 ? `${product.name}_${part}` : product.name;
      const values =
        spread > 1 ? Float64Array.from({ length: all.length / spread }, (_, row) => all[row * spread + part]) : all;
      const replaced = source?.kind === 'table' ? source.column : table?.find(name);
      const at = replaced ? columns.indexOf(replaced) : -1;
      if (at >= 0) columns[at] = { name: columns[at].name, values };
      else columns.push({ name, values });
    }
  }
  return writeCsv(columns, { ...table?.dialect(), ...(format === 'tsv' && { delimiter: '\t' }) });
}

export async function encode(
  target: Target,
  results: ReadonlyMap<Product, TypedArray>,
  call: Call,
  flags: Flags,
): Promise<Encoded> {
  const [[product, data]] = results;
  const names = listOf([...results.keys()].map(({ name }) => name));
  if (target.format === 'npy') {
    const shape = shapeOf(product, call, flags);
    return { pieces: [writeNpy({ shape, data })], summary: `${names}, with shape (${shape.join(', ')})` };
  }
  if (target.format !== 'png') return { pieces: tableOf(results, call, target), summary: names };
  const { writePng } = await import('../../formats/image/png-write.js');
  const image = pictureOf(product.name, data, footprintOf(product, call), sidesOf(call, target.file), flags.channels);
  const summary = `${names}, as ${image.width}x${image.height} ${image.depth}-bit ${CHANNEL_NAMES[image.channels - 1]}`;
  return { pieces: [writePng(image)], summary };
}
