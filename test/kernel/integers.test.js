// Integers beyond 32 bits are held in 64, and remainders are found without dividing. Both must be exact at the edges.
import { describe, expect, test } from 'vitest';
import { kernel } from '../../dist/index.js';
import { Random } from '../fuzz/random.js';
import { describeNative } from '../native/support.js';
import { evaluate, expectSame, filled } from './support.js';

const EDGES = [0, 1, -1, 2, 65_520, 65_521, 2 ** 31 - 1, -(2 ** 31), 2 ** 31 - 2, 1e9 + 7, -1e9 - 7, 46_341];
const DIVISORS = [3, 7, 10, 255, 641, 65_521, 1e9 + 7, 2 ** 31 - 1];
const N = 288;

function expression(random, depth) {
  const inner = () => expression(random, depth - 1);
  if (depth === 0) return random.pick(['a[i]', 'b[i]', 'u[i]', 'c[i]', 'k', 'big', '5', '4294967296', '-3000000000']);
  return random.choose(
    [5, () => `(${inner()} ${random.pick('+-')} ${inner()})`],
    [2, () => `(${inner()} * ${random.pick(['31', '-9', 'c[i]', '5'])})`],
    [3, () => `Math.${random.pick(['min', 'max'])}(${inner()}, ${inner()})`],
    [2, () => `${random.pick(['Math.abs', '-', 'Math.floor', '~'])}(${inner()})`],
    [2, () => `(${inner()} ${random.pick(['<', '<=', '==='])} ${inner()} ? ${inner()} : ${inner()})`],
    [2, () => `(${inner()} % ${random.pick([...DIVISORS, 'k', 'big'])})`],
    [2, () => `((${inner()} >>> ${random.pick([0, 1, 15])}) ${random.pick('%/')} ${random.pick(DIVISORS)} | 0)`],
    [1, () => `c[Math.min(Math.abs(${inner()}), ${N - 1})]`],
  );
}

function tests(backend) {
  const a = filled(Int32Array, N, (k) => EDGES[k % 12]);
  const b = filled(Int32Array, N, (k) => (k < 144 ? EDGES[Math.floor(k / 12)] : Math.imul(k, 0x9e3779b1)));
  const arrays = [a, b, Uint32Array.from(b).reverse(), Uint8Array.from(b)];

  test('random integer arithmetic gives the same numbers', () => {
    for (let seed = 0; seed < 40; seed++) {
      const random = new Random(seed);
      const text = `(i, a, b, u, c, k, big) => ${expression(random, random.int(2, 3))}`;
      const args = [...arrays, random.pick(EDGES), random.pick([2 ** 40 + 1, -(2 ** 47)])];
      const [fn, type] = [evaluate(text), random.pick([Float64Array, Float64Array, Float32Array, Uint8ClampedArray])];
      const results = kernel(fn, { backend, strategy: 'scalar' }).map(type, N, ...args);
      expect([text, results]).toEqual([text, filled(type, N, (i) => fn(i, ...args))]);
    }
  });

  test.each(['Math.min(x, y)', 'Math.max(y, x)', 'x < y ? 1 : 2', 'y <= x ? y : 7', 'y < x ? 1 : 2'])(
    'an int32 is compared with a sum that leaves 32 bits, in `%s`',
    (result) => {
      for (const sum of ['a[i] + b[i]', 'a[i] - b[i]', 'k - a[i]', 'k + b[i]', 'a[i] + 1']) {
        const fn = evaluate(`(i, a, b, k) => { const x = b[(i + 12) & 255], y = ${sum}; return ${result}; }`);
        const made = kernel(fn, { backend, strategy: 'select' });
        for (const k of [2 ** 31 - 1, -(2 ** 31)])
          expectSame(
            made.map(Int32Array, N, a, b, k),
            filled(Int32Array, N, (i) => fn(i, a, b, k)),
          );
      }
    },
  );

  test('a remainder is exact on both sides of each multiple', () => {
    const fn = (i, q, m) => ((q[i] & 0xffff) * m + (i % 3) - 1) % m;
    const made = kernel(fn, { backend });
    for (const m of [...DIVISORS, 49, -49, 1, 0])
      expectSame(
        made.map(Float64Array, N, b, m),
        filled(Float64Array, N, (i) => fn(i, b, m)),
      );
  });

  test('an index beyond 32 bits is out of range', () => {
    const made = kernel((i, c, a) => c[a[i] + a[i] + 2], { backend, strategy: 'scalar' });
    expect(() => made.sum(1, arrays[3], Int32Array.of(-(2 ** 31)))).toThrow('-4294967294');
    expect(made.sum(1, arrays[3], Int32Array.of(9))).toBe(arrays[3][20]);
  });
}

describe('in WebAssembly', () => tests('wasm'));
describeNative('in native code', () => tests('native'));
