/** The caller's arrays, as columns. A typed array is used as it is. Any other data is gathered at each call. */

import { entryOf } from '../memo.js';
import { type Element, FLOAT64, INT32, ELEMENTS as TYPES, type TypedArray } from '../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../middle/ir/nodes.js';
import {
  ABSENT,
  type AbstractValue,
  type ArrayValue,
  isMixed,
  NUMBER,
  REFERENCE,
  type Scalar,
  scalar,
} from './abstract-values.js';
import { askForRoom } from './allocation.js';
import { ALL_ELEMENTS } from './claims.js';
import { type Column, type ItemAt, loadNumber, Scalars, storeNumber } from './columns.js';
import { access, type Context, fail, once, quote, type Spot } from './context.js';
import { asNumber } from './conversions.js';
import * as data from './gather.js';
import { namesOf, originalAt, Records, Rows, ungatherable } from './gathered-references.js';
import type { Path } from './paths.js';
import { HOLE, type Rebuild, Reifier } from './reify.js';

/** The most entries among which a computed index picks by a branch. */
export const MAX_CHOICES = 256;
/** An array up to this long may be part of the program, and not its data. */
export const SHORT = 16;

export function notTyped(context: Context, spot: Spot): never {
  return fail(
    context,
    spot.node,
    `${quote(context, spot.holder)} is not a typed array, so it cannot be changed here`,
    'Pass a typed array.',
  );
}

function noteWrite(context: Context, spot: Spot, path: Path): void {
  path.alter();
  if (path.readOnly)
    fail(
      context,
      spot.node,
      `\`${path.name}\` is an Arrow column, which a kernel can only read`,
      'Write to a typed array.',
    );
}

export function typedArrayAt(context: Context, path: Path, type: Element): ArrayValue {
  const { binder, claims } = context;
  const storage = binder.storage(path, 'array');
  claims.add({ holders: path, many: false, key: ALL_ELEMENTS, name: path.name, isWritten: () => path.written });
  const column: Column = {
    storage,
    read(inner, spot, index) {
      path.loaded = true;
      return loadNumber(inner, spot, storage, index);
    },
    write(inner, spot, index, item) {
      noteWrite(inner, spot, path);
      path.written = true;
      storeNumber(inner, spot, storage, type, index, item);
    },
    reify: () => (run, index) => (run.values[path.slot] as TypedArray)[index],
  };
  return { kind: 'array', column, type, length: binder.lengthOf(path), path, template: (next) => next.binder.at(path) };
}

/** Values of the caller's that make up one column, and what has been learned of them. It outlasts an attempt. */
export class Cells {
  /** The sorts that the kernel stores. */
  stored = 0;
  /** Whether it stores objects or arrays. */
  emitted = false;
  /** Whether its own objects or rows change places. */
  reordered = false;
  readonly recyclers = new Map<string, data.Recycler>();
  private found: data.Survey | undefined;
  private readonly children = new Map<data.Via, Cells>();

  constructor(
    readonly source: Path,
    readonly via: data.Via,
    readonly name: string,
    /** The array, field or variable that it is a part of. */
    readonly root: Path,
    /** Set for the elements of rows that are typed arrays. */
    readonly type?: Element,
    /** Set where `source` only stands in for the objects that hold the values. */
    readonly owners?: { readonly holders: Path; readonly key: string; readonly many?: boolean } | 'none',
  ) {}

  get survey(): data.Survey {
    this.found ??= this.type
      ? { sort: NUMBER, isInt32: false, kinds: new Set() }
      : data.survey(this.source.value as data.Items, this.via);
    return this.found;
  }

  get isWritten(): boolean {
    return this.stored !== 0 || this.emitted || this.reordered || this.source.grows;
  }

  derive(key: string, read: (items: data.Items) => unknown): Path {
    return this.source.derive(`${typeof this.via} ${this.via} ${key}`, this.name, read);
  }

  /** The values as an array of their own, if its references are all of the kind that they are now. */
  get items(): Path {
    const { via, survey } = this;
    const [kind] = survey.kinds;
    const isMixedIn = survey.sort !== REFERENCE;
    return this.derive('items', (source) => {
      const items = via === data.ELEMENTS ? [...source] : data.listOf(source, via);
      return data.areAll(items, kind, isMixedIn) ? items : undefined;
    });
  }

  child(via: data.Via, make: () => Cells): Cells {
    return entryOf(this.children, via, make);
  }
}

