// Functions that call themselves as often as the data says. Plain JavaScript is the oracle.
import { describe, expect, test } from 'vitest';
import { compile, kernel } from '../../src/index.js';
import { evaluate, filled, thrownBy } from '../kernel/support.js';
import { expectSameEffects } from './support.js';

const SIZE = 37;
const MODULE = `
  const gcd = (a, b) => (b === 0 ? a : gcd(b, a % b));
  function fib(n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
  const isEven = (n) => n === 0 || isOdd(n - 1), isOdd = (n) => n !== 0 && isEven(n - 1);
  const tree = { size(k, end) { return k >= end ? 0 : 1 + this.size(2 * k + 1, end) + this.size(2 * k + 2, end); } };
`;
const functionOf = (body) => `(i, out, ns) => { out[i] = ((n) => { ${body} })(ns[i]); }`;
const dataOf = () => [new Float64Array(SIZE), filled(Int32Array, SIZE, (k) => (k * 7 + (k >> 2)) % 12)];

const BODIES = [
  'return gcd(i * 6, n * 4);',
  'const f = (k, total = 1) => (k > 1 ? f(k - 1, total * k) : total); return f(n);',
  'const f = (k, p) => { if (k === 0) return p; return f(k - 1, { a: p.b, b: p.a + p.b }); }; return f(n, { a: 0, b: 1 }).a;',
  'function down(k) { if (k > 0) { ns[i] += k; down(k >> 1); } } down(n); return 0;',
  'return fib(n);',
  'const f = (k) => (k < 1 ? [1] : [f(k - 1)[0] + f(k - 1)[0]]); return f(9)[0] * n;',
  'let left = 5; const f = (v) => (left-- > 0 ? f(v * 2) + left : v); return f(n);',
  'return isEven(n) === true ? tree.size(0, i) : -1;',
  'const f = (z) => (z < 0.5 ? 3 / (z * f(1 - z)) : z * z); return f(n / 3 - 2);',
  'const f = (a, b) => (a === 0 ? b + 1 : b === 0 ? f(a - 1, 1) : f(a - 1, f(a, b - 1))); return f(i % 3, n);',
  'const f = (k) => { let s = 1; for (let j = 0; j < k; j += 2) s += j * f(j); return s; }; return f(n);',
  'const f = (k, flip) => (k === 0 ? (flip ? null : 2) : (f(k - 1, !flip) ?? k) * 2 + (flip === true)); return f(n, false) ?? -1;',
  'const f = (a, k) => (k < 1 ? a[0] : [1, 2].map((d) => f(a, k - d) + a[k]).reduce((p, q) => Math.max(p, q))); return f(ns, n);',
  'const f = (k) => { if (k === 1 && i > 20) throw new Error("one"); return k > 0 ? k + f(k - 2) : 0; }; return f(n);',
  'const f = (k) => (k > 0 ? gcd(k, 6) + f(k - 1) * fib(k & 3) : 0); return f(n);',
  'const f = (k) => { try { return k > 0 ? f(k - 1) : 5; } finally { k = 0; } }; return f(n);',
];

test.each(BODIES)('%s', (body) => {
  const make = evaluate(`() => { ${MODULE} return ${functionOf(body)}; }`);
  expectSameEffects(SIZE, () => [make(), ...dataOf()]);
});

test('a whole function may be recursive, or call one that is', () => {
  const text = `() => { ${MODULE} return [fib, (ns) => ns.map((n) => fib(n) + gcd(n, 8))]; }`;
  const [fib, each] = evaluate(text)();
  const [, ns] = dataOf();
  expect(compile(fib)(21)).toBe(fib(21));
  expect(compile(each)(ns)).toEqual(each(ns));
});

describe('what is refused', () => {
  const errorOf = (body) => thrownBy(() => kernel(evaluate(functionOf(body))).run(SIZE, ...dataOf()));

  test.each([
    ['const f = (k) => { if (k > 0) { f(k - 1); ns[i]++; } }; f(n);', 'and changes an array, an object or a variable'],
    ['let c = 0; const f = (k) => (c++, k > 0 ? f(k - 1) + c : 0); return f(n);', 'and changes an array'],
    ['const f = (k) => (k > 0 ? [f(k - 1)[0] + 1] : [0]); return f(n)[0];', 'and returns more than a number'],
    ['const f = (p) => (p.k > 0 ? 1 + f({ k: p.k - 1 }) : 0); return f({ k: n });', 'with arguments that differ'],
    ['const f = (k) => { try { return k > 0 ? 1 + f(k - 1) : 0; } catch { return 1; } }; return f(n);', 'inside `try`'],
  ])('%s', (body, cause) => {
    expect(errorOf(body)).toMatchObject({
      name: 'Diagnostic',
      message: expect.stringContaining(`calls itself ${cause}`),
    });
  });

  test.each(['1 + f(k - 1)', 'f(k - 1)'])('%s, with no end, is a RangeError as in JavaScript', (call) => {
    const { name, message } = errorOf(`const f = (k) => (k === 0.5 ? 0 : ${call}); return f(n);`);
    expect([name, message]).toEqual(['RangeError', expect.stringMatching(/`f` calls itself more than \d+ deep/)]);
  });
});
