/** From abstract values back to JavaScript's: for a function's result, an error, or an object that is handed out. */

import type { Node } from 'acorn';
import { entryOf } from '../memo.js';
import { FLOAT64, type TypedArray } from '../middle/ir/elements.js';
import type { Storage, Trap, Value } from '../middle/ir/nodes.js';
import {
  ABSENT,
  type AbstractValue,
  type ArrayValue,
  originsOf,
  type Scalar,
  type Struct,
  valueOfSort,
} from './abstract-values.js';
import { extentOf, fixedLength } from './arrays.js';
import type { ItemAt } from './columns.js';
import { access, type Context, fail, mismatch } from './context.js';
import { tagOf } from './conversions.js';

/** What a run has left behind. */
export interface Remains {
  readonly values: readonly unknown[];
  /** What has been rebuilt, so that two references to one object stay so. */
  readonly made: Map<unknown, unknown>;
  readonly numbers?: (position: number) => number;
  readonly take?: (temporary: Storage, length: number) => TypedArray;
  readonly trap?: Trap;
}

export type Rebuild<T = unknown> = (run: Remains) => T;

/** Stands for a hole or an absent field. */
export const HOLE = Symbol('hole');

export function listFrom(length: number, itemAt: (index: number) => unknown): unknown[] {
  const list: unknown[] = [];
  for (let k = 0; k < length; k++) {
    const item = itemAt(k);
    if (item !== HOLE) list[k] = item;
  }
  list.length = length;
  return list;
}

/** A stretch of a column, as a plain array. */
export function itemsFrom(itemAt: ItemAt, run: Remains, start: number, length: number): unknown[] {
  const numbers = itemAt.numbers?.(run);
  if (!numbers) return listFrom(length, (k) => itemAt(run, start + k));
  const list = new Array<number>(length);
  for (let k = 0; k < length; k++) list[k] = numbers[start + k];
  return list;
}

type Entries = Iterable<readonly [string, unknown]>;

export const objectFrom = (proto: unknown, entries: Entries): object =>
  withFields(Object.create(proto as object | null), entries);

function withFields(object: object, entries: Entries): object {
  for (const [key, value] of entries) {
    if (key === '[[time]]') return new Date(value as number);
    if (value !== HOLE)
      Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  }
  return object;
}

export const scalarFrom = (sort: number, value: number): unknown => (sort === ABSENT ? HOLE : valueOfSort(sort, value));

export class Reifier {
  private readonly structs = new Map<Struct, Rebuild>();

  /** `keep` arranges for a number to be known after the run. With `takes`, temporaries are known too. */
  constructor(
    readonly context: Context,
    readonly node: Node,
    private readonly keep: (value: Value) => Rebuild<number>,
    readonly takes = false,
  ) {}

  refuse(what: string): never {
    const hint = 'Give out numbers, booleans, strings, arrays, and objects of those.';
    return fail(this.context, this.node, `${what} cannot leave compiled code`, hint);
  }

  number(value: Value): Rebuild<number> {
    return value.kind === 'constant' ? () => value.value : this.keep(value);
  }

  reify(item: AbstractValue): Rebuild {
    switch (item.kind) {
      case 'scalar':
        return this.scalar(item);
      case 'text':
      case 'builtin': {
        const { value } = item;
        return () => value;
      }
      case 'outside':
        return (run) => run.values[item.path.slot];
      case 'choice': {
        const selector = this.number(item.selector);
        const options = item.options.map((option) => this.reify(option));
        return (run) => options[selector(run)](run);
      }
      case 'record': {
        const [index, itemAt] = [this.number(item.index), item.column.reify(this)];
        return (run) => itemAt(run, index(run));
      }
      case 'array':
        return this.array(item);
      case 'struct':
        return this.struct(item);
      case 'closure':
      case 'accessor':
        return this.refuse('a function made inside');
      default:
        return mismatch(this.context, this.node, item, 'a value');
    }
  }

  private scalar(item: Scalar): Rebuild {
    const [value, tag] = [this.number(item.value), this.number(tagOf(this.context, this.node, item))];
    return (run) => scalarFrom(tag(run), value(run));
  }