/** The column for some cells, in this attempt. */
export const columnOf = (context: Context, cells: Cells) => once(context, cells, () => new Gathered(context, cells));

class Gathered implements Column {
  private scalars: Scalars | undefined;
  private references: Column | undefined;
  private bounds: Storage | undefined;
  private readonly emissions: Rebuild[] = [];

  constructor(
    context: Context,
    private readonly cells: Cells,
  ) {
    const { source, via, owners, root } = cells;
    const isWritten = () => cells.isWritten;
    const key = typeof via === 'string' ? via : ALL_ELEMENTS;
    const name = root.cells?.via === data.ELEMENTS ? root.name : (root.parent?.name ?? '');
    if (owners !== 'none')
      context.claims.add({ holders: source, many: via !== data.ELEMENTS, key, name, isWritten, ...owners });
  }

  private get sort(): number {
    return this.cells.survey.sort | this.cells.stored || NUMBER;
  }

  get holdsReferences(): boolean {
    return (this.sort & REFERENCE) !== 0;
  }

  get hasHoles(): boolean {
    return (this.sort & ABSENT) !== 0;
  }

  /** Set for plain numbers, whose accesses need no other check. */
  get storage(): Storage | undefined {
    return this.sort & REFERENCE ? this.bounds : this.scalars?.storage;
  }

  /** A row's index is checked by a load from this array, and not by a branch, which would stand in the way of its loop. */
  bindBounds({ binder }: Context): void {
    const { cells } = this;
    if (this.sort !== REFERENCE || cells.survey.kinds.has('Object') || cells.emitted) return;
    let spare = new Int32Array(0);
    const read = ({ length }: data.Items) => {
      if (spare.length !== length) spare = new Int32Array(length);
      return spare;
    };
    this.bounds ??= binder.storage(cells.derive('bounds', read), 'list');
  }

  bindScalars(context: Context): Scalars {
    if (this.scalars) return this.scalars;
    const { binder } = context;
    const { cells, sort } = this;
    const { via, type, source, stored } = cells;
    const { grows } = source;
    const element = type ?? (cells.survey.isInt32 && !stored ? INT32 : FLOAT64);
    const transfer = type ? data.TYPED_ROWS : data.scalarTransfer(via, sort, element === INT32);
    const key = `${element.name} ${sort}`;
    const recycler = entryOf(cells.recyclers, key, () => new data.Recycler(element));
    const numbers = cells.derive(key, (items) => {
      const array = recycler.take(data.countOf(items, via));
      return transfer.gather(items, array) ? array : undefined;
    });
    numbers.written = stored !== 0 || grows;
    const length = grows ? this.length(context).slot : undefined;
    const hasTags = isMixed(sort) && (stored || sort & REFERENCE || context.flow.needsTag(sort));
    const tags = hasTags ? cells.derive('tags', (items) => data.tagsOf(items, via)) : undefined;
    this.scalars = new Scalars(binder.storage(numbers, 'list'), sort, tags && binder.storage(tags, 'list'));
    Object.assign(binder.bindings[numbers.slot], {
      writesBack: numbers.written,
      gathering: data.costOf(via, type !== undefined, stored !== 0),
      finish(values: readonly unknown[]) {
        const array = values[numbers.slot] as TypedArray;
        if (length !== undefined) [(values[source.slot] as unknown[]).length] = values[length] as Int32Array;
        if (stored)
          transfer.scatter(values[source.slot] as data.Items, array, tags && (values[tags.slot] as TypedArray));
        recycler.giveBack(array);
      },
    });
    return this.scalars;
  }

  /** Where the length is kept, for the end of the call. */
  private length(context: Context): Storage {
    const path = this.cells.derive('length', ({ length }) => Int32Array.of(length));
    return once(context, path, () => context.binder.storage(path, 'list'));
  }

  resize(context: Context, spot: Spot, action: SizingAction, length: Value): void {
    const { storage, tags } = this.bindScalars(context);
    noteWrite(context, spot, this.cells.root);
    for (const array of tags ? [storage, tags] : [storage]) askForRoom(context, spot, array, action, length);
    access(context, spot.node, this.length(context), 'store', context.build.constant(0), length);
  }

