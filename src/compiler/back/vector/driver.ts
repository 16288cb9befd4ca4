/**
 * The functions around a kernel's bodies, which every thread runs alike. `frame` and `seat` are places in the kernels'
 * memory.
 *
 * - `range(frame, seat, from, to)` runs those iterations, and returns 1 on a fault.
 * - `step(frame, seatNumber)` claims one chunk and runs it, and returns 0 when none is left.
 */
import type { Storage } from '../../middle/ir/nodes.js';
import type { Reduction } from '../../middle/plan.js';
import {
  add,
  addressOf,
  at,
  below,
  brIf,
  type Code,
  type Expression,
  type Func,
  i32,
  least,
  leave,
  load,
  loop,
  mul,
  op,
  repeatWhile,
  signed,
  store,
  sub,
  transfer,
  type Unit,
  when,
} from '../code.js';
import { BLOCK, FRAME, SEAT, SLOT, slotOffset } from '../layout.js';
import type { Target } from '../target.js';
import type { Body } from './body.js';
import { emitFold } from './fold.js';
import { PARAMS } from './lanes.js';

/** One way to run a kernel. */
export interface Version {
  /** For as far as their assumptions hold. Each takes what is too short for the one before. */
  readonly interiors: readonly Body[];
  /** For anywhere else, if that may be more than a border. */
  readonly general: Body | undefined;
  /** Set if a few iterations are first run apart, so that whole vectors are stored to this array within cache lines. */
  readonly peeled?: { readonly output: Storage; readonly body: Body } | undefined;
}

/** A seat names the version that it runs. Any number past the last stands for the scalar bodies alone. */
export interface Bodies {
  readonly scalar: Body;
  readonly scalarInterior: Body | undefined;
  readonly versions: readonly Version[];
}

export interface DriverOptions {
  readonly target: Target;
  readonly dimensions: 0 | 1 | 2;
  readonly resultBytes: number;
  readonly reduction: Reduction | undefined;
  readonly seatBytes: number;
}

const read = (base: Expression, offset: number) => load('i32', at(base, offset));
const failIf = (test: Expression) => when(test, leave(i32(1)));

/** Outside the interior, stretches double from one element: a border is short, and the interior is soon tried again. */
const LONGEST_STRETCH = 1024;
/** Peeling pays only ahead of so many iterations. */
const LONG_RUN = 2048;

function emitRow(unit: Unit, { scalar, scalarInterior, versions }: Bodies, target: Target): Func {
  const func = unit.define(PARAMS, 'i32');
  const [frame, seat, , , x, end] = func.params;
  const [next, stretch, head] = func.integers(3);
  const left = sub(end, x);
  const run = (body: Body, to: Expression) => next.set(body.func.call(...func.params.slice(0, 5), to));
  const stalled = op('eq', next, x);
  const upTo = (count: Expression) => least(end, add(x, count));
  const peel = ({ home, slot, element: { bytes } }: Storage, body: Body) => {
    // The low half of an address is enough.
    const address = add(read(frame, home === 'result' ? FRAME.result : slotOffset(slot) + SLOT.address), mul(x, bytes));
    return [
      head.set(op('ushr', op('and', op('neg', address), target.bits / 8 - 1), Math.log2(bytes))),
      when(op('both', op('ne', head, 0), below(i32(LONG_RUN), left)), [
        run(body, add(x, head)),
        failIf(op('lt', next, 0)),
        x.set(next),
      ]),
    ];
  };
  const attempt = ({ interiors, general, peeled }: Version): Code => {
    const { fewest } = interiors[interiors.length - 1];
    const outside = [
      general
        ? when(op('leUnsigned', i32(general.fewest / 2), stretch), run(general, upTo(add(stretch, stretch))))
        : [],
      when(stalled, run(scalar, upTo(stretch))),
      stretch.set(least(add(stretch, stretch), LONGEST_STRETCH)),
    ];
    return [
      peeled ? peel(peeled.output, peeled.body) : [],
      interiors.map((body) => when(op('both', stalled, op('leUnsigned', i32(body.fewest), left)), run(body, end))),
      when(stalled, when(below(left, fewest), run(scalar, end), outside), stretch.set(1)),
    ];
  };
  func.body = [
    stretch.set(1),
    repeatWhile(below(x, end), () => [
      next.set(x),
      versions.reduceRight(
        (others, version, k) => when(op('eq', read(seat, SEAT.version), k), attempt(version), others),
        scalarInterior ? attempt({ interiors: [scalarInterior], general: undefined }) : run(scalar, end),
      ),
      failIf(op('lt', next, 0)),
      x.set(next),
    ]),
    leave(i32(0)),
  ];
  return func;
}

