/**
 * Moves data between the forms that people hold it in and typed arrays. These functions run at every call. Each gives
 * undefined or false if the data is not of the kind that was compiled for.
 *
 * Where one `array[k]` meets arrays of numbers and arrays of objects, V8 boxes every number of the former, for good. That
 * would slow the caller's own loops tenfold. So code that serves all columns indexes numbers only through `Reflect`.
 */
import { type Element, elementOf, type TypedArray } from '../middle/ir/elements.js';
import { ABSENT, BOOLEAN, NULL, NUMBER, REFERENCE, UNDEFINED, valueOfSort } from './abstract-values.js';
import { brandOf } from './bindings.js';

type Holder = Record<string | number, unknown>;
export type Items = readonly (Holder | null | undefined)[];

/** Which values of an array are meant: its elements, a field of each, or the elements of each of its rows in turn. */
export const ELEMENTS = 0;
export const ROWS = 1;
export type Via = typeof ELEMENTS | typeof ROWS | string;

const HOLE = Symbol('hole');
const isObject = (value: unknown): value is Holder => typeof value === 'object' && value !== null;
const lengthOf = (row: unknown) => (isObject(row) ? (row.length as number) : 0);

export const countOf = (items: Items, via: Via): number =>
  via === ROWS ? items.reduce((sum, row) => sum + lengthOf(row), 0) : items.length;

/** In simple operations, for each value. Objects that are written must also be shown to differ from each other. */
export function costOf(via: Via, isTyped: boolean, isWritten: boolean): number {
  const [read, write] = isTyped ? [1, 1] : typeof via === 'string' ? [12, 30] : [6, 6];
  return isWritten ? read + write : read;
}

/** Calls `visit` for each place that holds a value. The holder is undefined where a field has no object. */
export function eachPlace(
  items: Items,
  via: Via,
  visit: (holder: Holder | undefined, key: string | number, position: number) => void,
): void {
  let position = 0;
  for (let k = 0; k < items.length; k++) {
    if (via === ELEMENTS) visit(items as unknown as Holder, k, k);
    else if (via !== ROWS) visit(sortOf(items[k]) === REFERENCE ? Object(items[k]) : undefined, via, k);
    else for (let j = 0; j < lengthOf(items[k]); j++) visit(items[k] as Holder, j, position++);
  }
}

function valueAt(holder: Holder | undefined, key: string | number): unknown {
  const value = holder && Reflect.get(holder, key);
  return value !== undefined || (holder && key in holder) ? value : HOLE;
}

/** Where it is refused, the plain assignment throws JavaScript's own error. */
export function assign(holder: Holder, key: string | number, value: unknown): void {
  if (!Reflect.set(holder, key, value)) holder[key] = value;
}

export function listOf(items: Items, via: Via): unknown[] {
  const list: unknown[] = [];
  eachPlace(items, via, (holder, key) => list.push(holder && Reflect.get(holder, key)));
  return list;
}

function sortOf(value: unknown): number {
  if (typeof value === 'number') return NUMBER;
  if (typeof value === 'boolean') return BOOLEAN;
  return value === HOLE ? ABSENT : value === undefined ? UNDEFINED : value === null ? NULL : REFERENCE;
}

/** `Object`, `Array` or a typed array's name, or `Name` for what is told apart only by identity. */
export const kindOf = (value: unknown): string => (isObject(value) ? brandOf(value) : 'Name');

export interface Survey {
  readonly sort: number;
  /** Whether an Int32Array holds every scalar. */
  readonly isInt32: boolean;
  /** The kinds of the references. */
  readonly kinds: ReadonlySet<string>;
}

export function survey(items: Items, via: Via): Survey {
  const found = { sort: 0, isInt32: true, kinds: new Set<string>() };
  eachPlace(items, via, (holder, key) => {
    const value = valueAt(holder, key);
    const sort = sortOf(value);
    found.sort |= sort;
    if (sort === REFERENCE) found.kinds.add(kindOf(value));
    else if (sort & (UNDEFINED | ABSENT) || (sort === NUMBER && !Object.is((value as number) | 0, value)))
      found.isInt32 = false;
  });
  return found;
}

