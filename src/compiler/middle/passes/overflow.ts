/**
 * Compares an int32 with the sum of two, without leaving 32-bit lanes. That is the step of most dynamic programs, as in
 * `Math.min(d[j], d[k] + w[j])`. The sum is held wrapped, beside tests for its having passed either end.
 */
import { INT32_MAX, INT32_MIN, type Range } from '../analysis/range.js';
import type { Value } from '../ir/nodes.js';
import type { MachineBuilder } from './machine.js';

export interface Sum {
  readonly wrapped: Value;
  readonly over: Value;
  readonly under: Value;
}

/** A load from one place is made again in each step, but is the same in all lanes. */
const levelOf = (value: Value) => (value.kind === 'access' ? value.args[0] : value).level;

/** `known` is the range of the exact result. */
export function sumOf(build: MachineBuilder, op: 'add' | 'sub', first: Value, second: Value, known: Range): Sum {
  // The ends are then found from the term that changes least often.
  const [a, b] = op === 'add' && levelOf(first) < levelOf(second) ? [second, first] : [first, second];
  const end = (limit: number) => {
    const toward = limit > 0 === (op === 'add') ? 'max' : 'min';
    const room = build.apply(toward, b, 0);
    return op === 'add' ? build.apply('sub', limit, room) : build.apply('add', room, limit);
  };
  const never = build.constant(0, 'bool');
  return {
    wrapped: build.apply(op, first, second),
    over: known.hi > INT32_MAX ? build.apply('lt', end(INT32_MAX), a) : never,
    under: known.lo < INT32_MIN ? build.apply('lt', a, end(INT32_MIN)) : never,
  };
}

/** `sum op other`, or with `isSecond`, `other op sum`. */
export function compareSum(build: MachineBuilder, op: 'lt' | 'le', sum: Sum, other: Value, isSecond: boolean): Value {
  const [holds, fails] = isSecond ? [sum.over, sum.under] : [sum.under, sum.over];
  const plain = isSecond ? build.apply(op, other, sum.wrapped) : build.apply(op, sum.wrapped, other);
  return build.apply('either', holds, build.apply('both', plain, build.apply('not', fails)));
}