  /** For each place, which of the original objects or rows is there now. */
  private order(context: Context): Storage {
    const { binder } = context;
    const { source, items } = this.cells;
    const path = this.cells.derive('order', ({ length }) => new Int32Array(length).map((_, k) => k));
    return once(context, path, () => {
      const storage = binder.storage(path, 'list');
      Object.assign(binder.bindings[storage.slot], {
        writesBack: true,
        finish(values: readonly unknown[]) {
          const [now, before] = [values[source.slot], values[items.slot]] as unknown[][];
          for (const [k, from] of (values[storage.slot] as Int32Array).entries()) if (from !== k) now[k] = before[from];
        },
      });
      return storage;
    });
  }

  private bindReferences(context: Context, spot: Spot): Column {
    if (this.references) return this.references;
    const { cells } = this;
    const [kind, other] = cells.survey.kinds;
    if (other || !(kind === 'Name' || kind === 'Object' || kind === 'Array' || TYPES.has(kind))) {
      const text = `\`${cells.name}\` holds ${other ? 'values of different kinds' : `values of type ${kind}`}`;
      ungatherable(context, spot, cells, text);
    }
    context.binder.require(cells.items);
    if (kind === 'Name') this.references = namesOf(context, spot, cells);
    else this.references = kind === 'Object' ? new Records(cells) : new Rows(context, cells, TYPES.get(kind));
    return this.references;
  }

  /** A record or a row at index 0, which reads nothing. */
  placeholder(context: Context, spot: Spot): AbstractValue {
    const column = this.bindReferences(context, spot) as Records | Rows;
    const zero = context.build.constant(0);
    return column instanceof Rows ? column.row(spot, zero, zero, zero) : column.read(context, spot, zero);
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    const { cells, sort } = this;
    if (cells.emitted) {
      const text = `the kernel stores objects or arrays in \`${cells.name}\`, so it cannot read from there too`;
      fail(
        context,
        spot.node,
        text,
        'Change the fields of what is there, or store somewhere else. If this builds a table on first use, call it once beforehand.',
      );
    }
    const position = () => (cells.reordered ? access(context, spot.node, this.order(context), 'load', index) : index);
    const reference = () => this.bindReferences(context, spot).read(context, spot, position());
    if (this.bounds) access(context, spot.node, this.bounds, 'load', index);
    if (sort === REFERENCE) return reference();
    const scalars = this.bindScalars(context);
    context.binder.paths[scalars.storage.slot].loaded = true;
    return scalars.loadOr(context, spot, index, reference);
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue): void {
    const { cells } = this;
    const { speculation, definition } = context;
    noteWrite(context, spot, cells.root);
    if (!definition.marshals) notTyped(context, spot);
    const own = item.kind === 'record' ? { of: item.column, index: item.index } : item.kind === 'array' && item.row;
    if (own && own.of === this.references && cells.via === data.ELEMENTS && this.sort === REFERENCE) {
      speculation.set(cells, 'reordered', true);
      access(context, spot.node, this.order(context), 'store', index, own.index);
      return;
    }
    // Once an attempt has failed, a scalar may only stand in for an object.
    if (speculation.failed && this.sort === REFERENCE && !cells.emitted) return;
    const stored = cells.type ? scalar(asNumber(context, spot.item ?? spot.node, item)) : item;
    if (stored.kind !== 'scalar' || cells.survey.sort & REFERENCE) speculation.set(cells, 'emitted', true);
    if (cells.emitted && cells.source.grows)
      fail(
        context,
        spot.node,
        `only numbers can be added to \`${cells.name}\``,
        'Make the array inside, and return it.',
      );
    if (cells.emitted) this.emit(context, spot, index, stored);
    else {
      speculation.set(cells, 'stored', cells.stored | (stored as Scalar).sort);
      this.bindScalars(context).store(context, spot, index, stored as Scalar);
    }
  }

