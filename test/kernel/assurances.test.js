import { expect, test } from 'vitest';
import { kernelFromText } from '../../src/kernel/kernel.js';
import { evaluate, expectSame, filled, plainLoop } from './support.js';

const GATES = `(i, value, a, b, n, words) => {
  for (let v = 2; v < n; v++) value[v * words + i] = ~(value[a[v] * words + i] & value[b[v] * words + i]);
}`;
const [N, WORDS] = [40, 37];
const makeArguments = () => [
  filled(Int32Array, N * WORDS, (k) => Math.imul(k + 1, 0x9e3779b1)),
  filled(Int32Array, N, (v) => v >> 1),
  filled(Int32Array, N, (v) => Math.max(0, v - 1)),
  N,
  WORDS,
];

test.each([8, 16])('assured text runs on %i lanes with no checks, and gives the same answer', (lanes) => {
  const gates = kernelFromText(GATES, { independent: true, inBounds: true, lanes });
  const [ours, theirs] = [makeArguments(), makeArguments()];
  gates.run(WORDS, ...ours);
  plainLoop(evaluate(GATES), WORDS, ...theirs);
  expectSame(ours[0], theirs[0]);
  const explanation = gates.explain(WORDS, ...ours);
  expect(explanation.lanes).toBe(lanes);
  expect(String(explanation)).not.toMatch(/at each step\n|checked at each|one lane at a time/);
  expect(String(kernelFromText(GATES).explain(WORDS, ...ours))).toMatch(/checked at each/);
});

test('`check` sees through a false assurance', () => {
  const options = { independent: true, inBounds: true, check: true };
  expect(() => kernelFromText('(i, a) => { a[i + 1] = i; }', options).run(4, new Int32Array(4))).toThrow(RangeError);
  expect(() => kernelFromText('(i, a) => { a[a[3]] = i; }', options).run(2, new Int32Array(4))).toThrow(/conflict/);
});
