/**
 * Totals up to one block of doubles: down 16 columns, then across the even ones and the odd ones in pairs. The order
 * depends only on the count, whatever the width of the vectors.
 */
import type { Reduction } from '../../middle/plan.js';
import {
  add,
  assign,
  at,
  below,
  brIf,
  type Code,
  type Expression,
  type Func,
  f64,
  i32,
  type Local,
  leave,
  load,
  loop,
  op,
  pairs,
  past,
  repeatWhile,
  type Spot,
  sequence,
  store,
  sub,
  type Unit,
  when,
} from '../code.js';
import { BLOCK, FRAME, SEAT } from '../layout.js';
import type { Target, VectorOp } from '../target.js';
import type { Lanes } from './lanes.js';

const COLUMNS = 16;

export const IDENTITY: Record<Reduction, number> = { sum: 0, min: Infinity, max: -Infinity };

/** The running totals of the columns. A maximum is kept as the minimum of the negations. */
class Columns {
  readonly totals: Local[];

  constructor(
    private readonly target: Target,
    private readonly func: Func,
    private readonly reduction: Reduction,
  ) {
    this.totals = sequence((64 * COLUMNS) / target.bits, () => func.local('vector'));
  }

  private apply(name: VectorOp, a: Expression, b?: Expression): Expression {
    return this.target.apply(name, 'f64', a, b) as Expression;
  }

  private flipped(part: Expression): Expression {
    return this.reduction === 'max' ? this.apply('neg', part) : part;
  }

  clear(): Code {
    return this.totals.map((total) =>
      total.set(this.target.splat('f64', f64(this.reduction === 'sum' ? 0 : Infinity))),
    );
  }

  /** Takes in some rows, or a part of one. The columns rotate, so that the next part meets the other ones. */
  add(parts: readonly Expression[]): Code {
    const { totals } = this;
    const turn = parts.length % totals.length;
    const updates = parts.map((part, k) => {
      const total = totals[k % totals.length];
      if (this.reduction === 'sum') return total.set(this.apply('add', total, part));
      // Or-ing the two orders keeps a NaN and prefers -0, as Math.min does.
      const value = this.func.local('vector', true);
      const least = this.apply('or', this.apply('atMost', total, value), this.apply('atMost', value, total));
      return [value.set(this.flipped(part)), total.set(least)];
    });
    return [updates, turn > 0 ? assign(totals, [...totals.slice(turn), ...totals.slice(0, turn)]) : []];
  }

  store(row: Spot): Code {
    const size = this.target.bits / 8;
    return this.totals.map((total, k) => this.target.store(past(row, size * k), size, this.flipped(total)));
  }
}

/** `fold(values, count, total)`, which are places in the kernels' memory. It overwrites the values, and pads them. */
export function emitFold(target: Target, unit: Unit, reduction: Reduction): Func {
  const func = unit.define(['i32', 'i32', 'i32'], 'i32', 'fold');
  const [values, count, total] = func.params;
  const [row, end] = func.integers(2);
  const columns = new Columns(target, func, reduction);
  const size = target.bits / 8;
  const combine = (a: Expression, b: Expression) => op(reduction === 'sum' ? 'add' : reduction, a, b);
  const tree = (terms: readonly Expression[]): Expression =>
    terms.length > 1 ? tree(pairs(terms, combine)) : terms[0];
  const across = (first: number) => tree(sequence(COLUMNS / 2, (k) => load('f64', at(values, 8 * (first + 2 * k)))));
  func.body = [
    end.set(add(values, op('shl', count, 3))),
    repeatWhile(op('and', sub(end, values), 8 * COLUMNS - 1), () => [
      store('f64', at(end), f64(IDENTITY[reduction])),
      end.set(add(end, 8)),
    ]),
    columns.clear(),
    row.set(values),
    loop((again) => [
      columns.add(columns.totals.map((_, k) => target.load(at(row, size * k), size))),
      row.set(add(row, 8 * COLUMNS)),
      brIf(again, below(row, end)),
    ]),
    columns.store(at(values)),
    store('f64', at(total), combine(across(0), across(1))),
    leave(i32(0)),
  ];
  return func;
}

/**
 * A vector body that is given a whole block totals its columns as it goes, and leaves `fold` only that one row. This
 * gives the same bits as storing every value, without the pause in which no data is being read.
 */
export class RunningTotals {
  private readonly columns: Columns;
  private readonly isWhole: Local;

  constructor(
    private readonly lanes: Lanes,
    reduction: Reduction,
  ) {
    this.columns = new Columns(lanes.target, lanes.func, reduction);
    this.isWhole = lanes.func.local('i32');
  }

  begin(limit: Expression): Code {
    const { frame, start } = this.lanes;
    const inBlocks = op('ne', load('i32', at(frame, FRAME.totals)), 0);
    return [this.isWhole.set(op('both', inBlocks, op('eq', sub(limit, start), BLOCK))), this.columns.clear()];
  }

  addOrElse(parts: readonly Expression[], otherwise: Code): Code {
    return when(this.isWhole, this.columns.add(parts), otherwise);
  }

  end(): Code {
    const { seat } = this.lanes;
    return when(this.isWhole, [
      this.columns.store(at(seat, SEAT.private)),
      store('i32', at(seat, SEAT.terms), i32(COLUMNS)),
    ]);
  }
}
