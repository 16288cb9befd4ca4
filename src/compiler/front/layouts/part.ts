import type { Element } from '../../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../../middle/ir/nodes.js';
import {
  type AbstractValue,
  type ArrayValue,
  type Slot,
  type Struct,
  scalar,
  type Template,
} from '../abstract-values.js';
import type { ItemAt, RecordColumn, RowColumn } from '../columns.js';
import { type Context, fail, type Spot } from '../context.js';
import type { Reifier } from '../reify.js';
import type { Layout } from './layout.js';
import type { Table } from './table.js';

export function mixed(context: Context, spot: Spot): never {
  const hint = 'Keep objects of one class, or rows of one type, in each array.';
  return fail(context, spot.node, 'this array would hold values of different kinds', hint);
}

/** The columns that hold one kind of reference. */
export abstract class Part {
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
export function move(context: Context, spot: Spot, item: Struct | ArrayValue, to: RecordColumn | RowColumn): void {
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
