/**
 * The functions around a kernel's bodies, which every thread runs alike.
 *
 * - `range(frame, seat, from, to)` runs those iterations, and returns 1 on a fault.
 * - `step(frame, seatNumber)` claims one chunk and runs it, and returns 0 when none is left.
 */
import type { Reduction } from '../../middle/plan.js';
import { BLOCK, FRAME, SEAT } from '../layout.js';
import { atomic, br, brIf, type Code, type Func, i32, loop, memory, op, repeatWhile, when } from '../wasm/code.js';
import type { Module } from '../wasm/module.js';
import type { Body } from './body.js';
import { emitFold } from './fold.js';
import { PARAMS } from './lanes.js';

/** One way to run a kernel in vectors. */
export interface Version {
  /** For as far as its assumptions hold. */
  readonly interior: Body;
  /** For anywhere else, if that may be more than a border. */
  readonly general: Body | undefined;
}

/** A seat names the version that it runs. Any number past the last stands for the scalar body alone. */
export interface Bodies {
  readonly scalar: Body;
  readonly versions: readonly Version[];
}

export interface DriverOptions {
  readonly dimensions: 1 | 2;
  readonly resultBytes: number;
  readonly reduction: Reduction | undefined;
  readonly seatBytes: number;
}

const add = (a: Code, b: Code) => op('i32.add', a, b);
const sub = (a: Code, b: Code) => op('i32.sub', a, b);
const mul = (a: Code, b: Code) => op('i32.mul', a, b);
const below = (a: Code, b: Code) => op('i32.lt_u', a, b);
const least = (a: Code, b: Code) => op('select', a, b, below(a, b));
const read = (base: Code, offset: number) => memory('i32.load', offset, base);
const failIf = (test: Code) => when(test, op('return', i32(1)));

/** Outside the interior, stretches double from one element: a border is short, and the interior is soon tried again. */
const FIRST_VECTOR_STRETCH = 8;
const LONGEST_STRETCH = 1024;

function emitRow(module: Module, { scalar, versions }: Bodies): Func {
  const func = module.define(PARAMS, 'i32');
  const [x, end] = func.params.slice(4);
  const [next, stretch] = [func.local('i32'), func.local('i32')];
  const left = sub(end.get, x.get);
  const run = (body: Body, to: Code) =>
    next.set(body.func.call(...func.params.slice(0, 4).map((param) => param.get), x.get, to));
  const stalled = op('i32.eq', next.get, x.get);
  const upTo = (count: Code) => least(end.get, add(x.get, count));
  const attempt = ({ interior, general }: Version): Code => [
    when(below(left, i32(interior.lanes)), stretch.set(i32(interior.lanes)), run(interior, end.get)),
    when(
      stalled,
      [
        general
          ? when(
              op('i32.ge_u', stretch.get, i32(FIRST_VECTOR_STRETCH)),
              run(general, upTo(add(stretch.get, stretch.get))),
            )
          : [],
        when(stalled, run(scalar, upTo(stretch.get))),
        stretch.set(least(add(stretch.get, stretch.get), i32(LONGEST_STRETCH))),
      ],
      stretch.set(i32(1)),
    ),
  ];
  func.body = [
    stretch.set(i32(1)),
    repeatWhile(below(x.get, end.get), () => [
      next.set(x.get),
      versions.reduceRight(
        (others, version, k) =>
          when(op('i32.eq', read(func.params[1].get, SEAT.version), i32(k)), attempt(version), others),
        run(scalar, end.get),
      ),
      failIf(op('i32.lt_s', next.get, i32(0))),
      x.set(next.get),
    ]),
    i32(0),
  ];
  return func;
}

/** `rows(frame, seat, result, from, to)`, with iterations counted row by row. */
function emitRows(module: Module, row: Func, { dimensions, resultBytes }: DriverOptions): Func {
  const func = module.define(PARAMS.slice(1), 'i32');
  const [frame, seat, result, from, to] = func.params;
  if (dimensions === 1) {
    func.body = row.call(frame.get, seat.get, result.get, i32(0), from.get, to.get);
    return func;
  }
  const [width, y, first] = [func.local('i32'), func.local('i32'), func.local('i32')];
  const rowResult = add(result.get, mul(first.get, i32(resultBytes)));
  func.body = [
    width.set(read(frame.get, FRAME.width)),
    y.set(op('i32.div_u', from.get, width.get)),
    repeatWhile(below(from.get, to.get), () => [
      first.set(mul(y.get, width.get)),
      failIf(
        row.call(
          frame.get,
          seat.get,
          rowResult,
          y.get,
          sub(from.get, first.get),
          least(width.get, sub(to.get, first.get)),
        ),
      ),
      from.set(add(first.get, width.get)),
      y.set(add(y.get, i32(1))),
    ]),
    i32(0),
  ];
  return func;
}

