/**
 * Plain arrays that are made inside and held in memory. What one holds is learned from what is stored in it. A new
 * object or row is copied in, so the original must not change afterwards. Any other reference is held as numbers.
 *
 * While each index is stored to only once, element k lies at position k. Otherwise an earlier reference to the old
 * element must stay good, so elements are appended to a pool, and the array holds their positions.
 */
import { entryOf } from '../memo.js';
import { ELEMENTS, type Element, FLOAT64, INT32 } from '../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../middle/ir/nodes.js';
import { sliceOf } from '../middle/ir/walk.js';
import {
  ABSENT,
  type AbstractValue,
  type ArrayValue,
  BOOLEAN,
  isMixed,
  NUMBER,
  REFERENCE,
  type RecordValue,
  type Scalar,
  type Slot,
  type Struct,
  scalar,
  type Template,
} from './abstract-values.js';
import { type Arena, type OwnColumn, typedColumn } from './allocation.js';
import { extentOf, fixedLength, readElement } from './arrays.js';
import { callStandard } from './calls.js';
import { lastingTemplate } from './carries.js';
import { type ItemAt, type RecordColumn, type RowColumn, Scalars } from './columns.js';
import { access, type Context, choose, either, fail, type Spot } from './context.js';
import { count, isUniform } from './numeric.js';
import { prototypeOf } from './objects.js';
import { HOLE, itemsFrom, objectFrom, type Rebuild, type Reifier, type Remains, scalarFrom } from './reify.js';
import { partsOf, sameShape, withParts } from './shapes.js';

export class Layout {
  sort = 0;
  holds: 'records' | 'rows' | 'references' | undefined;
  isPooled = false;
  /** Of records. */
  readonly fields = new Map<string, Layout>();
  proto: Template | undefined;
  /** Of rows: their type, their elements, and their length if it is a constant. */
  type: Element | undefined;
  elements: Layout | undefined;
  width: number | 'varies' | undefined;
  grows = false;
  /** Of references. */
  readonly shapes: Template[] = [];

  get isFlat(): boolean {
    return !this.holds;
  }
}

export const layoutAt = ({ layouts }: Context, site: string): Layout => entryOf(layouts, site, () => new Layout());

const MAX_SHAPES = 64;
const BYTES = ELEMENTS.get('Uint8Array') as Element;
const numberIn = (slot: Slot) => (slot.item as Scalar).value;

function mixed(context: Context, spot: Spot): never {
  const hint = 'Keep objects of one class, or rows of one type, in each array.';
  return fail(context, spot.node, 'this array would hold values of different kinds', hint);
}

/** The columns that hold one kind of reference. */
abstract class Part {
  /** Those with an entry for each element. */
  protected readonly storages: Storage[] = [];
  protected altered = false;

  constructor(
    protected readonly table: Table,
    protected readonly layout: Layout,
  ) {}

  protected numbers(context: Context, element: Element): Storage {
    return this.storages[this.storages.push(this.table.arena.storage(context, element)) - 1];
  }

  protected counter({ flow, build }: Context, name: string): Slot {
    return flow.slot(`${this.table.key} ${name}`, scalar(build.constant(0)), false, -1);
  }

  protected contents(reifier: Reifier, storage: Storage) {
    return this.table.arena.contents(reifier, storage, this.table.used(reifier));
  }

  resize(context: Context, spot: Spot, action: SizingAction, length: Value): void {
    for (const storage of this.storages) this.table.arena.resize(context, spot, storage, action, length);
  }

  alter(): void {
    this.altered = true;
  }

  isAltered(): boolean {
    return this.altered;
  }

  /** Finds this part again in a later attempt, if its memory is made only once. */
  protected again(make: (part: this, context: Context) => AbstractValue): Template {
    return (next) => {
      const table = next.memo.get(this.table.key) as Table | undefined;
      return table?.part && make(table.part as Part as this, next);
    };
  }

  abstract read(context: Context, spot: Spot, index: Value): AbstractValue;
  abstract write(context: Context, spot: Spot, index: Value, item: AbstractValue, isNew?: boolean): void;
  abstract reify(reifier: Reifier): ItemAt;
}

/** Notes that something made inside now lives in a column. */
function move(context: Context, spot: Spot, item: Struct | ArrayValue, to: RecordColumn | RowColumn): void {
  const origin = item.kind === 'struct' ? item : item.local;
  if (!origin) return;
  const { flow } = context;
  const { moves = [] } = origin;
  if (!moves.every(({ arms }) => flow.excludes(arms)) || origin.birth < flow.loopBirth) {
    const text = 'this would store one object or array in several places';
    fail(context, spot.item ?? spot.node, text, 'Store a copy, or make a new one each time.');
  }
  origin.moves = [...moves, { to, arms: flow.arms }];
}

