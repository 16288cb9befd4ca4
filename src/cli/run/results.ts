/** Decides which results go to which file, and in what shape. */
import { Diagnostic } from '../../diagnostic.js';
import { identityOf } from '../shared/files.js';
import { listOf } from '../shared/print.js';
import type { Bound, Call } from './bind.js';
import { channelsOf } from './picture.js';
import { countOf, type Flags, type Size } from './request.js';
import { isPicture, isTable, STDOUT, type Target } from './targets.js';

/** An array that the kernel writes, or the values that it returns. */
export interface Product {
  readonly name: string;
  readonly length: number;
  readonly bound: Bound | undefined;
}

export interface Delivery extends Target {
  readonly products: readonly Product[];
  /** The file is an input that gets its own results. */
  readonly inPlace: boolean;
}

const OUTPUT_NAME = /^(out|output|dst|dest|result)$/i;
/** More values than this for each iteration are written as one long column. */
const MAX_SPREAD = 4096;

export function sidesOf({ extent: { size }, leader }: Call, file: string): Size {
  if (size.length === 2) return size;
  if (leader?.kind === 'picture') return [leader.image.width, leader.image.height];
  throw new Diagnostic('a picture needs a width and a height', { file, hint: 'Give --size WxH.' });
}

/** A run over a picture's samples has no pixels in its indices to go by. */
export const footprintOf = ({ bound }: Product, { extent }: Call) =>
  extent.size.length === 2 && !bound?.source ? bound?.written : undefined;

/** The values that each iteration gives to a row. */
export function spreadOf({ length }: Product, { extent }: Call): number {
  const each = length / countOf(extent.size);
  return Number.isInteger(each) && each > 1 && each <= MAX_SPREAD ? each : 1;
}

/** The input table, if it has a row for each iteration and for each of the product's rows. */
export function tableBeside(product: Product, call: Call, { reduce }: Flags) {
  const table = call.leader?.kind === 'table' ? call.leader.table : undefined;
  const rows = [product.length / spreadOf(product, call), countOf(call.extent.size)];
  return rows.every((one) => one === table?.rows) && (product.bound || !reduce) ? table : undefined;
}

/** The products that a target takes. Throws, before any work is done, if they don't fit it. */
export function choose(target: Target, products: readonly Product[], call: Call, flags: Flags): readonly Product[] {
  const { name, file, format } = target;
  const names = listOf(products.map((product) => product.name));
  const named = products.filter((product) => (name ? product.name === name : OUTPUT_NAME.test(product.name)));
  if (name && named.length === 0)
    throw new Diagnostic(`--out names \`${name}\`, but the kernel's results are ${names}`);
  const holdsOne = !isTable(format) && format !== 'npz';
  const chosen = name || (holdsOne && named.length === 1) ? named : products;
  const rows = new Set(chosen.map((product) => product.length / spreadOf(product, call)));
  if (holdsOne ? chosen.length > 1 : isTable(format) && rows.size > 1 && !(file === STDOUT && flags.json)) {
    throw new Diagnostic(
      holdsOne ? `${file} can hold only one of ${names}` : `${names} differ in length, so they make no one table`,
      {
        hint: `Give each a file: ${chosen.map((product) => `--out ${product.name}=${product.name}.${format}`).join(' ')}`,
      },
    );
  }
  const [first] = chosen;
  if (isPicture(format))
    channelsOf(first.name, first.length, footprintOf(first, call), sidesOf(call, file), flags.channels);
  return chosen;
}

/** Whether the target is an input that gets its own results: the table with them in it, or a picture or array as large. */
export function isRewrite({ file, format }: Target, [first]: readonly Product[], call: Call, flags: Flags): boolean {
  const { leader } = call;
  const input = isTable(format) ? leader : (first.bound?.source ?? leader);
  if (!input || identityOf(input.file) !== identityOf(file) || (flags.reduce && !first.bound)) return false;
  if (input.kind === 'array')
    return format === (input.sound ? 'wav' : 'npy') && !input.member && input.array.data.length === first.length;
  if (input.kind === 'picture')
    return isPicture(format) && `${sidesOf(call, file)}` === `${input.image.width},${input.image.height}`;
  // Lines that are skipped below the header would be lost.
  const skipsRows = flags.header && (flags.skip ?? 0) > flags.header;
  return isTable(format) && !skipsRows && tableBeside(first, call, flags) !== undefined;
}

export function shapeOf(product: Product, call: Call, flags: Flags): readonly number[] {
  const { leader, extent } = call;
  const model = product.bound?.source ?? (flags.size ? undefined : leader);
  if (!product.bound && flags.reduce) return [];
  if (model?.kind === 'array' && model.array.data.length === product.length) return model.array.shape;
  const spread = spreadOf(product, call);
  if (spread * countOf(extent.size) !== product.length) return [product.length];
  return [...extent.size.toReversed(), ...(spread > 1 ? [spread] : [])];
}
