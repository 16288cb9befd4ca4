import { describe, expect, test } from 'vitest';
import { kernel, kernel2d } from '../../src/index.js';
import { evaluate, expectAgreement, expectSame, filled, usesOf } from './support.js';

const SIZE = 45;
const EDGES = [0, -0, NaN, Infinity, -Infinity, 0.5, -2.5, 2 ** 31, -(2 ** 53), 255.5];
const xs = () => filled(Float64Array, SIZE, (k) => EDGES[k] ?? ((k * 37) % 23) / 4 - 2);
const ns = () => filled(Int32Array, SIZE, (k) => (k * 7 + (k >> 2)) % 12);

class Spring {
  constructor(stiffness) {
    this.stiffness = stiffness;
    this.rest = Float32Array.of(1, 2, 3);
  }
  get double() {
    return this.stiffness * 2;
  }
  force(x) {
    return -this.stiffness * (x - this.rest[1]);
  }
}

const SCOPE = {
  RATE: 0.25,
  ON: true,
  PRIMES: [2, 3, 5, 7],
  WEIGHTS: [0.25, -0, 0.5],
  FLAGS: [true, false, true],
  GRID: [
    [1, 2, 3],
    [4, 5.5, 6],
    [7, 8, 9],
  ],
  RAGGED: [[1], Float32Array.of(2, 3), [4, 5, 6]],
  POINTS: [
    { x: 1, y: 2 },
    { x: 3, y: 4.5 },
    { x: -1, y: 0 },
  ],
  CONFIG: { gain: 3, inner: { table: Uint8Array.of(9, 8, 7) }, none: null },
  BYTES: Buffer.from([1, 2, 250]),
  STEPS: evaluate('[(v) => v + 1, (v) => v * 2, Math.abs]'),
  spring: new Spring(1.5),
  root: Math.sqrt,
  M: Math,
  twice: evaluate('(f, v) => f(f(v))'),
  polar: evaluate('(a, b) => ({ sum: a + b, gap: a - b })'),
  order: evaluate('function (a, b) { if (a < b) return [a, b]; return [b, a]; }'),
  labelled: evaluate('(v, label) => v * 2'),
  callWith: evaluate('(f, label) => f(3)'),
};

