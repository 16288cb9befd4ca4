/** Checks on the rows and labels that callers pass. */
import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { describe } from '../../kernel/options.js';

export type Label = number | string;

/** Features, row after row. */
export type Rows = TypedArray | BigInt64Array | BigUint64Array | readonly number[];

const MAX_CLASSES = 4096;

function missing(value: unknown, at: number, features: number): RangeError {
  const place = `row ${Math.floor(at / features)}, feature ${at % features}`;
  return new RangeError(`${place} is ${describe(value)}, and must be a finite number. Fill in missing values first`);
}

function checkFinite(data: Float32Array | Float64Array, features: number): void {
  for (let at = 0; at < data.length; at++) if (!Number.isFinite(data[at])) throw missing(data[at], at, features);
}

function typed(rows: Rows, features: number): TypedArray {
  const element = elementOf(rows);
  if (element) {
    const { buffer, byteOffset, length } = rows as TypedArray;
    // A subclass, such as Buffer, becomes a plain view.
    const data = new element.create(buffer, byteOffset, length);
    if (element.holds === 'float') checkFinite(data as Float64Array, features);
    return data;
  }
  if (rows instanceof BigInt64Array || rows instanceof BigUint64Array) return Float64Array.from(rows, Number);
  if (!Array.isArray(rows) || typeof rows[0] === 'object')
    throw new TypeError(`the features must be one flat array of numbers, row after row, not ${describe(rows)}`);
  const at = rows.findIndex((value) => !Number.isFinite(value));
  if (at >= 0) throw missing(rows[at], at, features);
  return Float64Array.from(rows);
}

export function checkRows(rows: Rows, features: number): TypedArray {
  const data = typed(rows, features);
  if (data.length % features === 0) return data;
  const last = `row ${Math.floor(data.length / features)} has only ${data.length % features}`;
  throw new RangeError(`${data.length} values do not make whole rows of ${features} features: ${last}`);
}

function checkLabel(label: unknown, name: string, like: Label): void {
  if (typeof label !== 'string' && !Number.isFinite(label))
    throw new TypeError(`${name} is ${describe(label)}, and must be a string or a finite number`);
  if (typeof label !== typeof like)
    throw new TypeError(`${name} is ${describe(label)}, but others are ${typeof like}s, such as ${describe(like)}`);
}

/** The known labels and then the new ones, in order; and the place of each row's label among them. */
export function indexLabels<L extends Label>(
  labels: ArrayLike<L>,
  rows: number,
  known: readonly L[],
): { all: readonly L[]; classes: Int32Array } {
  if (typeof labels !== 'object' || typeof labels?.length !== 'number')
    throw new TypeError(`the labels must be an array, not ${describe(labels)}`);
  if (labels.length !== rows) throw new RangeError(`there are ${rows} rows of features, but ${labels.length} labels`);
  const distinct = new Set(known);
  for (let row = 0; row < rows; row++) {
    if (distinct.has(labels[row])) continue;
    checkLabel(labels[row], `label ${row}`, known[0] ?? labels[0]);
    if (distinct.add(labels[row]).size > MAX_CLASSES)
      throw new RangeError(`there are more than ${MAX_CLASSES} different labels. A label names a class, not an amount`);
  }
  const added = [...distinct].slice(known.length).sort((a, b) => (a < b ? -1 : 1));
  const all = Object.freeze([...known, ...added]);
  const places = new Map(all.map((label, place) => [label, place]));
  return { all, classes: Int32Array.from({ length: rows }, (_, row) => places.get(labels[row]) as number) };
}