  /** Stores the numbers in a value, and which store it was. The value itself is made after the run. */
  private emit(context: Context, spot: Spot, index: Value, item: AbstractValue): void {
    const { binder, build, flow } = context;
    const { cells, emissions } = this;
    const { source, via } = cells;
    const scratch = (key: string, { create }: Element) => {
      const path = cells.derive(key, (items) => new create(data.countOf(items, via)));
      path.written = true;
      return { path, storage: once(context, path, () => binder.storage(path, 'list')) };
    };
    const parts: Path[] = [];
    const reifier = new Reifier(context, spot.item ?? spot.node, (value) => {
      const { path, storage } = scratch(`part ${parts.length}`, FLOAT64);
      const position = parts.push(path) - 1;
      access(context, spot.node, storage, 'store', index, value);
      return (run) => (run.values[parts[position].slot] as TypedArray)[run.numbers?.(0) ?? 0];
    });
    const which = scratch('stores', INT32);
    access(context, spot.node, which.storage, 'store', index, build.constant(emissions.push(reifier.reify(item))));
    freeze(item, flow.loopBirth);
    Object.assign(binder.bindings[which.path.slot], {
      writesBack: true,
      finish(values: readonly unknown[]) {
        const stores = values[which.path.slot] as TypedArray;
        const made = new Map();
        data.eachPlace(values[source.slot] as data.Items, via, (holder, key, k) => {
          if (!holder || stores[k] === 0) return;
          made.clear();
          const value = emissions[stores[k] - 1]({ values, made, numbers: () => k });
          if (value !== HOLE) data.assign(holder, key, value);
        });
      },
    });

    function freeze(one: AbstractValue, since: number): void {
      if (one.kind === 'choice') for (const option of one.options) freeze(option, since);
      if (one.kind !== 'struct' || one.copied) return;
      if (one.birth < since && one.changed)
        fail(
          context,
          spot.node,
          'this stores one object, which changes, in several places',
          'Make a new one each time.',
        );
      one.copied = true;
      for (const slot of one.fields.values()) freeze(slot.item, since);
    }
  }

  reify(): ItemAt {
    const { source, via } = this.cells;
    return (run, index) =>
      entryOf(run.made as Map<unknown, unknown[]>, this, () => data.listOf(run.values[source.slot] as data.Items, via))[
        index
      ];
  }
}

/** The length of a plain array of the caller's. One that is short and part of the program is taken to keep it. */
export function lengthAt({ binder }: Context, path: Path): Value {
  const items = path.value as unknown[];
  const length = path.field('length');
  length.speculative =
    items.length <= SHORT && (path.captured || items.length === 0 || items.some((item) => typeof item !== 'number'));
  length.pinned ||= path.enumerated || items.length === 0;
  return (binder.at(length) as Scalar).value;
}

/** A plain array of the caller's, gathered. */
export function gatheredAt(context: Context, path: Path): ArrayValue {
  path.cells ??= new Cells(path, data.ELEMENTS, path.name, path);
  const column = columnOf(context, path.cells);
  const given = lengthAt(context, path);
  const length = path.grows ? context.flow.slot(`${path.id} length`, scalar(given), false, -1) : given;
  if (!(path.cells.survey.sort & REFERENCE) && !path.cells.emitted) column.bindScalars(context);
  else column.bindBounds(context);
  return { kind: 'array', column, type: undefined, length, path };
}

/** Says whether a later attempt will let the array change its length. */
export function letGrow({ isWhole, speculation, growing }: Context, path: Path): boolean {
  if (!isWhole || !path.cells || path.cells.survey.sort & (REFERENCE | ABSENT)) return false;
  speculation.set(path, 'grows', true);
  path.cells.stored ||= path.cells.survey.sort;
  growing.push(path);
  return true;
}

/** A 64-bit array, as pairs of words. */
export function wideArrayAt(context: Context, path: Path): ArrayValue {
  const { binder, build } = context;
  const read = ({ buffer, byteOffset, length }: BigInt64Array) => new Int32Array(buffer, byteOffset, 2 * length);
  const words = path.derive('words', path.name, read);
  const storage = once(context, words, () => binder.storage(words, 'array'));
  const isSigned = (path.value as BigInt64Array)[Symbol.toStringTag] === 'BigInt64Array';
  const column: Column = {
    read(inner, { node }, index) {
      const first = build.apply('mul', index, 2);
      const [low, high] = [0, 1].map((k) => access(inner, node, storage, 'load', build.apply('add', first, k)));
      const upper = build.apply('mul', isSigned ? high : build.apply('ushr', high, 0), 2 ** 32);
      return { kind: 'bigint', value: build.apply('add', upper, build.apply('ushr', low, 0)) };
    },
    write: (inner, { node }) =>
      fail(inner, node, `a kernel can only read \`${path.name}\`, as it holds BigInts`, 'Write to a Float64Array.'),
    holdsReferences: true,
    reify: () => originalAt(path),
  };
  return { kind: 'array', column, type: undefined, length: (binder.at(path.field('length')) as Scalar).value, path };
}
