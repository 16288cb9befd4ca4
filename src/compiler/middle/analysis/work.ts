/** Rough amounts of work in the number form, in simple operations. They only have to rank choices. */
import type { Value } from '../ir/nodes.js';
import { operationCost } from '../strategies/costs.js';

/** A loop is taken to go round this often. */
const ROUNDS = 12;

export function workOnce(value: Value): number {
  if (value.kind !== 'operation' && value.kind !== 'access') return 0;
  // Most tests are of bounds, and are made ahead of the loop or beside other work.
  if (value.type === 'bool') return 0.25;
  // Most remainders are of integers.
  return value.kind === 'access' ? 1 : value.op === 'remainder' ? 4 : operationCost(value.op);
}

/** In one iteration. */
export const workOf = (value: Value): number => workOnce(value) * ROUNDS ** Math.min(3, value.level - 1);

export function totalWork(values: Iterable<Value>): number {
  let total = 0;
  for (const value of values) total += workOf(value);
  return total;
}
