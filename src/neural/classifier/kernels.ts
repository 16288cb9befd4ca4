/**
 * The steps of a prediction, as kernels over a batch of rows. The first three have a lane for each row, and leave their
 * results column by column. The others have a lane for each class.
 */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { fixed, perThreadCount } from '../common/lanes.js';

/** Tuples are summed in parts of so many. A part's sum fits 16 bits, and its tables stay in the cache for a batch. */
export const PART_TUPLES = 128;

export interface Layout {
  readonly features: number;
  readonly levels: number;
  readonly tuples: number;
  readonly tupleSize: number;
  readonly addressBits: number;
  readonly classes: number;
  /** The classes, rounded up to whole steps. */
  readonly classPitch: number;
  readonly parts: number;
  /** From one column of a batch to the next. */
  readonly pitch: number;
}

/** The thermometer. A feature's level stands for its bits: bit k is set when the level is above k. */
function encode(
  row: number,
  feature: number,
  levelsOf: Uint8Array,
  data: TypedArray,
  thresholds: Float64Array,
  { features, levels, pitch }: Layout,
): void {
  const value = data[row * features + feature];
  const count = fixed(levels);
  let level = 0;
  for (let k = 0; k < count; k++) level = (level + (value > thresholds[feature * count + k] ? 1 : 0)) & 0xffff;
  levelsOf[feature * pitch + row] = level;
}

/** A byte can serve as its own level, so rows of bytes are only turned into columns: four at a time, if given as words. */
function transpose(
  row: number,
  column: number,
  levelsOf: Uint8Array,
  data: TypedArray,
  columns: number,
  bytesEach: number,
  { pitch }: Layout,
): void {
  const element = data[row * columns + column];
  const bytes = fixed(bytesEach);
  for (let k = 0; k < bytes; k++) levelsOf[(column * bytes + k) * pitch + row] = element >> (8 * k);
}

/** Finds where a tuple's entries for this row begin in the table. */
function address(
  row: number,
  tuple: number,
  entries: Int32Array,
  levelsOf: Uint8Array,
  inputFeatures: Int32Array,
  cuts: Int16Array,
  keys: Uint16Array,
  { tupleSize, addressBits, classes, pitch }: Layout,
): void {
  let sum = 0;
  const size = fixed(tupleSize);
  for (let bit = 0; bit < size; bit++) {
    const at = tuple * size + bit;
    const level = levelsOf[(Math.imul(inputFeatures[at], pitch) + row) | 0];
    // The difference is negative when the level is above the cut, so its sign makes a mask.
    sum ^= keys[at] & ((cuts[at] - level) >> 15);
  }
  entries[tuple * pitch + row] = Math.imul((tuple << addressBits) | (sum & 0xffff), classes);
}

/** Adds up one part's votes for one row, 16 tuples a round. `y` counts through the rows for each part in turn. */
function sum(
  x: number,
  y: number,
  sums: Int16Array,
  entries: Int32Array,
  table: Int8Array | Uint16Array,
  voteOf: (entry: number) => number,
  rows: number,
  { tuples, classPitch, pitch }: Layout,
): void {
  const part = (y / rows) | 0;
  const first = Math.imul(part, PART_TUPLES);
  const end = Math.min(tuples, (first + PART_TUPLES) | 0);
  let at = (Math.imul(first, pitch) + y - Math.imul(part, rows)) | 0;
  let total = 0;
  for (let tuple = first; tuple < end; tuple += 16) {
    for (let k = 0; k < 16; k++) {
      total = (total + voteOf(table[(entries[at] + x) | 0])) & 0xffff;
      at = (at + pitch) | 0;
    }
  }
  sums[y * classPitch + x] = total;
}

function total(x: number, row: number, scores: Int32Array, sums: Int16Array, rows: number, layout: Layout): void {
  const { parts, classPitch } = layout;
  let score = 0;
  for (let part = 0; part < parts; part++) score = (score + sums[(part * rows + row) * classPitch + x]) | 0;
  scores[row * classPitch + x] = score;
}

export const kernelsFor = perThreadCount((make) => ({
  encode: make(encode, { uses: () => [fixed] }),
  transpose: make(transpose, { uses: () => [fixed] }),
  address: make(address, { uses: () => [fixed] }),
  sum: make(sum, { uses: () => [PART_TUPLES] }),
  total: make(total),
}));