/** Moves the numbers of one array, or one field of its objects, to or from `numbers`. It names nothing outside itself. */
type Loop = (items: Holder[], numbers: TypedArray, at: number, key: string) => boolean;

// `set` would be quicker for an array that the engine holds as numbers, but is ten times slower for any other.
const copyElements: Loop = (items, numbers, at) => {
  for (let k = 0, n = items.length; k < n; k++) {
    const value = items[k];
    if (typeof value !== 'number') return false;
    numbers[(at + k) | 0] = value;
  }
  return true;
};

const copyWholeElements: Loop = (items, numbers, at) => {
  for (let k = 0, n = items.length; k < n; k++) {
    const value = items[k];
    if (typeof value !== 'number' || (value | 0) !== value || Object.is(value, -0)) return false;
    numbers[at + k] = value;
  }
  return true;
};

const copyFields: Loop = (items, numbers, _, key) => {
  for (let k = 0, n = items.length; k < n; k++) {
    const value = items[k]?.[key];
    if (typeof value !== 'number') return false;
    numbers[k] = value;
    // An Int32Array must hold it exactly.
    if (value === 0 ? 1 / numbers[k] !== 1 / value : numbers[k] !== value && numbers.BYTES_PER_ELEMENT < 8)
      return false;
  }
  return true;
};

const storeElements: Loop = (items, numbers, at) => {
  for (let k = 0, n = items.length; k < n; k++) (items as unknown[])[k] = numbers[at + k];
  return true;
};

const storeFields: Loop = (items, numbers, _, key) => {
  for (let k = 0, n = items.length; k < n; k++) {
    const before = items[k][key];
    const value = numbers[k];
    if (before !== value || (value === 0 && !Object.is(before, value))) items[k][key] = value;
  }
  return true;
};

let copies = 0;

/** An engine tunes a loop to the shapes that it has met, so each column gets a copy of the loop to itself. */
function overNumbers(shared: Loop, via: Via) {
  let loop: Loop | undefined;
  const copy = (): Loop => {
    try {
      const made = new Function(`'use strict'; return ${shared} // ${copies++}`)();
      made([], new Float64Array(0), 0, '');
      return made;
    } catch {
      // A page may forbid code from text.
      return shared;
    }
  };
  return (items: Items, numbers: TypedArray): boolean => {
    loop ??= copy();
    if (via !== ROWS) return loop(items as Holder[], numbers, 0, via as string);
    let at = 0;
    for (const row of items) {
      if (!isObject(row)) continue;
      if (!loop(row as unknown as Holder[], numbers, at, '')) return false;
      at += lengthOf(row);
    }
    return true;
  };
}

/** A buffer of this many bytes is kept for the next call only until the collector wants it. */
const LARGE = 1 << 16;

/** The memory of one gathered column. A call takes it, and gives it back when it has ended. */
export class Recycler {
  private spare: TypedArray | WeakRef<TypedArray> | undefined;

  constructor(private readonly element: Element) {}

  take(length: number): TypedArray {
    const spare = this.spare instanceof WeakRef ? this.spare.deref() : this.spare;
    this.spare = undefined;
    return spare?.length === length ? spare : new this.element.create(length);
  }

  giveBack(array: TypedArray): void {
    this.spare = array.byteLength < LARGE ? array : new WeakRef(array);
  }
}

/** Fills a typed array from the caller's data, and stores it back. `tags` has the sorts, if there are several. */
export interface Transfer {
  gather(items: Items, numbers: TypedArray): boolean;
  scatter(items: Items, numbers: TypedArray, tags: TypedArray | undefined): void;
}

export function scalarTransfer(via: Via, sort: number, whole: boolean): Transfer {
  if (sort === NUMBER) {
    const [copy, store] =
      typeof via === 'string' ? [copyFields, storeFields] : [whole ? copyWholeElements : copyElements, storeElements];
    return { gather: overNumbers(copy, via), scatter: overNumbers(store, via) };
  }
  return {
    gather(items, numbers) {
      let fits = true;
      eachPlace(items, via, (holder, key, k) => {
        const value = valueAt(holder, key);
        const own = sortOf(value);
        const number = own === REFERENCE ? 0 : own === ABSENT ? NaN : Number(value);
        numbers[k] = number;
        if (!(own & sort) || (whole && !Object.is(number | 0, number))) fits = false;
      });
      return fits;
    },
    scatter: (items, numbers, tags) =>
      eachPlace(items, via, (holder, key, k) => {
        const own = tags ? tags[k] : sort;
        if (!holder || own & (ABSENT | REFERENCE)) return;
        const value = valueOfSort(own, numbers[k]);
        if (!Object.is(valueAt(holder, key), value)) assign(holder, key, value);
      }),
  };
}