class Records extends Part implements RecordColumn {
  private readonly fields: Map<string, Table>;
  private readonly positions: Storage | undefined;
  private readonly pool: Slot;

  constructor(context: Context, table: Table, layout: Layout) {
    super(table, layout);
    this.pool = this.counter(context, 'pool');
    this.positions = layout.isPooled ? this.numbers(context, INT32) : undefined;
    this.fields = new Map(
      [...layout.fields].map(([key, own]) => [key, new Table(context, table.arena, own, `${table.key}.${key}`)]),
    );
    for (const field of this.fields.values())
      field.used = (reifier) => (this.positions ? reifier.number(numberIn(this.pool)) : table.used(reifier));
  }

  override resize(context: Context, spot: Spot, action: SizingAction, length: Value): void {
    super.resize(context, spot, action, length);
    if (action === 'allocate') context.flow.set(this.pool, scalar(context.build.constant(0)));
    if (action === 'allocate' || !this.positions)
      for (const field of this.fields.values()) field.resize(context, spot, action, length);
  }

  private at(index: Value): RecordValue {
    return {
      kind: 'record',
      column: this,
      index,
      template: this.again((part, next) => part.at(next.build.constant(0))),
    };
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    return this.at(this.positions ? access(context, spot.node, this.positions, 'load', index) : index);
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue, isNew?: boolean): void {
    const { speculation, build, flow } = context;
    const { layout, positions, pool } = this;
    if (!isNew || item.kind === 'record') speculation.set(layout, 'isPooled', true);
    const position = item.kind === 'record' ? item.index : positions ? numberIn(pool) : index;
    if (positions) access(context, spot.node, positions, 'store', index, position);
    if (item.kind !== 'struct') return;
    if (item.proto && !layout.proto && layout.fields.size === 0) layout.proto = lastingTemplate(item.proto);
    if (item.proto !== layout.proto?.(context)) mixed(context, spot);
    move(context, spot, item, this);
    for (const key of item.fields.keys()) this.field(context, spot, key, true);
    const next = build.apply('add', position, 1);
    if (positions) flow.set(pool, scalar(next));
    for (const [key, field] of this.fields) {
      if (positions) field.resize(context, spot, 'reserve', next);
      field.write(context, spot, position, item.fields.get(key)?.item ?? flow.absent, true);
    }
  }

  field(context: Context, _spot: Spot, key: string, writes: boolean): Table | undefined {
    if (writes && !this.layout.fields.has(key)) {
      this.layout.fields.set(key, new Layout());
      context.speculation.failed = true;
    }
    return this.fields.get(key);
  }

  keys(): string[] {
    return [...this.fields.keys()];
  }

  prototype(context: Context, spot: Spot): AbstractValue {
    return this.layout.proto?.(context) ?? prototypeOf(context, spot, context.flow.struct('', []));
  }

  reify(reifier: Reifier): ItemAt {
    if (this.keys().some((key) => key.startsWith('#'))) reifier.refuse('an object with private fields');
    const proto = reifier.reify(this.prototype(reifier.context, { node: reifier.node, holder: reifier.node }));
    const fields = [...this.fields].map(([key, field]) => ({ key, itemAt: field.reify(reifier) }));
    return (run, index) => {
      const made = entryOf(run.made, this, () => []) as unknown[];
      made[index] ??= objectFrom(
        proto(run),
        fields.map(({ key, itemAt }) => [key, itemAt(run, index)]),
      );
      return made[index];
    };
  }

  /** `reify` takes a record's own index, and this the array's. */
  reifyElements(reifier: Reifier): ItemAt {
    const [recordAt, positions] = [this.reify(reifier), this.positions && this.contents(reifier, this.positions)];
    return positions ? (run, index) => recordAt(run, positions(run)[index]) : recordAt;
  }
}

const spelling = (value: Value): string =>
  value.kind === 'operation' ? `${value.op}(${value.args.map(spelling)})` : `${value.id}`;

class Rows extends Part implements RowColumn {
  readonly growth: RowColumn['growth'];
  private readonly elements: OwnColumn;
  /** How much of the elements' column is in use. */
  private readonly pool: Slot;
  private readonly widthSlot: Slot;
  private width: Value | undefined;
  private readonly spans: { starts: Storage; lengths: Storage } | undefined;
  private readonly since: number;

