/**
 * `y * width + x` could overflow an int32 for some sizes, but never does for real ones. Such values are *assumed* to
 * fit, and each call confirms it by range analysis with its own sizes. A call that cannot gets other code.
 */
import type { NumberOp, Program, Value } from '../ir/nodes.js';
import { originsOf, sliceOf, walk } from '../ir/walk.js';
import { strideOf } from './loops.js';
import { isInt32 } from './range.js';
import type { Ranges } from './ranges.js';

const LINEAR: ReadonlySet<string> = new Set<NumberOp>([
  'add',
  'sub',
  'mul',
  'neg',
  'abs',
  'min',
  'max',
  'select',
  'floor',
  'trunc',
]);

/** The indices of all accesses, and what they are computed from, short of data and of hashing. */
export function indexSlice(program: Program, ranges: Ranges): Set<Value> {
  const roots: Value[] = [];
  walk(program, (node) => {
    if (node.kind === 'access') roots.push(node.args[0]);
  });
  const passes = (value: Value) => value.kind === 'phi' || (value.kind === 'operation' && LINEAR.has(value.op));
  const origins = originsOf(program);
  const slice = sliceOf(roots, origins, passes);
  // Counters, and sums of small terms, stay small for the same reason that indices do.
  for (const [phi, { owner }] of origins) {
    const step = 'next' in owner ? strideOf(owner, phi)?.step : undefined;
    if (!step || !(step.kind === 'input' || Math.max(-ranges.of(step).lo, ranges.of(step).hi) <= 2 ** 16)) continue;
    const additive = (value: Value) => value.kind === 'phi' || (value.kind === 'operation' && value.op === 'add');
    for (const value of sliceOf([phi], origins, additive)) if (additive(value)) slice.add(value);
  }
  return slice;
}

/** The values that are int32s in every iteration that computes them. */
export const stillInt32 = (values: readonly Value[], ranges: Ranges): Value[] =>
  values.filter((value) => !ranges.reaches(value) || isInt32(ranges.of(value)));
