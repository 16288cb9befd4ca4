import { expect, test } from 'vitest';
import {
  at,
  concat,
  endOfRun,
  fromArray,
  insert,
  LEAF,
  lowerBound,
  nextRepeat,
  Rope,
  Runs,
  remove,
  slice,
  toArray,
} from '../../../src/rules/terms/core/sequence.js';
import { seeded, seeds } from './support.js';

const checkShape = (sequence) =>
  sequence instanceof Rope
    ? sequence.length > LEAF && sequence.height <= Math.log2(sequence.length)
    : sequence.length <= LEAF;

test('a rope acts as an array does, and stays balanced', () => {
  for (const seed of seeds(30)) {
    const { below, times } = seeded(seed);
    let array = times(below(2000), (k) => k);
    let rope = fromArray(array);
    for (let step = 0; step < 200; step++) {
      const [index, other] = [below(array.length + 1), times(below(below(2) ? 5 : 500), (k) => -k - 1)];
      const [start, end] = [below(1 + (array.length >> 2)), array.length - below(1 + (array.length >> 2))];
      [array, rope] = [
        () => [array.toSpliced(index, 0, step), insert(rope, index, step)],
        () => (index < array.length ? [array.toSpliced(index, 1), remove(rope, index)] : [array, rope]),
        () => [array.slice(start, end), slice(rope, start, end)],
        () => [[...array, ...other], concat(rope, fromArray(other))],
        () => [[...other, ...array], concat(fromArray(other), rope)],
      ][below(5)]();
      if (!checkShape(rope) || (index < array.length && at(rope, index) !== array[index]))
        throw new Error(`seed ${seed}, step ${step}`);
    }
    expect(toArray(rope)).toEqual(array);
  }
});

test('a sequence that is kept as runs acts as the array of its copies does', () => {
  for (const seed of seeds(20)) {
    const { below, pick, times } = seeded(seed);
    const array = times(12, (item) => times(item === 5 ? 40 : pick([0, 1, 1, 2, 90]), () => item)).flat();
    const runs = Runs.of(fromArray(array));
    const [start, item] = [below(array.length), below(13)];
    const firstFrom = (from, holds) =>
      [...array.keys(), array.length].find((k) => k === array.length || (k >= from && holds(k)));
    expect(runs.items).toEqual([...new Set(array)]);
    expect([toArray(runs), at(runs, start)]).toEqual([array, array[start]]);
    expect(endOfRun(runs, start)).toBe(array.lastIndexOf(array[start]) + 1);
    expect(nextRepeat(runs, start)).toBe(firstFrom(start, (k) => array[k] === array[k + 1]));
    expect(lowerBound(runs, item, (a, b) => a - b)).toBe(firstFrom(0, (k) => array[k] >= item));
    const changed = insert(remove(runs, start), 0, -1);
    expect([checkShape(changed), toArray(Runs.of(changed))]).toEqual([true, [-1, ...array.toSpliced(start, 1)]]);
  }
});