function emitRange(module: Module, rows: Func, fold: Func | undefined): Func {
  const func = module.define(['i32', 'i32', 'i32', 'i32'], 'i32', 'range');
  const [frame, seat, from, to] = func.params;
  const stop = func.local('i32');
  const totals = read(frame.get, FRAME.totals);
  const values = add(seat.get, i32(SEAT.private));
  const byBlock = (total: Func) =>
    repeatWhile(below(from.get, to.get), () => [
      stop.set(least(to.get, add(from.get, i32(BLOCK)))),
      memory('i32.store', SEAT.terms, seat.get, sub(stop.get, from.get)),
      failIf(rows.call(frame.get, seat.get, sub(values, mul(from.get, i32(8))), from.get, stop.get)),
      memory(
        'f64.store',
        0,
        add(totals, op('i32.div_u', from.get, i32(BLOCK / 8))),
        total.call(values, read(seat.get, SEAT.terms)),
      ),
      from.set(stop.get),
    ]);
  func.body = [
    fold ? when(totals, [byBlock(fold), op('return', i32(0))]) : [],
    rows.call(frame.get, seat.get, read(frame.get, FRAME.result), from.get, to.get),
  ];
  return func;
}

/**
 * A seat works through its own share, which keeps its data in its own cache from call to call, and then helps with
 * the others. After a fault only earlier chunks still run, so the fault that is reported does not depend on timing.
 */
function emitStep(module: Module, range: Func, seatBytes: number): void {
  const func = module.define(['i32', 'i32'], 'i32', 'step');
  const [frame, number] = func.params.map((param) => param.get);
  const [tried, share, chunk, from, to, seen, seat] = Array.from({ length: 7 }, () => func.local('i32'));
  const seatAt = (k: Code) => add(read(frame, FRAME.seats), mul(k, i32(seatBytes)));
  const [seats, grain] = [read(frame, FRAME.seatCount), read(frame, FRAME.grain)];
  const stop = atomic('i32.atomic.load', 4, FRAME.stop, frame);
  const beforeEnd = (index: Code) => below(index, read(share.get, SEAT.end));
  const lowerStop = loop((again) => [
    seen.set(stop),
    brIf(
      again,
      op(
        'i32.ne',
        seen.get,
        atomic('i32.atomic.rmw.cmpxchg', 4, FRAME.stop, frame, seen.get, least(seen.get, from.get)),
      ),
    ),
  ]);
  const run = [
    to.set(least(read(frame, FRAME.to), add(from.get, grain))),
    when(range.call(frame, seat.get, from.get, to.get), lowerStop),
    memory('i32.store', SEAT.done, seat.get, add(read(seat.get, SEAT.done), sub(to.get, from.get))),
    op('return', i32(1)),
  ];
  func.body = [
    seat.set(seatAt(number)),
    repeatWhile(below(tried.get, seats), (again) => [
      share.set(seatAt(op('i32.rem_u', add(number, tried.get), seats))),
      tried.set(add(tried.get, i32(1))),
      when(op('i32.eqz', beforeEnd(atomic('i32.atomic.load', 4, SEAT.next, share.get))), br(again)),
      chunk.set(atomic('i32.atomic.rmw.add', 4, SEAT.next, share.get, i32(1))),
      from.set(add(read(frame, FRAME.from), mul(chunk.get, grain))),
      when(op('i32.and', beforeEnd(chunk.get), below(from.get, stop)), run),
    ]),
    i32(0),
  ];
}

export function emitDriver(module: Module, bodies: Bodies, options: DriverOptions): void {
  const rows = emitRows(module, emitRow(module, bodies), options);
  emitStep(
    module,
    emitRange(module, rows, options.reduction && emitFold(module, options.reduction)),
    options.seatBytes,
  );
}