  constructor(context: Context, table: Table, layout: Layout) {
    super(table, layout);
    const { type, isPooled, grows } = layout;
    layout.elements ??= new Layout();
    this.elements = type
      ? typedColumn(context, table.arena, type)
      : new Table(context, table.arena, layout.elements, `${table.key}[]`);
    this.elements.used = (reifier) => reifier.number(numberIn(this.pool));
    this.pool = this.counter(context, 'pool');
    this.widthSlot = this.counter(context, 'width');
    this.since = context.build.size;
    if (isPooled) this.spans = { starts: this.numbers(context, INT32), lengths: this.numbers(context, INT32) };
    this.growth = grows ? this.growing(this.numbers(context, INT32)) : undefined;
    this.room = grows ? this.storages[2] : undefined;
  }

  private readonly room: Storage | undefined;

  /** A row that outgrows its room moves to the end of the pool, with twice as much. */
  private growing(room: Storage): RowColumn['growth'] {
    return {
      extent: (context, spot, index) => this.extent(context, spot, index),
      setLength: (context, spot, index, length) => {
        const { build, flow } = context;
        const { starts, lengths } = this.spans as NonNullable<Rows['spans']>;
        const relocate = () => {
          const old = this.extent(context, spot, index);
          const size = build.apply('add', build.apply('mul', length, 2), 2);
          const start = this.take(context, spot, size);
          this.copy(context, spot, { kind: 'array', column: this.elements, type: undefined, ...old }, start);
          access(context, spot.node, starts, 'store', index, start);
          access(context, spot.node, room, 'store', index, size);
          return flow.nothing;
        };
        either(
          context,
          build.apply('lt', access(context, spot.node, room, 'load', index), length),
          relocate,
          () => flow.nothing,
        );
        access(context, spot.node, lengths, 'store', index, length);
      },
    };
  }

  letGrow({ speculation }: Context, isSure: boolean): boolean {
    if (!isSure && this.layout.width !== 0 && this.layout.width !== 1) return false;
    speculation.set(this.layout, 'grows', true);
    speculation.set(this.layout, 'isPooled', true);
    return true;
  }

  override resize(context: Context, spot: Spot, action: SizingAction, length: Value): void {
    super.resize(context, spot, action, length);
    if (action === 'reserve') return;
    const zero = context.build.constant(0);
    context.flow.set(this.pool, scalar(zero));
    this.elements.resize(context, spot, action, zero);
  }

  private extent(context: Context, spot: Spot, index: Value) {
    const { build } = context;
    const { spans, width, layout } = this;
    if (spans) {
      const [offset, length] = [spans.starts, spans.lengths].map((storage) =>
        access(context, spot.node, storage, 'load', index),
      );
      return { offset, length };
    }
    const again = (value: Value): Value =>
      value.kind === 'operation' ? build.apply(value.op as 'add', ...value.args.map(again)) : value;
    const known =
      typeof layout.width === 'number' ? build.constant(layout.width) : width && isUniform(width) && again(width);
    const length = known || numberIn(this.widthSlot);
    return { offset: build.apply('mul', index, length), length };
  }

  private at(index: Value, extent: { offset: Value; length: Value }): ArrayValue {
    const template = this.again((part, { build }) =>
      part.at(build.constant(0), { offset: build.constant(0), length: build.constant(0) }),
    );
    return {
      kind: 'array',
      column: this.elements,
      type: this.layout.type,
      ...extent,
      row: { of: this, index },
      template,
    };
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    return this.at(index, this.extent(context, spot, index));
  }

  private take(context: Context, spot: Spot, size: Value, start = numberIn(this.pool)): Value {
    const end = context.build.apply('add', start, size);
    this.elements.resize(context, spot, 'reserve', end);
    context.flow.set(this.pool, scalar(context.build.apply('max', end, numberIn(this.pool))));
    return start;
  }