/** Each body sees the iteration `i`, any number `x`, a whole number `n` from 0 to 11, and the arrays of those two. */
const BODIES = {
  statements: [
    'var a = 1; { var a = a + n; } return a;',
    'if (n > 5) { var late = x; } return late;',
    'let a = 1; { let a = 2; a += n; } return a;',
    'let s = 0; for (var k = 0; k < n; k++) s += k; return s + k;',
    'let s = 0; for (let k = 0; k < n; k++) { let u; if (k & 1) u = k; s += u | 0; } return s;',
    'let s = 0; for (let k = 0; k < n; k++) { var u; if (k & 1) u = k; s += u | 0; } return s;',
    'let s = 0; switch (n) { case 1: s++; case 2: s += 2; break; default: s = 9; case 5: s *= 3; } return s;',
    'switch (true) { case x < 0: return 1; case x > 1: return 2; } return 3;',
    'switch (x) { case 0: return 1; case NaN: return 2; case 0.5: return 3; } return 4;',
    'switch (n > 3) { case 1: return 1; case true: return 2; } return 3;',
    'let k = 0; switch (n) { case k++: case k++: return k; case k++: k += 10; } return k;',
    'let s = 0; a: for (let p = 0; p < n; p++) for (let q = 0; q < n; q++) { if (q > p) continue a; if (s > 20) break a; s++; } return s;',
    'let s = 0; a: { if (n & 1) break a; s = 5; } return s;',
    'let k = n, s = 0; do { if (k & 1) continue; s += k; } while (k-- > 0); return s;',
    'let k = n; while (k--) if (k === 4) return 99; return k;',
    'let s = 0; for (let k = 0; k < 4; k++) { if (n & 1) k++; s += k; } return s;',
    'let s = 0; for (let k = 0; k < 4; k++) { if (s < n) k--; s++; } return s;',
    'let s = 0; for (const v of ns) s += v * n; return s;',
    'let v = -1; for (v of PRIMES) if (v > n) break; return v;',
    'let s = 0; for (const [a, b] of [[1, x], [n, 2]]) s += a * b; return s;',
  ],
  'order of evaluation': [
    'let a = n; return a++ + a++ * --a;',
    'let a = n; a += (a = 2) * a; return a;',
    'let k = 0; const a = [1, 2, 3]; a[k++] = k++; return a[0] * 10 + k;',
    'let k = n % 2; const a = [1, 2, 3]; a[k++] += a[k]; return a[0] * 100 + a[1] * 10 + k;',
    'let a = n, b = x; [a, b] = [b, a + b]; return a - b;',
    'const a = [n, 2]; [a[1], a[0]] = a; return a[0] * 20 + a[1];',
    'let a = 1; const f = () => a++; return f() * 100 + a * 10 + f();',
    'let p = { v: 1 }; const q = p; p.v = (p = { v: 5 }).v + n; return q.v * 100 + p.v;',
    'let k = n; labelled(k++, "first"); return k;',
    'return callWith((v) => v + n, "second");',
    'let a = 0; n > 3 && a++; n > 6 || (a += 10); return a;',
    'let a = n % 3; a ||= 7; a &&= a + 1; let b; b ??= a; return b;',
    'const a = new Uint8Array(1); return (a[0] = 300 + n) + a[0] + ++a[0];',
  ],
  'undefined, null and booleans': [
    'let u; return u + 1;',
    'let u; if (n > 4) u = x > 0; let on = u ?? true; for (let k = 0; k < n; k++) on = on && k < 8; return on;',
    'let u; if (n > 4) u = x; return u ?? 7;',
    'let u; if (n > 4) u = x; u ??= n; return u;',
    'let u; if (n > 4) u = x; return ((v = 3) => v)(u);',
    'let best; for (let k = 0; k < n; k++) if (best === undefined || xs[k] > best) best = xs[k]; return best;',
    'const hit = (v) => (v > 3 ? v - 4 : null); const t = hit(n); return t !== null ? t : -1;',
    'const p = { t: null }; for (let k = 0; k < n; k++) if (k % 5 === 2) p.t = p.t == null ? 0 : undefined; return p.t ?? 9;',
    'const pick = (k) => (k === 0 ? undefined : k === 1 ? null : k === 2 ? false : k === 3 ? 0 : k === 4 ? NaN : true); const a = pick(i % 6), b = pick((i / 6) | 0); return (a === b) + 2 * (a == b) + 4 * (a == null);',
    'switch (n > 6 ? null : n > 3 && n) { case 0: return 1; case false: return 2; case null: return 3; } return 4;',
    'let u; if (n > 4) u = 0; return u === 0;',
    'let u; if (n > 4) u = 0; return u != 0;',
    'let u = null; if (n > 4) u = 2; return u + 1;',
    'return (null >= 0) + 2 * (null == 0) + 4 * (undefined == null) + 8 * (undefined === null);',
    'return ((n > 3) === 1) + 2 * ((n > 3) == 1) + 4 * (+(n > 3) === 1);',
    'return (x && n) + (x || 3);',
    'const f = () => {}; return f() === undefined;',
    'const f = (v) => { if (v > 3) return v; }; return f(n) || -1;',
    'return (CONFIG.absent ?? 4) + (CONFIG.none?.deep.er ?? 5) + (CONFIG.absent || 6);',
    'return CONFIG.absent?.(n++) ?? n;',
    'return spring.force?.(x);',
    'return ON && n > 2 ? x : -x;',
    'return Math.max(n > 3, false) + Number(n > 6) + Boolean(x);',
    'const a = [1, , 3]; return a[n % 3];',
    'const a = new Array(3); a[n % 3] = 1; return a[1];',
  ],
  functions: [
    'return f(x); function f(v) { return v * 2; }',
    'return ((v) => v + n)(x) + (function () { return i; })();',
    'const f = (a, b = a * 2, c = a + b) => a + b + c; return f(n) + f(n, undefined, 1) + f(n, null);',
    'const f = (a, ...more) => { let s = a; for (const v of more) s += v; return s + more.length; }; return f(x) + f(1, n, 3);',
    'const f = (v) => { v += 1; return v; }; return f(n) + n;',
    'const make = () => { let c = 0; return () => ++c; }; const a = make(), b = make(); for (let k = 0; k < n; k++) a(); return a() * 10 + b();',
    'const fs = [0, 0, 0]; for (let k = 0; k < 3; k++) fs[k] = () => k; return fs[0]() + 10 * fs[2]();',
    'let s = 0; for (let k = 0, f = () => k; k < 3; k++) { k++; s += f(); } return s;',
    'let s = 0; for (let k = 0, f = () => k; k < n; k++) s += f(); return s;',
    'const power = (v, e) => (e === 0 ? 1 : v * power(v, e - 1)); return power(x, 4);',
    'const o = { k: n, get(v) { return this.k + v; }, bump() { this.k++; } }; o.bump(); return o.get(x);',
    'return twice((v) => v * RATE + n, x);',
    'return (n & 1 ? Math.floor : Math.ceil)(x);',
    'return (n & 1 ? (v) => v + 1 : (v) => v * n)(x);',
    'return STEPS[n % 3](x);',
    'const { abs, PI, max: most } = Math; return most(abs(x), PI) + root(n) + M.floor(x);',
    'return Math.max(...PRIMES, x) + Math.min(...[n, 4]);',
    'return spring.force(x) + spring.double;',
  ],
  objects: [
    'const { sum, gap } = polar(x, n); return sum * gap;',
    'const [low, high] = order(n, 5); return high * 20 + low;',
    'const { a = 1, b: { c }, d = 4 } = { b: { c: x }, d: n }; return a + c + d;',
    'const [a, , b = 9, ...rest] = [n, 2, undefined, 4, x]; return a + b + rest[1] + rest.length;',
    'const p = { v: 1 }, q = p; q.v = n; return p.v;',
    'const p = { v: 1 }, q = { ...p }; q.v = n; return p.v * 20 + q.v;',
    'const p = { v: 1 }; const bump = (o) => { if (n > 3) o.v++; }; bump(p); bump(p); return p.v;',
    'const p = { v: 1 }, q = { v: 2 }; const r = n & 1 ? p : q; r.v += 10; return p.v * 100 + q.v;',
    'const p = { v: 1 }, q = { v: 2 }; const r = n & 1 ? p : q; p.v += 10; return r.v;',
    'const p = { v: 1 }, q = { v: 2 }; p.v += n; return (n & 1 ? p : q).v;',
    'const inner = { v: 1 }; const r = n & 1 ? { inner } : { inner }; inner.v = n; return r.inner.v;',
    'const r = n & 1 ? { v: 1 } : { v: 2 }; r.v += n; return r.v;',
    'let z = { re: 0, im: 0 }; for (let k = 0; k < n; k++) z = { re: z.re * z.re - z.im * z.im + 0.1, im: 2 * z.re * z.im + x }; return z.re;',
    'const z = { a: 0, b: 1 }; for (let k = 0; k < n; k++) { const t = z.a; z.a = z.b; z.b += t; } return z.a;',
    'let pair = [0, 1]; for (let k = 0; k < n; k++) pair = [pair[1], pair[0] + pair[1]]; return pair[n & 1];',
    'let a = { v: 1 }, b = { v: 2 }; for (let k = 0; k < n; k++) [a, b] = [b, a]; return a.v;',
    'let best = { d: 99, k: -1 }; for (let k = 0; k < n; k++) if (xs[k] < best.d) best = { d: xs[k], k }; return best.k;',
    'return CONFIG.gain * CONFIG.inner.table[n % 3] + CONFIG["gain"];',
  ],
  'local arrays': [
    'const a = [1, 2, 3], b = a; b[n % 3] = x; return a[1];',
    'const a = [1, 2, 3], b = [...a]; b[n % 3] = x; return a[1] + b[1];',
    'const a = new Float32Array(12); for (let k = 0; k <= n; k++) a[k] = k / 3; return a[n] + a[5];',
    'const a = new Int8Array([x, 200, n]), b = new Uint8ClampedArray(3); b[n % 3] = x; return a[n % 3] + b[1];',
    'const a = new Array(20).fill(n); a[n] = 0.5; return a[3] + a.length;',
    'const seen = new Array(12).fill(false); seen[n] = true; return seen[3] === true;',
    'let s = 0; for (let k = 0; k < n; k++) { const a = new Int32Array(4); a[k & 3] += k; s += a[1]; } return s;',
    'const a = [5, n, 3, 8]; for (let p = 1; p < 4; p++) for (let q = p; q > 0 && a[q] < a[q - 1]; q--) [a[q], a[q - 1]] = [a[q - 1], a[q]]; return a[1];',
    'const make = (v) => { const a = [0, 0]; a[n & 1] = v; return a; }; const a = make(1), b = make(2); return a[0] * 10 + b[1];',
    'const make = () => { const a = [0, 0, 0]; a[n % 3] = 1; if (n > 5) return a; a[0] += 4; return a; }; return make()[i % 3];',
    'const a = n & 1 ? [1, 2, 3] : [4, x, 6]; return a[i % 3];',
    'const a = n & 1 ? [1, 2, 3] : [4, x, 6]; a[n % 3] = 7; return a[i % 3];',
    'return order(n, 5)[i & 1];',
    'const a = [1, 2], b = [3, 4]; (n & 1 ? a : b)[i & 1] = 9; return a[0] * 1000 + a[1] * 100 + b[0] * 10 + b[1];',
    'const m = [[1, 2], [3, 4]]; m[n & 1][i & 1] += 10; return m[0][1] * 100 + m[1][n % 2];',
    'const m = [[0, 0], [0, 0]]; for (let k = 0; k < n; k++) m[k & 1][(k >> 1) & 1] += k; return m[i & 1][1];',
    'const m = new Array(2).fill([0, 0]); m[0][1] = n; return m[1][1];',
    'const ps = [{ v: 1 }, { v: 2 }, { v: 3 }]; ps[n % 3].v += 10; return ps[i % 3].v;',
    'const a = new Float64Array(PRIMES.length); a[n & 3] = x; return a[2];',
    'let last = new Int32Array(20), next = new Int32Array(20); last[0] = 1; for (let r = 0; r < n; r++) { next[0] = 1; for (let k = 1; k <= n; k++) next[k] = last[k] + last[k - 1]; [last, next] = [next, last]; } return last[n >> 1];',
    'let a = [1, 0], b = [0, 0]; for (let r = 0; r < n; r++) { b[0] = a[1]; b[1] = a[0] + a[1]; const t = a; a = b; b = t; } return a[1] * 100 + b[1];',
    'const first = { v: 1 }; let a = first, b = { v: 2 }, c = { v: 3 }; for (let r = 0; r < n; r++) { a.v += r; if (r % 3) [a, b, c] = [b, c, a]; } return first.v * 1e4 + a.v * 100 + c.v;',
    'const find = () => { for (let k = 0; ; k++) { const a = [k, k, k]; a[k % 3] = -k; if (k >= n) return a; } }; return find()[i % 3];',
    'const a = Float32Array.of(x, 0.1, n); return a[i % 3];',
  ],
  "the caller's arrays": [
    'return (n & 1 ? xs : ns)[i];',
    'let from = xs; if (n > 8) from = PRIMES; else if (n > 4) from = ns; return from[from.length - 1];',
    'let a = n & 1 ? xs : ns, b = n & 2 ? ns : xs, s = 0; for (let k = 0; k < n; k++) { s += a[k + 10]; [a, b] = [b, a]; } return s + b[i];',
    'return PRIMES[n & 3] * WEIGHTS[n % 3];',
    'return FLAGS[n % 3] === true;',
    'return GRID[n % 3][i % 3];',
    'const row = RAGGED[n % 3]; let s = 0; for (let k = 0; k < row.length; k++) s += row[k]; return s;',
    'let s = 0; for (const { x, y } of POINTS) s += x * n + y; return s;',
    'const p = POINTS[n % 3]; return p.x * p.y;',
    'let best = POINTS[0]; for (const p of POINTS) if (p.x * x > best.x * x) best = p; return best.y;',
    'const [first, second] = BYTES; return BYTES[n % 3] + first - second;',
    'const { length } = xs; return xs[length - 1 - i] + xs[-0];',
  ],
  'standard functions': [
    ...['abs', 'ceil', 'clz32', 'floor', 'fround', 'round', 'sign', 'sqrt', 'trunc'].map((f) => `return Math.${f}(x);`),
    ...['isNaN', 'isFinite', 'isInteger', 'isSafeInteger'].map((f) => `return Number.${f}(x);`),
    ...['min', 'max'].flatMap((f) => ['', 'x', 'x, 0', 'x, -0, n'].map((args) => `return Math.${f}(${args});`)),
    'return Math.imul(x, 0x7fffffff);',
    'return isNaN(x) + 2 * isFinite(x) + 4 * Object.is(x, -0) + 8 * Object.is(x, NaN);',
    'return Math.E + Math.LN2 + Math.SQRT1_2 + Number.EPSILON + Number.MAX_SAFE_INTEGER % 10;',
  ],
};