export function tagsOf(items: Items, via: Via): Uint8Array {
  const tags = new Uint8Array(countOf(items, via));
  eachPlace(items, via, (holder, key, k) => {
    tags[k] = sortOf(valueAt(holder, key));
  });
  return tags;
}

/** For rows that are all typed arrays of the same type as the column. */
export const TYPED_ROWS: Transfer = {
  gather(rows, numbers) {
    let at = 0;
    for (const row of rows) {
      if (isObject(row)) numbers.set(row as unknown as TypedArray, at);
      at += lengthOf(row);
    }
    return true;
  },
  scatter(rows, numbers) {
    let at = 0;
    for (const row of rows) {
      if (isObject(row)) (row as unknown as TypedArray).set(numbers.subarray(at, at + lengthOf(row)));
      at += lengthOf(row);
    }
  },
};

/** Whether all the references among the items are of this kind, and, unless `mixed`, all the items are references. */
export function areAll(items: readonly unknown[], kind: string, mixed: boolean): boolean {
  for (let k = 0; k < items.length; k++) {
    const item = items[k];
    if (isObject(item) && (Array.isArray(item) ? kind === 'Array' : kind === 'Object' && !ArrayBuffer.isView(item)))
      continue;
    if (sortOf(item) === REFERENCE ? kindOf(item) !== kind : !mixed) return false;
  }
  return true;
}

/** The length that all the rows have. */
export function widthOf(rows: Items): number | undefined {
  const width = lengthOf(rows[0]);
  for (let k = 1; k < rows.length; k++) if (lengthOf(rows[k]) !== width) return undefined;
  return width;
}

/** Where each row starts, and then where the last ends. */
export function startsOf(rows: Items): Int32Array {
  const starts = new Int32Array(rows.length + 1);
  for (let k = 0; k < rows.length; k++) starts[k + 1] = starts[k] + lengthOf(rows[k]);
  return starts;
}

/** For each item, the first place where `among` has it, or -1. */
export function positionsIn(items: readonly unknown[], among: readonly unknown[]): Int32Array {
  const positions = new Map<unknown, number>();
  for (let k = among.length - 1; k >= 0; k--) positions.set(among[k], k);
  const found = new Int32Array(items.length);
  for (let k = 0; k < items.length; k++) found[k] = positions.get(items[k]) ?? -1;
  return found;
}

export const referencesAmong = (items: readonly unknown[]): unknown[] =>
  [...new Set(items)].filter((item) => sortOf(item) === REFERENCE);

/** A column of Flechette's, or a vector of Apache Arrow's. */
interface ArrowColumn extends Iterable<unknown> {
  readonly length: number;
  readonly nullCount: number;
  readonly type: { readonly typeId: number; readonly precision?: number };
  toArray(): ArrayLike<unknown>;
}

export const isArrowColumn = (value: object): value is ArrowColumn =>
  'nullCount' in value && 'toArray' in value && 'type' in value && Symbol.iterator in value;

/** Arrow's numbers for its integer and float types, and for half precision. */
const [INT, FLOAT, HALF] = [2, 3, 0];

/** Without nulls, a column of numbers gives its own memory. */
export function valuesOfColumn(column: object): unknown {
  if (!isArrowColumn(column)) return undefined;
  const { typeId, precision } = column.type;
  const direct = column.nullCount === 0 && (typeId === INT || (typeId === FLOAT && precision !== HALF));
  const values = direct ? column.toArray() : undefined;
  if (values && (elementOf(values) || ArrayBuffer.isView(values)) && values.length === column.length) return values;
  return Array.from(column, (value) => (typeof value === 'bigint' ? Number(value) : value));
}
