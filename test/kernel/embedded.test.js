// Vector loops inside a loop that must keep its order.
import { describe, expect, test } from 'vitest';
import { compile } from '../../dist/index.js';
import { describeNative } from '../native/support.js';
import { agree } from './agree.js';
import { evaluate, filled } from './support.js';

const EMBEDDED = 'wherever no round of a step needs another';
const [STEPS, WIDTH] = [70, 101];
const noise = (type, length) => filled(type, length, (k) => Math.imul(k + 1, 0x9e3779b1) >>> 12);
/** `t` goes up to STEPS, and each step needs the last one's `s`. */
const stepping = (inner) =>
  `(a, n, z) => { let s = 1; for (let t = 0; t < ${STEPS}; t++) { s = (s * 3 + a[t]) % 101; ${inner} } return s; }`;

function tests(backend) {
  test.each([
    ['reads behind, at each distance', 'for (let j = t; j < n; j++) a[j] += a[j - t] + s;'],
    ['reads ahead, at each distance', 'for (let j = 0; j < n; j++) a[j] = a[j + t] - s;'],
    ['reads after it has stored', 'for (let j = 0; j < n; j++) { a[j] = s + j; a[j + 200] ^= a[j + t]; }'],
    ['stores twice', 'for (let j = 0; j < n; j++) { a[j] = s; a[j + t] = j; }'],
    ['counts down', 'for (let j = n; j >= t; j--) a[j] = a[j - t] + s;'],
    ['counts down, and reads what it has stored', 'for (let j = n; j >= 0; j--) a[j] = a[j + t] + s;'],
    ['keeps to every other element', 'for (let j = 0; j < n; j++) a[2 * j + t] = a[2 * j] + s;'],
    ['reads one element, which it also stores', 'for (let j = 0; j < n; j++) a[j] += a[t] + 1;'],
    ['wraps round', 'for (let j = 0; j < n; j++) a[j] += a[200 + ((j + t) % n)] + s;'],
    [
      'fills an array of its own',
      'const b = new Int32Array(n); for (let j = 0; j < n; j++) b[j] = s; a[t + 1] = b[t];',
    ],
    ['leaves its last value', 'let v = 0; for (let j = 0; j < n; j++) v = a[j] += s; s += v & 7;'],
  ])('a loop that %s', (_, inner) => {
    expect(agree(stepping(inner), [noise(Int32Array, 400), WIDTH], { backend })).toContain(EMBEDDED);
  });

  test.each([
    ['a recurrence', 'for (let j = 1; j < n; j++) a[j] += a[j - 1];'],
    ['a reversal in place', 'for (let j = 0; j < n; j++) a[j] = a[n - j] + s;'],
    ['a bound that the loop changes', 'a[50] = 90; for (let j = 0; j < a[50]; j++) a[j] = 60;'],
  ])('%s stays scalar', (_, inner) => {
    expect(agree(stepping(inner), [noise(Int32Array, 400), WIDTH], { backend })).not.toContain(EMBEDDED);
  });

  test.each([-0, 0.5, 2 ** 40, 2 ** 53, NaN])('a value of %s reaches the loop as it is', (z) => {
    const inner = 'for (let j = 0, v = z * t; j < n; j++, v++) a[100 + j] = 1 / v + a[100 + j] / (z * t || 2);';
    agree(stepping(inner), [noise(Float64Array, 400), WIDTH, z], { backend });
  });

  test('arrays that overlap keep their order, and so does a bound in one of them', () => {
    const fn = evaluate(
      '(a, b) => { for (let t = 0; t < 70; t++) for (let j = 0; j < b[60]; j++) a[j] = b[j] - (t & 1); }',
    );
    const compiled = compile(fn, { backend });
    for (const shift of [200, 1, 0]) {
      const [ours, theirs] = [0, 1].map(() => new Int32Array(400).fill(150));
      compiled(ours.subarray(shift), ours.subarray(0, 200));
      fn(theirs.subarray(shift), theirs.subarray(0, 200));
      expect(ours).toEqual(theirs);
    }
  });

  test.each(['a[j + 5 * t] = s', 'a[j] = b[a[j] & 1023]'])('an index out of range in `%s` is named', (store) => {
    const text = `(a, b) => { let s = 1; for (let t = 0; t < 70; t++) { s += a[t] & 1; for (let j = 0; j < 101; j++) ${store}; } }`;
    const compiled = compile(evaluate(text), { backend });
    expect(() => compiled(noise(Int32Array, 400), new Int32Array(400))).toThrow(
      /\[\d+\]` is out of range: its length is 400/,
    );
  });
}

describe('in WebAssembly', () => tests('wasm'));
describeNative('in native code', () => tests('native'));
