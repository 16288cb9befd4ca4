/** The function by which scalar code launches an embedded kernel. */
import { add, below, br, type Func, i32, leave, loop, op, sub, type Unit, when } from '../code.js';
import type { Body } from './body.js';
import { PARAMS } from './lanes.js';

/**
 * Like a body, it returns how far it got, or -1 on a fault. Where the steps stop early, at a border or where two
 * accesses meet, it does a step's worth one at a time. If that twice leads to no step, it gives up.
 */
export function emitEmbedded(unit: Unit, steps: Body, scalar: Body): Func {
  const func = unit.define(PARAMS, 'i32');
  const [, , , , x, end] = func.params;
  const [next, misses] = func.integers(2);
  const common = func.params.slice(0, 5);
  func.body = [
    loop((again) => [
      next.set(steps.func.call(...common, end)),
      when(op('lt', next, 0), leave(next)),
      when(op('eq', next, x), misses.set(add(misses, 1)), misses.set(0)),
      x.set(next),
      when(op('either', below(sub(end, x), 2 * steps.fewest), below(i32(1), misses)), leave(x)),
      next.set(scalar.func.call(...common, add(x, steps.fewest))),
      when(op('lt', next, 0), leave(next)),
      x.set(next),
      br(again),
    ]),
    leave(x),
  ];
  return func;
}
