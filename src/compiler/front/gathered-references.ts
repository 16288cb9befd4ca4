/** The columns for the objects, rows, strings and functions that the caller's arrays hold. */
import { Diagnostic } from '../../diagnostic.js';
import type { Element } from '../middle/ir/elements.js';
import type { Storage, Value } from '../middle/ir/nodes.js';
import type { AbstractValue, ArrayValue, RecordValue, Scalar } from './abstract-values.js';
import type { Column, ItemAt, RecordColumn, RowColumn } from './columns.js';
import { access, type Context, fail, once, type Spot } from './context.js';
import * as data from './gather.js';
import { Cells, columnOf, MAX_CHOICES } from './gathered.js';
import { internalOf } from './internals.js';
import type { Path } from './paths.js';

/** A short array can still be indexed by a branch for each entry. */
export function ungatherable(context: Context, spot: Spot, { root }: Cells, text: string): never {
  if (Array.isArray(root.value) && root.value.length <= MAX_CHOICES) context.speculation.set(root, 'enumerated', true);
  return fail(context, spot.node, text, 'Give its elements one shape, or keep the data in typed arrays.');
}

export const readOnly = (): never => {
  throw new Diagnostic('a reference cannot be stored here');
};
export const originalAt =
  (items: Path): ItemAt =>
  (run, index) =>
    (run.values[items.slot] as unknown[])[index];

/** Strings, functions and prototypes, of which there are few: a code for each element picks one. */
export function namesOf(context: Context, spot: Spot, cells: Cells, items = cells.items): Column {
  const { binder, build } = context;
  const names = items.derive('names', cells.name, data.referencesAmong);
  const count = binder.fixed<number>(names.field('length'));
  if (count > MAX_CHOICES)
    ungatherable(
      context,
      spot,
      cells,
      `\`${cells.name}\` holds more than ${MAX_CHOICES} different strings or functions`,
    );
  const options = Array.from({ length: count }, (_, k) => binder.at(names.field(k, cells.name)));
  const positions = (all: unknown[], [among]: unknown[][]) => data.positionsIn(all, among);
  const codes = count > 1 ? binder.storage(items.derive('codes', cells.name, positions, [names]), 'list') : undefined;
  return {
    read: (inner, { node }, index) =>
      codes
        ? { kind: 'choice', selector: build.apply('max', access(inner, node, codes, 'load', index), 0), options }
        : options[0],
    write: readOnly,
    reify: () => originalAt(items),
  };
}

export class Records implements RecordColumn {
  readonly items: Path;
  readonly write = readOnly;

  constructor(private readonly cells: Cells) {
    this.items = cells.items;
  }

  read(_context: Context, spot: Spot, index: Value): RecordValue {
    return {
      kind: 'record',
      column: this,
      index,
      template: (next) => columnOf(next, this.cells).placeholder(next, spot),
    };
  }

  private get sample(): object {
    return (this.items.value as object[]).find((item) => typeof item === 'object' && item !== null) as object;
  }

  field(context: Context, spot: Spot, key: string, writes: boolean): Column | undefined {
    const { cells, items, sample } = this;
    const name = `${cells.name}.${key}`;
    const internal = internalOf(context, spot, key, writes);
    if (!internal && !Object.hasOwn(sample, key) && isInheritedAccessor(sample, key)) return undefined;
    const make = () => {
      if (!internal) return new Cells(items, key, name, cells.root);
      const wrap = (all: unknown[], others: unknown[]) => all.map((item) => item && internal.wrap(item, others));
      return new Cells(items.derive(key, name, wrap, internal.others), 'value', name, cells.root, undefined, {
        holders: items,
        key,
      });
    };
    return columnOf(context, cells.child(key, make));
  }

  keys({ binder }: Context): readonly string[] {
    const read = (all: object[]) => JSON.stringify([...new Set(all.flatMap((item) => Object.keys(item ?? {})))]);
    return JSON.parse(binder.fixed(this.items.derive('keys', this.cells.name, read)));
  }

  prototype(context: Context, spot: Spot, index: Value): AbstractValue {
    const read = (all: object[]) => all.map((item) => item && Object.getPrototypeOf(item));
    const protos = this.items.derive('prototypes', this.cells.name, read);
    return once(context, protos, () => namesOf(context, spot, this.cells, protos)).read(context, spot, index);
  }

  reify(): ItemAt {
    return originalAt(this.items);
  }
}

export function descriptorOf(object: object, key: string | symbol): PropertyDescriptor | undefined {
  for (let holder = object; holder; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}

const isInheritedAccessor = (object: object, key: string) => 'get' in (descriptorOf(object, key) ?? {});

export class Rows implements RowColumn {
  readonly items: Path;
  readonly write = readOnly;
  private readonly elements: Column;
  private readonly width: Value | undefined;
  private readonly starts: Storage | undefined;

  constructor(
    context: Context,
    private readonly cells: Cells,
    private readonly type: Element | undefined,
  ) {
    const { binder } = context;
    const { items, name, root } = cells;
    this.items = items;
    this.elements = columnOf(
      context,
      cells.child(data.ROWS, () => new Cells(items, data.ROWS, `${name}[]`, root, type)),
    );
    const width = items.derive('width', `${name}[].length`, data.widthOf);
    width.speculative = true;
    if (width.value === undefined) this.starts = binder.storage(items.derive('starts', name, data.startsOf), 'list');
    else this.width = (binder.at(width) as Scalar).value;
  }

  row(spot: Spot, index: Value, offset: Value, length: Value): ArrayValue {
    const template = (next: Context) => columnOf(next, this.cells).placeholder(next, spot);
    const { elements: column, type, width } = this;
    return { kind: 'array', column, type, offset, length: width ?? length, row: { of: this, index }, template };
  }

  read(context: Context, spot: Spot, index: Value): ArrayValue {
    const { build } = context;
    const { width, starts } = this;
    if (width) return this.row(spot, index, build.apply('mul', index, width), width);
    const [start, end] = [index, build.apply('add', index, 1)].map((k) =>
      access(context, spot.node, starts as Storage, 'load', k),
    );
    return this.row(spot, index, start, build.apply('sub', end, start));
  }

  reify(): ItemAt {
    return originalAt(this.items);
  }
}
