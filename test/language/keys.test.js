import { expect, test } from 'vitest';
import { kernel } from '../../dist/index.js';
import { evaluate, filled } from '../kernel/support.js';

const mapped = (text, ...args) => kernel(evaluate(text)).map(Float64Array, 4, ...args);

test.each([
  'let u; return o[u];',
  'let u; const p = { undefined: 5, NaN: 6 }; return p[u];',
  'let u; const p = { undefined: 5, NaN: 6 }; p[u] = i; return 10 * p.undefined + p.NaN;',
  'const p = { [undefined]: 1, [null]: 2, [true]: 3, [NaN]: 4, [0]: 5, [1]: 6 }; return p.undefined * 100 + p.null * 10 + p.true;',
])('a key that is no number names its own field: %s', (body) => {
  const [text, o] = [`(i, o) => { ${body} }`, { undefined: 1, NaN: 2 }];
  expect(mapped(text, o)).toEqual(filled(Float64Array, 4, (i) => evaluate(text)(i, o)));
});

test('a key that is either NaN or undefined is refused', () => {
  expect(() => mapped('(i, o) => o[i & 1 ? NaN : undefined]', { undefined: 1, NaN: 2 })).toThrow(/must be a number/);
});

test.each([3, 300])("a copy of the caller's array of %i is refused if its class extends Array", (length) => {
  class Row extends Array {}
  const made = kernel(evaluate('(i, row) => row.slice(0, 2)[i & 1]'));
  const plain = Array.from({ length }, (_, k) => k + 1);
  expect([...made.map(Float64Array, 2, plain)]).toEqual([1, 2]);
  expect(() => made.map(Float64Array, 2, Row.from(plain))).toThrow(/a class that extends `Array`/);
});
