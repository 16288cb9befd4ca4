/** Objects that are copied into an array: a table for each field. */
import { entryOf } from '../../memo.js';
import { INT32 } from '../../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../../middle/ir/nodes.js';
import { type AbstractValue, numberIn, type RecordValue, type Slot, scalar } from '../abstract-values.js';
import { lastingTemplate } from '../carries.js';
import type { ItemAt, RecordColumn } from '../columns.js';
import { access, type Context, type Spot } from '../context.js';
import { prototypeOf } from '../objects.js';
import { objectFrom, type Reifier } from '../reify.js';
import { Layout } from './layout.js';
import { mixed, move, Part } from './part.js';
import { Table } from './table.js';

export class Records extends Part implements RecordColumn {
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
