/** The function that runs one batch of a regrouped kernel: it finds the keys, sorts by them, and runs in that order. */

import { MAX_BATCH } from '../../middle/strategies/regroup.js';
import {
  add,
  addressOf,
  at,
  type Code,
  countUp,
  type Expression,
  i32,
  least,
  leave,
  load,
  op,
  sequence,
  signed,
  store,
  sub,
  type Unit,
  when,
} from '../code.js';
import { SEAT } from '../layout.js';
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
const UNROLLED = 8;

/** `reserve` gives an offset in the seat. */
export function emitRegrouped(
  unit: Unit,
  { keys, sorted, scalar, keyCount, batch }: Regrouping,
  reserve: (bytes: number) => number,
): Body {
  const func = unit.define(PARAMS, 'i32');
  const [frame, seat, result, y, start, end] = func.params;
  const [stop, next, k, key, position, count] = func.integers(6);
  const [keysAt, countsAt, orderAt] = [2 * MAX_BATCH, 4 * STREAMS * keyCount, 4 * MAX_BATCH].map(reserve);
  /** The address of element 0 of an array in the seat that begins with element `start`. */
  const origin = (offset: number, bytes: number) => addressOf(at(seat, offset, signed(op('neg', start)), bytes));
  const counter = at(seat, countsAt, k, 4);
  const eachCount = (body: Code) => countUp(k, 0, STREAMS * keyCount, 1, body);
  /** Moves the counter of each iteration's key on by one. `position` holds what it was. */
  const eachKey = (use: (x: Expression) => Code) => {
    const one = (ahead: number) => {
      const own = at(seat, countsAt + 4 * (ahead % STREAMS), key, 4 * STREAMS);
      return [
        key.set(load('u16', at(seat, keysAt + 2 * ahead, k, 2))),
        position.set(load('i32', own)),
        store('i32', own, add(position, 1)),
        use(add(add(start, k), ahead)),
      ];
    };
    return countUp(k, 0, sub(next, start), UNROLLED, sequence(UNROLLED, one));
  };
  const inOrder = leave(scalar.func.call(frame, seat, result, y, start, stop));

  func.body = [
    stop.set(add(start, least(sub(end, start), batch))),
    next.set(keys.func.call(frame, seat, origin(keysAt, 2), y, start, stop)),
    // After a fault the batch is run again in order, which stops at the first iteration that fails.
    when(op('lt', next, 0), inOrder),
    when(op('eq', next, start), leave(start)),
    eachCount(store('i32', counter, i32(0))),
    eachKey(() => []),
    position.set(0),
    eachCount([count.set(load('i32', counter)), store('i32', counter, position), position.set(add(position, count))]),
    eachKey((x) => store('i32', at(seat, orderAt, position, 4), x)),
    store('address', at(seat, SEAT.order), origin(orderAt, 4)),
    when(op('lt', sorted.func.call(frame, seat, result, y, start, next), 0), inOrder),
    leave(next),
  ];
  return { func, fewest: keys.fewest };
}