describe.each(Object.entries(BODIES))('%s', (_, bodies) => {
  test.each(bodies.map((body) => [body]))('%s', (body) => {
    const text = `(i, out, xs, ns) => { out[i] = ((x, n) => { ${body} })(xs[i], ns[i]); }`;
    for (const strategy of ['auto', 'scalar']) {
      const options = { uses: usesOf(SCOPE), strategy, threads: 1 };
      expectAgreement(evaluate(text, SCOPE), SIZE, () => [new Float64Array(SIZE), xs(), ns()], options);
    }
  });
});

test.each([
  ['function (i, out) { out[i] = i; }'],
  ['function named(i, out) { "use strict"; out[i] = i; }'],
  ['({ method(i, out) { out[i] = i; } }).method'],
  ['({ ["com" + "puted"](i, out) { out[i] = i; } }).computed'],
  ['(class { static method(i, out) { out[i] = i; } }).method'],
  ['(i, out) => out[i] = i // a comment\n'],
  ['new Function("i", "out", "out[i] = i")'],
  ['(i, out, scale = 3) => { out[i] = i * scale; }'],
  ['(i, out, { gain = 2, bias } = {}) => { out[i] = i * gain + (bias ?? 1); }', { bias: 5 }],
  ['(i, out, { gain = 2, bias } = {}) => { out[i] = i * gain + (bias ?? 1); }'],
  ['(i, out, [a, b]) => { out[i] = i * a + b; }', [2, 0.5]],
  ['(i, out, ...columns) => { for (const column of columns) out[i] += column[i]; }', xs(), ns()],
  ['(...all) => { all[1][all[0]] = all.length; }', 7],
  ['(i, out, f) => { out[i] = f(i); }', evaluate('(v) => v * v')],
  ['(i, out, spring) => { out[i] = spring.force(i); }', new Spring(2)],
  ['(i, out, on) => { i += 1; if (on) out[i - 1] = i; }', true],
  ['(i, out, size) => { const a = new Int32Array(size); a[i % size] = i; out[i] = a[1]; }', 5],
])('the form %s', (text, ...more) => {
  expectAgreement(evaluate(text), SIZE, () => [new Float64Array(SIZE), ...more]);
});

