/** Arrays that are copied into an array: their elements lie end to end in one column. */
import { INT32 } from '../../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../../middle/ir/nodes.js';
import { sliceOf } from '../../middle/ir/walk.js';
import { type AbstractValue, type ArrayValue, numberIn, type Slot, type Struct, scalar } from '../abstract-values.js';
import { type OwnColumn, typedColumn } from '../allocation.js';
import { extentOf, fixedLength, readElement } from '../arrays.js';
import { callStandard } from '../calls.js';
import type { ItemAt, RowColumn } from '../columns.js';
import { access, type Context, either, fail, type Spot } from '../context.js';
import { count, isUniform } from '../numeric.js';
import { itemsFrom, type Reifier } from '../reify.js';
import { Layout } from './layout.js';
import { mixed, move, Part } from './part.js';
import { Table } from './table.js';

const spelling = (value: Value): string =>
  value.kind === 'operation' ? `${value.op}(${value.args.map(spelling)})` : `${value.id}`;

export class Rows extends Part implements RowColumn {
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
    if (row.kind === 'struct' && row.proto) {
      const text =
        'an instance of a class that extends `Array` cannot be kept in an array that is indexed by a variable';
      fail(context, spot.item ?? spot.node, text, 'Store a plain copy: [...list].');
    }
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