  private struct(struct: Struct): Rebuild {
    const known = this.structs.get(struct);
    if (known) return known;
    // Two copies may stand for one object. A later attempt keeps them apart from the start, where it can.
    const mayBeIt = (other: Struct) =>
      other.copied && originsOf(other).some((site) => originsOf(struct).includes(site));
    if (this.takes && struct.copied && [...this.structs.keys()].some(mayBeIt))
      for (const site of originsOf(struct)) this.context.speculation.learn('changed', site);
    this.structs.set(struct, () => this.refuse('an object that contains itself'));
    if ([...struct.fields.keys()].some((key) => /^(#|\[\[bytes)/.test(key)))
      this.refuse('an object with private fields');
    const fields = new Map([...struct.fields].map(([key, slot]) => [key, this.reify(slot.item)]));
    const proto = struct.proto ? this.reify(struct.proto) : () => Object.prototype;
    const { isList, type } = struct;
    const length = isList ? fixedLength(this.context, struct) : 0;
    const make: Rebuild = (run) => {
      if (!isList)
        return objectFrom(
          proto(run),
          [...fields].map(([key, field]) => [key, field(run)]),
        );
      const items = listFrom(length ?? 0, (k) => (fields.get(String(k)) ?? (() => HOLE))(run));
      const list = type ? Object.assign(new type.create(items.length), items) : items;
      const named = [...fields].filter(([key]) => !/^(\d+|length)$/.test(key));
      return withFields(
        struct.proto ? Object.setPrototypeOf(list, proto(run) as object) : list,
        named.map(([key, field]) => [key, field(run)]),
      );
    };
    const rebuild: Rebuild = (run) => entryOf(run.made, make, () => make(run));
    this.structs.set(struct, rebuild);
    return rebuild;
  }

  private array(array: ArrayValue): Rebuild {
    const { row, path, column, type } = array;
    if (row?.of.items) {
      const [index, rowAt] = [this.number(row.index), row.of.reify(this)];
      return (run) => rowAt(run, index(run));
    }
    const extent = extentOf(this.context, this.node, array);
    if (path && !array.offset) return (run) => run.values[path.slot];
    const [offset, length] = [extent.offset ? this.number(extent.offset) : () => 0, this.number(extent.length)];
    if (path) return (run) => (run.values[path.slot] as TypedArray).subarray(offset(run), offset(run) + length(run));
    if (type && column.memory) {
      const memory = column.memory(this);
      return (run) =>
        array.offset ? memory(run)[row ? 'slice' : 'subarray'](offset(run), offset(run) + length(run)) : memory(run);
    }
    const itemAt = column.reify(this);
    const make: Rebuild = (run) => itemsFrom(itemAt, run, offset(run), length(run));
    return row ? make : (run) => entryOf(run.made, column, () => make(run));
  }
}

/** How a whole function's result is made from what its run leaves. */
export interface Returned {
  /** The length of the Storage whose home is `result`. */
  readonly scalars: number;
  /** `take` gives the first elements of a temporary, as an ordinary array to keep. */
  build(
    results: ArrayLike<number>,
    values: readonly unknown[],
    take: (temporary: Storage, length: number) => TypedArray,
  ): unknown;
}

export function keepResult(context: Context, node: Node, item: AbstractValue): Returned {
  const array: Storage = { id: -1, name: 'the result', element: FLOAT64, home: 'result', slot: 0, length: 0 };
  const positions = new Map<Value, number>();
  const keep = (value: Value): Rebuild<number> => {
    const position = entryOf(positions, value, () => {
      access(context, node, array, 'store', context.build.constant(array.length++), value);
      return array.length - 1;
    });
    return (run) => run.numbers?.(position) ?? NaN;
  };
  const rebuild = new Reifier(context, node, keep, true).reify(item);
  return {
    scalars: array.length,
    build: (results, values, take) => rebuild({ values, made: new Map(), numbers: (k) => results[k], take }),
  };
}