  private copy(context: Context, spot: Spot, from: Struct | ArrayValue, start: Value): void {
    const { build } = context;
    const { elements, layout } = this;
    const put = (k: Value, item: AbstractValue) =>
      elements.write(context, spot, build.apply('add', start, k), item, true);
    if (from.kind === 'struct') {
      for (let k = 0; k < (fixedLength(context, from) ?? 0); k++)
        put(build.constant(k), from.fields.get(String(k))?.item ?? context.flow.absent);
      return;
    }
    const { length } = extentOf(context, spot.node, from);
    if (from.column.holdsReferences) {
      // Its elements may be rows in their turn, whose copying needs a loop that carries counts.
      const to: ArrayValue = { kind: 'array', column: elements, type: layout.type, offset: start, length };
      callStandard(context, spot.node, '$moveInto', undefined, [to, from]);
    } else count(context, build.constant(0), length, (k) => put(k, readElement(context, spot, from, k, true)));
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue, isNew?: boolean): void {
    const { speculation, build, flow } = context;
    const { layout, spans } = this;
    const row = item as Struct | ArrayValue;
    const isOwn = row.kind === 'array' && row.row?.of === this;
    if (row.type !== layout.type) mixed(context, spot);
    if (isOwn && layout.grows)
      fail(context, spot.node, 'rows that grow cannot also change places', 'Swap their indices instead.');
    const length =
      row.kind === 'struct' ? build.constant(fixedLength(context, row) ?? 0) : extentOf(context, spot.node, row).length;
    const width = length.kind === 'constant' ? length.value : 'varies';
    speculation.set(layout, 'width', layout.width === undefined || layout.width === width ? width : 'varies');
    // The rows have one length if it is computed from what was known before the array was made.
    const leaves = [...sliceOf([length], new Map(), (part) => part.kind === 'operation')].filter(
      (part) => part.kind !== 'operation',
    );
    const isSteady = leaves.every((part) => part.id < this.since || isUniform(part));
    this.width ??= length;
    if (!isNew || isOwn || !isSteady || spelling(this.width) !== spelling(length))
      speculation.set(layout, 'isPooled', true);
    flow.set(this.widthSlot, scalar(length));
    const start = isOwn
      ? (row.offset as Value)
      : this.take(context, spot, length, spans ? undefined : build.apply('mul', index, length));
    if (spans) {
      access(context, spot.node, spans.starts, 'store', index, start);
      for (const storage of [spans.lengths, this.room ?? []].flat())
        access(context, spot.node, storage, 'store', index, length);
    }
    if (isOwn) return;
    this.copy(context, spot, row, start);
    move(context, spot, row, this);
  }

  reify(reifier: Reifier): ItemAt {
    const { spans, elements, layout } = this;
    const [starts, lengths] = spans
      ? [spans.starts, spans.lengths].map((storage) => this.contents(reifier, storage))
      : [];
    const width = reifier.number(numberIn(this.widthSlot));
    const [memory, itemAt] = [elements.memory?.(reifier), elements.reify(reifier)];
    return (run, index) => {
      const [start, length] = spans ? [starts(run)[index], lengths(run)[index]] : [index * width(run), width(run)];
      return layout.type && memory ? memory(run).slice(start, start + length) : itemsFrom(itemAt, run, start, length);
    };
  }
}

/** Strings, the caller's objects, and the records and rows of other arrays. */
class References extends Part {
  private readonly codes: Storage;
  private readonly parts: Storage[];

  constructor(context: Context, table: Table, layout: Layout) {
    super(table, layout);
    this.codes = this.numbers(context, INT32);
    this.parts = [0, 1, 2].map(() => this.numbers(context, INT32));
  }

  private options(context: Context): AbstractValue[] {
    return this.layout.shapes.map((shape) => shape(context) ?? context.flow.nothing);
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    const load = (storage: Storage) => access(context, spot.node, storage, 'load', index);
    const options = this.options(context).map((option) =>
      isWholeArray(option)
        ? option
        : withParts(
            option,
            partsOf(option).map((_, k) => load(this.parts[k])),
          ),
    );
    return options.length > 1
      ? { kind: 'choice', selector: load(this.codes), options }
      : (options[0] ?? context.flow.nothing);
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue): void {
    const { shapes } = this.layout;
    const code = this.options(context).findIndex((option) => sameShape(option, item));
    if (code < 0) {
      const template = lastingTemplate(item);
      if (!template || item.kind === 'bigint' || shapes.length >= MAX_SHAPES)
        fail(
          context,
          spot.item ?? spot.node,
          'this cannot be kept in an array that is indexed by a variable',
          'Keep its index instead.',
        );
      shapes.push(template);
      context.speculation.failed = true;
    }
    access(context, spot.node, this.codes, 'store', index, context.build.constant(code));
    for (const [k, part] of partsOf(item).entries()) access(context, spot.node, this.parts[k], 'store', index, part);
  }

  reify(reifier: Reifier): ItemAt {
    const [codes, ...parts] = [this.codes, ...this.parts].map((storage) => this.contents(reifier, storage));
    const options = this.options(reifier.context).map((option): ItemAt => {
      if (option.kind === 'array' && option.offset && !option.row) reifier.refuse('an array of subarrays');
      const column = option.kind === 'record' ? option.column : option.kind === 'array' ? option.row?.of : undefined;
      if (!column) return reifier.reify(option);
      const itemAt = column.reify(reifier);
      return (run, index) => itemAt(run, parts[partsOf(option).length - 1](run)[index]);
    });
    return (run, index) => options[codes(run)[index]](run, index);
  }
}