const INTEGERS = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array];

test.each([...INTEGERS, Uint8ClampedArray, Float32Array, Float64Array])('stores convert as in a %o', (type) => {
  const fn = evaluate('(i, out, back, xs) => { out[out.length - 1 - i] = xs[i]; back[i] = out[out.length - 1 - i]; }');
  expectAgreement(fn, SIZE, () => [new type(SIZE), new Float64Array(SIZE), xs()]);
});

test('a Buffer from the common pool is written only within its bounds', () => {
  const [before, target, after] = ['aaaa', 'bbbbb', 'cccc'].map((text) => Buffer.from(text));
  kernel((i, bytes) => (bytes[i] -= 32)).run(5, target);
  expect(`${before}${target}${after}`).toBe('aaaaBBBBBcccc');
});

test('kernel2d goes row by row', () => {
  for (const [width, height] of [
    [0, 3],
    [1, 9],
    [37, 5],
    [300, 200],
  ]) {
    const expected = filled(Int32Array, width * height, (k) => (k % width) * 1000 + Math.floor(k / width));
    expectSame(kernel2d((x, y) => x * 1000 + y).map(Int32Array, [width, height]), expected);
  }
});

describe.each(INTEGERS)('Atomics on a %o', (type) => {
  const start = (length) => filled(type, length, (k) => k * 0x3f1d2b97 - 5);

  test.each(['add', 'sub', 'and', 'or', 'xor'])('%s from many iterations', (action) => {
    const fn = evaluate(`(i, bins) => { Atomics.${action}(bins, (i * 7) % 13, i * 40503 - 99.5); }`);
    for (const size of [20, 100_000]) expectAgreement(fn, size, () => [start(13)], { threads: 2 });
  });

  test.each([
    ...['add', 'sub', 'and', 'or', 'xor', 'exchange', 'store'].map((action) => `${action}(cells, i, xs[i])`),
    'load(cells, i + 0.5)',
    'compareExchange(cells, i, i * 0x3f1d2b97 - 5 + (i & 1), xs[i])',
  ])('the result of %s', (call) => {
    const fn = evaluate(`(i, out, cells, xs) => { if (i % 7 !== 6) out[i] = Atomics.${call}; }`);
    expectAgreement(fn, SIZE, () => [new Float64Array(SIZE), start(SIZE), xs()]);
  });
});

test.each(['x[i + 1] && x[i]', '{ const v = x[i - 1]; if (v) return 2 * v; return v; }'])(
  'a neighbour that was tested can be returned: %s',
  (body) => {
    const fn = evaluate(`(i, x) => ${body}`);
    const x = ns();
    expect(kernel(fn).map(Float64Array, SIZE, x)).toEqual(Float64Array.from(x, (_, i) => fn(i, x)));
    expect(kernel(fn).sum(SIZE, x)).toBe(NaN);
  },
);
