/** The function that runs one batch of a regrouped kernel: it finds the keys, sorts by them, and runs in that order. */

import { MAX_BATCH } from '../../middle/strategies/regroup.js';
import { SEAT } from '../layout.js';
import { type Code, i32, type Local, memory, op, repeatWhile, when } from '../wasm/code.js';
import type { Module } from '../wasm/module.js';
import type { Body } from './body.js';
import { PARAMS } from './lanes.js';

export interface Regrouping {
  readonly keys: Body;
  readonly sorted: Body;
  readonly scalar: Body;
  /** How many different keys there can be. */
  readonly keyCount: number;
  readonly batch: number;
}

/** Neighbours often share a key, so each of a few interleaved streams counts on its own, and none waits for another. */
const STREAMS = 2;

const add = (a: Code, b: Code) => op('i32.add', a, b);
const sub = (a: Code, b: Code) => op('i32.sub', a, b);
const times = (a: Code, factor: number) => op('i32.mul', a, i32(factor));

/** `reserve` gives an offset in the seat. */
export function emitRegrouped(
  module: Module,
  { keys, sorted, scalar, keyCount, batch }: Regrouping,
  reserve: (bytes: number) => number,
): Body {
  const func = module.define(PARAMS, 'i32');
  const [frame, seat, result, y, start, end] = func.params.map((param) => param.get);
  const [stop, next, at, x, counter, position, keysAt, countsAt] = Array.from({ length: 8 }, () => func.local('i32'));
  const countBytes = 4 * STREAMS * keyCount;
  const [keyOffset, countOffset, orderOffset] = [2 * MAX_BATCH, countBytes, 4 * MAX_BATCH].map(reserve);
  const over = (local: Local, from: Code, to: Code, step: number, body: Code) => [
    local.set(from),
    repeatWhile(op('i32.lt_u', local.get, to), () => [body, local.set(add(local.get, i32(step)))]),
  ];
  const eachCount = (body: Code) => over(at, countsAt.get, add(countsAt.get, i32(countBytes)), 4, body);
  const unrolled = Array.from({ length: 8 }, (_, k) => k);
  /** Moves the counter of each iteration's key on by one entry. `position` holds what it was. */
  const eachKey = (use: (k: number) => Code) =>
    over(x, start, next.get, unrolled.length, [
      at.set(add(keysAt.get, times(x.get, 2))),
      unrolled.map((k) => [
        counter.set(
          add(
            add(countsAt.get, i32(4 * (k % STREAMS))),
            times(memory('i32.load16_u', 0, add(at.get, i32(2 * k))), 4 * STREAMS),
          ),
        ),
        position.set(memory('i32.load', 0, counter.get)),
        memory('i32.store', 0, counter.get, add(position.get, i32(4))),
        use(k),
      ]),
    ]);
  const inOrder = op('return', scalar.func.call(frame, seat, result, y, start, stop.get));

  func.body = [
    stop.set(op('select', add(start, i32(batch)), end, op('i32.gt_u', sub(end, start), i32(batch)))),
    keysAt.set(sub(add(seat, i32(keyOffset)), times(start, 2))),
    countsAt.set(add(seat, i32(countOffset))),
    next.set(keys.func.call(frame, seat, keysAt.get, y, start, stop.get)),
    // After a fault the batch is run again in order, which stops at the first iteration that fails.
    when(op('i32.lt_s', next.get, i32(0)), inOrder),
    when(op('i32.eq', next.get, start), op('return', start)),
    eachCount(memory('i32.store', 0, at.get, i32(0))),
    eachKey(() => []),
    position.set(add(seat, i32(orderOffset))),
    eachCount([
      counter.set(memory('i32.load', 0, at.get)),
      memory('i32.store', 0, at.get, position.get),
      position.set(add(position.get, counter.get)),
    ]),
    eachKey((k) => memory('i32.store', 0, position.get, add(x.get, i32(k)))),
    memory('i32.store', SEAT.order, seat, sub(add(seat, i32(orderOffset)), times(start, 4))),
    when(op('i32.lt_s', sorted.func.call(frame, seat, result, y, start, next.get), i32(0)), inOrder),
    next.get,
  ];
  return { func, lanes: keys.lanes };
}
