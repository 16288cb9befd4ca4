/** One array, shared out among instructions. It is an ordinary net: one instruction splits, and one joins. */
import { type TypedArray, typedArrayName } from '../../compiler/middle/ir/elements.js';
import { describe } from '../../kernel/options.js';
import { checkValue, isObject, whole } from '../options.js';
import { allocationBehind } from '../values/datum.js';
import { EOF } from '../values/tags.js';
import { type Definition, define, forward, type Instruction } from './operations.js';
import { type Side, state, type Untyped } from './states.js';

/** A stretch of the array, which begins at its element `start`. */
export interface Part<T = Untyped> {
  readonly array: T;
  readonly start: number;
}

export interface Partition<T> {
  /** Give each to one instruction, which may read and write it, and grants it when done. */
  readonly parts: Side<Part<T>>[];
  /** The split and the join, for `net`. */
  readonly instructions: Instruction[];
}

type Whole = TypedArray | unknown[];

const plumbing = (name: string, signature: string[], code: Definition['code']) =>
  define(name, signature, { code, isPlumbing: true });

const sliceOf = (array: Whole, start: number, end: number) =>
  Array.isArray(array) ? array.slice(start, end) : array.subarray(start, end);

function putBack(array: Whole, part: Part<Whole>, start: number, end: number): void {
  if (part?.array?.length !== end - start)
    throw new RangeError(`the part from ${start} to ${end} must come back with an \`array\` of the same length`);
  if (Array.isArray(array)) {
    for (let k = start; k < end; k++) array[k] = part.array[k - start];
    return;
  }
  const view = part.array as TypedArray;
  const isInPlace = allocationBehind(view) && view.byteOffset === array.subarray(start).byteOffset;
  if (!isInPlace || !allocationBehind(array)) array.set(view, start);
}

/**
 * Splits each array that reaches `from` into `count` parts of nearly equal length, and gives it to `to` once all have
 * been granted. The parts of a `shared()` array are views of it. EOF is passed straight on.
 */
export function partition<T extends ArrayLike<unknown> = Untyped>(
  from: Side<T | typeof EOF, never>,
  to: Side<unknown, T>,
  count: number,
): Partition<T> {
  checkValue(from, 'the source of a partition', [(value) => isObject(value) && 'mask' in value, 'a side of a state']);
  checkValue(count, 'the number of parts', whole(1, 10_000));
  const { name } = from.state;
  const kept = state(`${name}.whole`);
  const sides = ['empty', 'dealt', 'done'];
  const parts = Array.from({ length: count }, (_, k) => state<Untyped>(`${name}.part${k + 1}`, undefined, { sides }));
  const edge = (array: Whole, k: number) => Math.floor((array.length * k) / count);
  const each = (words: string) => parts.map(() => words);

  const split = plumbing(`${name}.split`, ['read grant', 'write grant', ...each('write grant')], (...operands) => {
    const [source, held, ...targets] = operands;
    const array = source.value;
    if (array !== EOF && !Array.isArray(array) && !typedArrayName(array))
      throw new TypeError(`only an array or a typed array can be partitioned, not ${describe(array)}`);
    forward(source, held);
    held.grant();
    for (const [k, target] of targets.entries()) {
      if (array !== EOF)
        target.value = { array: sliceOf(array, edge(array, k), edge(array, k + 1)), start: edge(array, k) };
      target.grant(array === EOF ? 'done' : 'dealt');
    }
  });
  const taken = 'read write grant';
  const join = plumbing(`${name}.join`, ['write grant', taken, ...each(taken)], (...operands) => {
    const [target, held, ...sources] = operands;
    const array = held.value;
    if (array !== EOF)
      for (const [k, part] of sources.entries()) putBack(array, part.value, edge(array, k), edge(array, k + 1));
    target.value = array;
    for (const used of [held, ...sources]) used.value = undefined;
    for (const operand of operands) operand.grant();
  });
  return {
    parts: parts.map((part) => part.side('dealt')),
    instructions: [
      split(from as Side, kept.left, ...parts.map((part) => part.side('empty'))),
      join(to as Side, kept.right, ...parts.map((part) => part.side('done'))),
    ],
  };
}
