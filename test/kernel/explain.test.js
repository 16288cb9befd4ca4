import { expect, test } from 'vitest';
import { kernel, shared } from '../../src/index.js';
import { evaluate } from './support.js';

const fn = evaluate(`(i, out, x, keys, gain) => {
  const scale = gain * 2.5;
  let v = x[keys[i]] * scale;
  while (v > 1) v /= 2;
  out[i] = v;
}`);
const args = () => [shared(Float64Array, 999), new Float64Array(4).fill(3), new Int32Array(999), 0.5];

test('the report goes line by line, and nothing is run', () => {
  const given = args();
  const { lanes, summary, lines } = kernel(fn, { threads: 1, backend: 'wasm' }).explain(999, ...given);
  expect(summary).toEqual([
    `Vectorised with 128-bit SIMD, ${lanes} iterations at each step.`,
    'Runs as WebAssembly.',
    expect.stringContaining('Lanes may stand idle here'),
    'Runs on one thread.',
    'Copied on each call, as not made by shared(): `keys`, `x`.',
  ]);
  const about = (number) => lines.find(({ line }) => line === number).remarks.join('\n');
  expect(about(2)).toBe('kept scalar: computed once for all lanes');
  expect(about(3)).toContain('`x[keys[i]]` is loaded one lane at a time');
  expect(about(3)).toContain('vectorised in 64-bit floats');
  expect(about(4)).toContain('the loop goes on, under a mask, until its last lane leaves');
  expect(about(5)).toContain('`out[i]` is stored as whole vectors; bounds checked ahead of the loop');
  expect(given[0].some(Boolean)).toBe(false);
});

test.each([
  [{ strategy: 'scalar' }, "Not vectorised, as the strategy is 'scalar'."],
  [{ precision: 'f32' }, 'Fractions are rounded to 32 bits.'],
  [{ threads: 3 }, 'Runs on up to 3 threads'],
  [{}, 'line 5: out[i] = v;\n    '],
])('with %o', (options, text) => {
  expect(String(kernel(fn, options).explain(999, ...args()))).toContain(text);
});

test('a kernel that only returns is explained by what it returns', () => {
  expect(String(kernel((i, x) => x[i] * x[i]).explain(99, new Float64Array(99)))).toContain('vectorised in 64-bit');
});