/** Gives the code for a call that runs iterations counted row by row. */
type Rows = (result: Expression, from: Expression, to: Expression) => Expression;

function emitRows(unit: Unit, row: Func, resultBytes: number): Func {
  const func = unit.define(['address', 'address', 'address', 'i32', 'i32'], 'i32');
  const [frame, seat, result, from, to] = func.params;
  const [width, y, first] = func.integers(3);
  const rowResult = resultBytes > 0 ? addressOf(at(result, 0, first, resultBytes)) : result;
  func.body = [
    width.set(read(frame, FRAME.width)),
    y.set(op('divUnsigned', from, width)),
    repeatWhile(below(from, to), () => [
      first.set(mul(y, width)),
      failIf(row.call(frame, seat, rowResult, y, sub(from, first), least(width, sub(to, first)))),
      from.set(add(first, width)),
      y.set(add(y, 1)),
    ]),
    leave(i32(0)),
  ];
  return func;
}

function emitRange(unit: Unit, row: Func, { target, dimensions, resultBytes, reduction }: DriverOptions): Func {
  const func = unit.define(['i32', 'i32', 'i32', 'i32'], 'i32', 'range');
  const [frame, seat, from, to] = func.params;
  const stop = func.local('i32');
  const places = [addressOf(at(frame)), addressOf(at(seat))];
  const grid = dimensions === 2 ? emitRows(unit, row, resultBytes) : undefined;
  const rows: Rows = (result, ...ends) =>
    grid ? grid.call(...places, result, ...ends) : row.call(...places, result, i32(0), ...ends);
  const totals = read(frame, FRAME.totals);
  const values = add(seat, SEAT.private);
  const byBlock = (fold: Func) =>
    repeatWhile(below(from, to), () => [
      stop.set(least(to, add(from, BLOCK))),
      store('i32', at(seat, SEAT.terms), sub(stop, from)),
      failIf(rows(addressOf(at(values, 0, signed(op('neg', from)), 8)), from, stop)),
      fold.call(values, read(seat, SEAT.terms), add(totals, op('ushr', from, Math.log2(BLOCK / 8)))),
      from.set(stop),
    ]);
  func.body = [
    reduction ? when(totals, [byBlock(emitFold(target, unit, reduction)), leave(i32(0))]) : [],
    leave(rows(load('address', at(frame, FRAME.result)), from, to)),
  ];
  return func;
}

/**
 * A seat works through its own share, which keeps its data in its own cache from call to call, and then helps with
 * the others. After a fault only earlier chunks still run, so the fault that is reported does not depend on timing.
 */
function emitStep(unit: Unit, range: Func, seatBytes: number): void {
  const func = unit.define(['i32', 'i32'], 'i32', 'step');
  const [frame, number] = func.params;
  const [tried, share, chunk, from, to, seen, before, seat] = func.integers(8);
  const seatAt = (k: Expression) => add(read(frame, FRAME.seats), mul(k, seatBytes));
  const [seats, grain] = [read(frame, FRAME.seatCount), read(frame, FRAME.grain)];
  const stop = transfer('atomicLoad', 'i32', at(frame, FRAME.stop));
  const beforeEnd = (index: Expression) => below(index, read(share, SEAT.end));
  const lowerStop = loop((again) => [
    seen.set(stop),
    before.set(transfer('compareExchange', 'i32', at(frame, FRAME.stop), seen, least(seen, from))),
    brIf(again, op('ne', seen, before)),
  ]);
  const run = [
    to.set(least(read(frame, FRAME.to), add(from, grain))),
    when(range.call(frame, seat, from, to), lowerStop),
    store('i32', at(seat, SEAT.done), add(read(seat, SEAT.done), sub(to, from))),
    leave(i32(1)),
  ];
  func.body = [
    seat.set(seatAt(number)),
    repeatWhile(below(tried, seats), (again) => [
      share.set(add(number, tried)),
      // Of the two, the one that has not wrapped round is the smaller.
      share.set(seatAt(least(share, sub(share, seats)))),
      tried.set(add(tried, 1)),
      brIf(again, op('not', beforeEnd(transfer('atomicLoad', 'i32', at(share, SEAT.next))))),
      chunk.set(transfer('add', 'i32', at(share, SEAT.next), i32(1))),
      from.set(add(read(frame, FRAME.from), mul(chunk, grain))),
      when(op('both', beforeEnd(chunk), below(from, stop)), run),
    ]),
    leave(i32(0)),
  ];
}

export function emitDriver(unit: Unit, bodies: Bodies, options: DriverOptions): void {
  emitStep(unit, emitRange(unit, emitRow(unit, bodies, options.target), options), options.seatBytes);
}
