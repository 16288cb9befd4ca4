/**
 * Totals up to one block of doubles: down 16 columns, then across them in pairs. The order depends only on the count.
 */
import type { Reduction } from '../../middle/plan.js';
import { BLOCK, FRAME, SEAT } from '../layout.js';
import {
  brIf,
  type Code,
  type Func,
  f64,
  i32,
  type Local,
  laneOp,
  loop,
  memory,
  op,
  repeatWhile,
  when,
} from '../wasm/code.js';
import type { Module } from '../wasm/module.js';
import { type Lanes, pairs, pickLanes, sequence } from './lanes.js';

const VECTORS = 8;
const ROW_BYTES = 16 * VECTORS;

export const IDENTITY: Record<Reduction, number> = { sum: 0, min: Infinity, max: -Infinity };

/** The running totals of the columns. A maximum is kept as the minimum of the negations. */
class Columns {
  readonly totals: Local[];
  private readonly left: Local;
  private readonly right: Local;

  constructor(
    func: Func,
    private readonly reduction: Reduction,
  ) {
    this.totals = sequence(VECTORS, () => func.local('v128'));
    this.left = func.local('v128');
    this.right = func.local('v128');
  }

  clear(): Code {
    return this.totals.map((total) => total.set(op('f64x2.splat', f64(this.reduction === 'sum' ? 0 : Infinity))));
  }

  flipped(code: Code): Code {
    return this.reduction === 'max' ? op('f64x2.neg', code) : code;
  }

  /** Or-ing the two orders of pmin keeps a NaN and prefers -0, as Math.min does. */
  combine(a: Code, b: Code): Code {
    const { left, right } = this;
    if (this.reduction === 'sum') return op('f64x2.add', a, b);
    return [
      a,
      right.set(b),
      left.set(),
      op('v128.or', op('f64x2.pmin', left.get, right.get), op('f64x2.pmin', right.get, left.get)),
    ];
  }

  /** Takes in a row, or half of one. The columns rotate, so that the next half meets the other ones. */
  add(parts: readonly Code[]): Code {
    const { totals } = this;
    const updated = parts.map((part, k) => this.combine(totals[k].get, this.flipped(part)));
    return [
      totals.slice(parts.length).map((total) => total.get),
      updated,
      totals.toReversed().map((total) => total.set()),
    ];
  }
}

/** `fold(address, count)`. It pads the values to whole rows, in place. */
export function emitFold(module: Module, reduction: Reduction): Func {
  const func = module.define(['i32', 'i32'], 'f64', 'fold');
  const [address, count] = func.params;
  const [at, end] = [func.local('i32'), func.local('i32')];
  const columns = new Columns(func, reduction);
  const tree = (parts: readonly Code[]): Code =>
    parts.length > 1 ? tree(pairs(parts, (a, b) => columns.combine(a, b))) : parts[0];
  const [first] = columns.totals;
  func.body = [
    end.set(op('i32.add', address.get, op('i32.shl', count.get, i32(3)))),
    repeatWhile(op('i32.and', op('i32.sub', end.get, address.get), i32(ROW_BYTES - 1)), () => [
      memory('f64.store', 0, end.get, f64(IDENTITY[reduction])),
      end.set(op('i32.add', end.get, i32(8))),
    ]),
    columns.clear(),
    at.set(address.get),
    loop((again) => [
      columns.add(sequence(VECTORS, (k) => memory('v128.load', 16 * k, at.get))),
      at.set(op('i32.add', at.get, i32(ROW_BYTES))),
      brIf(again, op('i32.lt_u', at.get, end.get)),
    ]),
    first.set(tree(columns.totals.map((total) => total.get))),
    laneOp(
      'f64x2.extract_lane',
      0,
      columns.flipped(columns.combine(first.get, pickLanes(first.get, first.get, 8, [1, 1]))),
    ),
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
    this.columns = new Columns(lanes.func, reduction);
    this.isWhole = lanes.func.local('i32');
  }

  begin(limit: Code): Code {
    const { frame, start } = this.lanes;
    const inBlocks = op('i32.ne', memory('i32.load', FRAME.totals, frame), i32(0));
    return [
      this.isWhole.set(op('i32.and', inBlocks, op('i32.eq', op('i32.sub', limit, start), i32(BLOCK)))),
      this.columns.clear(),
    ];
  }

  addOrElse(parts: readonly Code[], store: Code): Code {
    return when(this.isWhole.get, this.columns.add(parts), store);
  }

  end(): Code {
    const { columns, lanes } = this;
    return when(this.isWhole.get, [
      columns.totals.map((total, k) =>
        memory('v128.store', SEAT.private + 16 * k, lanes.seat, columns.flipped(total.get)),
      ),
      memory('i32.store', SEAT.terms, lanes.seat, i32(2 * VECTORS)),
    ]);
  }
}
