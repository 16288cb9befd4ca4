/** The ranges of a program's inputs: over all calls with one signature, or over those of about one size. */

import { type Binding, WHOLE_LIMIT } from '../../front/bindings.js';
import type { Input, NumberClass, Value } from '../ir/nodes.js';
import { ANY, INT32, INT32_MAX, intersection, isSafe, type Range, range } from './range.js';
import type { Assumptions } from './ranges.js';

/** The most iterations in a call, and the most elements in an array. */
export const MAX_SIZE = INT32_MAX;

const CLASSES: Record<NumberClass, Range> = { int32: INT32, whole: range(-WHOLE_LIMIT, WHOLE_LIMIT), any: ANY };
const NOTHING_ASSUMED: ReadonlySet<Value> = new Set();

export function signatureAssumptions(bindings: readonly Binding[], assumed = NOTHING_ASSUMED): Assumptions {
  const input = ({ role, slot }: Input): Range => {
    if (role !== 'number') return range(0, role === 'x' || role === 'y' ? MAX_SIZE - 1 : MAX_SIZE);
    const { expected } = bindings[slot];
    if (expected.kind !== 'number') return range(0, 1);
    const general = CLASSES[expected.numbers ?? 'any'];
    const known = expected.range ? intersection(general, expected.range) : general;
    // An input that is an integer is taken to have a magnitude.
    return known.whole && (!isSafe(known) || known.negativeZero) ? general : known;
  };
  return { input, assumed };
}

/** A call's size, and the values of its bindings. */
export interface Extent {
  readonly width: number;
  readonly height: number;
  readonly values: readonly unknown[];
}

export const inputValue = ({ role, slot }: Input, values: readonly unknown[]): number =>
  role === 'length' ? (values[slot] as unknown[]).length : Number(values[slot]);

/** The number of bits in an integer, with its sign. */
export function magnitude(value: number): number {
  const size = Math.abs(value);
  const bits = size < 2 ** 32 ? 32 - Math.clz32(size) : 64 - Math.clz32(size / 2 ** 32);
  return value < 0 ? -bits : bits;
}

function ofMagnitude(value: number): Range {
  const bits = Math.abs(magnitude(value));
  const [least, most] = [Math.floor(2 ** (bits - 1)), 2 ** bits - 1];
  return value < 0 ? range(-most, -least) : range(least, most);
}

/** `rounded` widens each integer to all those of its magnitude. */
export function extentAssumptions(
  bindings: readonly Binding[],
  { width, height, values }: Extent,
  rounded: boolean,
): Assumptions {
  const general = signatureAssumptions(bindings);
  const around = (value: number) => (rounded ? ofMagnitude(value) : range(value, value));
  const input = (node: Input): Range => {
    if (node.role === 'x' || node.role === 'y')
      return range(0, Math.max(0, around(node.role === 'x' ? width : height).hi - 1));
    const known = general.input(node);
    return known.whole && bindings[node.slot].expected.kind !== 'boolean' ? around(inputValue(node, values)) : known;
  };
  return { input, assumed: NOTHING_ASSUMED };
}