const isWholeArray = (item: AbstractValue) => item.kind === 'array' && !item.offset;

export class Table implements OwnColumn {
  readonly part: Records | Rows | References | undefined;
  used: (reifier: Reifier) => Rebuild<number> = () => () => 0;
  private readonly scalars: Scalars | undefined;
  private readonly sort: number;

  constructor(
    context: Context,
    readonly arena: Arena,
    private readonly layout: Layout,
    readonly key: string,
  ) {
    const { sort, holds } = layout;
    this.sort = sort;
    if (sort & ~REFERENCE) {
      const hasTags = sort & REFERENCE || context.flow.needsTag(sort);
      const element = (sort & ~REFERENCE) === BOOLEAN ? BYTES : FLOAT64;
      this.scalars = new Scalars(
        arena.storage(context, element),
        sort,
        hasTags ? arena.storage(context, BYTES) : undefined,
      );
    }
    this.part = holds && new { records: Records, rows: Rows, references: References }[holds](context, this, layout);
    if (context.flow.loopBirth < 0) context.memo.set(key, this);
  }

  get storage(): Storage | undefined {
    return this.part ? undefined : this.scalars?.storage;
  }

  get holdsReferences(): boolean {
    return this.part !== undefined;
  }

  get hasHoles(): boolean {
    return (this.sort & ABSENT) !== 0;
  }

  resize(context: Context, spot: Spot, action: SizingAction, length: Value): void {
    const { scalars, arena, part } = this;
    for (const storage of [scalars?.storage, scalars?.tags])
      if (storage) arena.resize(context, spot, storage, action, length);
    part?.resize(context, spot, action, length);
  }

  reuse({ speculation }: Context): void {
    if (this.part) speculation.set(this.layout, 'isPooled', true);
  }

  admit({ speculation }: Context, { sort }: Scalar): boolean {
    speculation.set(this.layout, 'sort', this.layout.sort | sort);
    return !this.scalars?.tags;
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    const { scalars, part } = this;
    const reference = () => part?.read(context, spot, index) ?? context.flow.nothing;
    return scalars ? scalars.loadOr(context, spot, index, reference) : reference();
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue, isNew?: boolean): void {
    const { speculation, flow, build } = context;
    const { layout, scalars, part } = this;
    if (build.ended) return;
    if (item.kind === 'choice') {
      choose(context, item.selector, item.options, (option) => {
        this.write(context, spot, index, option, isNew);
        return flow.nothing;
      });
    } else if (item.kind === 'scalar') {
      this.admit(context, item);
      scalars?.store(context, spot, index, item);
    } else {
      const isOwn = part && (item.kind === 'record' ? item.column : item.kind === 'array' && item.row?.of) === part;
      const isMadeHere = (item.kind === 'array' && item.local && !item.offset) || item.kind === 'struct';
      const kind = item.kind === 'struct' && !item.isList ? 'records' : 'rows';
      // The caller's rows are referred to. A row of a row that is being copied in is copied too.
      const isCopied =
        isMadeHere || (item.kind === 'array' && item.row && !item.row.of.items && this.key.endsWith('[]'));
      const holds = isOwn ? layout.holds : isCopied ? kind : 'references';
      if (!layout.holds && 'type' in item) layout.type = item.type;
      if (layout.holds && layout.holds !== holds) mixed(context, spot);
      speculation.set(layout, 'holds', holds);
      speculation.set(layout, 'sort', layout.sort | REFERENCE);
      if (scalars?.tags) access(context, spot.node, scalars.tags, 'store', index, build.constant(REFERENCE));
      part?.write(context, spot, index, item, isNew);
    }
  }

  reify(reifier: Reifier): ItemAt {
    const { scalars, part, arena, sort } = this;
    const reference = part instanceof Records ? part.reifyElements(reifier) : part?.reify(reifier);
    if (!scalars) return reference ?? (() => HOLE);
    if (isMixed(sort)) reifier.context.speculation.learn('tagged');
    const [numbers, tags] = [scalars.storage, scalars.tags].map(
      (storage) => storage && arena.contents(reifier, storage, this.used(reifier)),
    );
    if (sort === NUMBER && numbers)
      return Object.assign((run: Remains, index: number) => numbers(run)[index], { numbers });
    return (run, index) => {
      const own = tags ? tags(run)[index] : sort;
      return own === REFERENCE ? reference?.(run, index) : scalarFrom(own, numbers?.(run)[index] ?? NaN);
    };
  }
}
