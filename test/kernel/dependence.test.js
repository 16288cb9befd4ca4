import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { makePlan } from '../../src/compiler/compile.js';
import { isInfeasible } from '../../src/compiler/middle/analysis/dependence/omega.js';
import { kernel, kernel2d, shared } from '../../src/index.js';
import { Engine } from '../../src/kernel/kernel.js';
import { locate } from '../../src/kernel/operands.js';
import { Prover } from '../../src/kernel/prover.js';
import { compareFootprints } from '../fuzz/footprints.js';
import { evaluate, expectSame, filled, usesOf } from './support.js';

const noise = (type, length) => filled(type, length, (k) => Math.imul(k + 1, 0x9e3779b1) >>> 24);
const shuffled = (length) => filled(Int32Array, length, (k) => (k * 7919) % length);

/** Runs the kernel and the plain loop on their own arguments, compares them, and gives the explanation. */
function agree(text, size, makeArguments, options = {}) {
  const fn = evaluate(text);
  const [ours, theirs] = [makeArguments(), makeArguments()];
  const made = (Array.isArray(size) ? kernel2d : kernel)(fn, { threads: 2, ...options });
  const explanation = made.explain(size, ...ours);
  made.run(size, ...ours);
  if (!Array.isArray(size)) for (let i = 0; i < size; i++) fn(i, ...theirs);
  else for (let y = 0; y < size[1]; y++) for (let x = 0; x < size[0]; x++) fn(x, y, ...theirs);
  for (const [k, array] of theirs.entries()) if (ArrayBuffer.isView(array)) expectSame(ours[k], array);
  return explanation;
}

const isParallel = (explanation) => explanation.lanes > 1 && !/in order/.test(explanation);

describe('the analysis', () => {
  test('the Omega test never refutes constraints that have a solution, and refutes most that have none', () => {
    const row = fc.tuple(fc.integer({ min: -12, max: 12 }), ...[1, 2, 3].map(() => fc.integer({ min: -5, max: 5 })));
    const box = [1, 2, 3].flatMap((k) => [1, -1].map((sign) => [4, 0, 0, 0].with(k, sign)));
    const points = Array.from({ length: 729 }, (_, k) => [
      1,
      (k % 9) - 4,
      (Math.floor(k / 9) % 9) - 4,
      Math.floor(k / 81) - 4,
    ]);
    const at = (point, one) => one.reduce((sum, part, k) => sum + part * point[k], 0);
    const counts = { empty: 0, refuted: 0 };
    const property = fc.property(
      fc.array(row, { maxLength: 2 }),
      fc.array(row, { maxLength: 5 }),
      (equations, others) => {
        const isEmpty = !points.some(
          (p) => equations.every((e) => at(p, e) === 0) && others.every((e) => at(p, e) >= 0),
        );
        const refuted = isInfeasible(equations, [...box, ...others], { left: Infinity });
        counts.empty += isEmpty;
        counts.refuted += refuted;
        return isEmpty || !refuted;
      },
    );
    fc.assert(property, { seed: 1, numRuns: 1500 });
    expect(counts.refuted / counts.empty).toBeGreaterThan(0.95);
  });

  test('it misses no conflict that brute force finds, and proves most kernels that have none', () => {
    const verdictOf = ({ text, is2d }, size, args) => {
      const { definition } = new Engine(evaluate(text), {}, is2d ? 2 : 1, undefined);
      const { plan, values } = makePlan(definition, { args, uses: [] }, 'run', { precision: 'f64', strategy: 'auto' });
      const [width, height] = is2d ? size : [size, 1];
      const { dependences, scratches } = new Prover(plan).verdict({ width, height, values }, locate(plan, values));
      // Stores of one constant, and scratch arrays, may meet.
      const harmless = [...plan.usage.filter((use) => use.separate && !use.reads), ...scratches];
      return { dependences, harmless: harmless.map(({ array }) => array.name) };
    };
    const results = Array.from({ length: 50 }, (_, seed) => compareFootprints(seed, verdictOf)).flat();
    expect(results.find(({ missed }) => missed)?.missed).toBeUndefined();
    const independent = results.filter(({ isIndependent }) => isIndependent);
    expect(independent.filter(({ isProved }) => isProved).length / independent.length).toBeGreaterThan(0.7);
  });
});

describe('proved independent', () => {
  const one = () => [noise(Float64Array, 40_000), 37, 16];
  test.each([
    ['records of a given stride', 'for (let k = 0; k < w; k++) a[i * w + k] += k'],
    ['columns', 'for (let k = 0; k < 30; k++) a[k * 1000 + i] += a[k * 1000 + i] * k'],
    ['a triangle', 'if (i < w) for (let j = 0; j < i; j++) a[i * w + j] = a[j * w + i]'],
    ['rows and columns of a flat index', 'a[Math.floor(i / w) * 40 + (i % w)] += 1'],
    ['a guard that keeps the halves apart', 'if (i < w) a[i] = a[i + w] + a[2 * w]'],
    ['red cells from black', 'if (i % 2 === 1) a[i] = a[i - 1] + a[i + 1]'],
    ['a butterfly', 'const j = i & (h - 1), k = 2 * (i - j) + j, t = a[k + h]; a[k + h] = a[k] - t; a[k] += t'],
    ['a compare and swap', 'const j = i ^ h; if (j > i && a[j] < a[i]) { const t = a[j]; a[j] = a[i]; a[i] = t; }'],
    ['a reversal', 'const j = 1999 - i, t = a[i]; a[i] = a[j]; a[j] = t'],
    ['one iteration', 'if (i === w) a[0] += 1'],
  ])('%s', (_, body) => {
    expect(isParallel(agree(`(i, a, w, h) => { ${body}; }`, 1000, one))).toBe(true);
  });

  test('what was proved for one call is not taken for another', () => {
    const fn = evaluate('(x, y, a, c, w) => { if (c[x] < 256) a[y * w + x] += a[y * w + x] + y; }');
    const rows = kernel2d(fn);
    for (const w of [40, 39, 41, 33, 40]) {
      const args = [noise(Float64Array, 2000), noise(Float64Array, 40), w];
      expect(isParallel(rows.explain([40, 30], ...args))).toBe(w >= 40);
    }
  });

  test('arithmetic that wraps is not taken for linear', () => {
    const text = '(i, a, c, k) => { if (c[i] < 256) a[Math.imul(i, k) >>> 20] += i; }';
    expect(isParallel(agree(text, 9000, () => [noise(Float64Array, 4096), noise(Float64Array, 9000), 2 ** 20]))).toBe(
      false,
    );
  });
});

describe('kept in order', () => {
  test('a running sum over a part', () => {
    const text = '(i, d, lo, hi) => { if (i >= lo && i < hi) d[i] += d[i - 1]; }';
    expect(String(agree(text, 1000, () => [new Float64Array(1000).fill(1), 100, 200]))).toContain(
      '`d[i - 1]` may read an element that `d[i]` wrote in an earlier iteration',
    );
  });

  test('a blur of a rectangle in place', () => {
    const text = `(x, y, p, w) => {
      if (x >= 10 && x < 28 && y >= 10 && y < 28)
        p[y * w + x] = (p[y * w + x - 1] + p[y * w + x + 1] + p[(y - 1) * w + x] + p[(y + 1) * w + x]) / 4;
    }`;
    expect(agree(text, [64, 64], () => [noise(Float32Array, 4096), 64])).toMatchObject({ lanes: 1, threads: 1 });
  });

  test('a sieve', () => {
    const text = '(i, b) => { if (i > 1) for (let j = 2 * i; j < b.length; j += i) b[j] += i; }';
    agree(text, 200_000, () => [new Int32Array(200_000)]);
  });

  test.each([1, 5, 8, 15, 16, 100])('a distance of %i allows no more lanes than that', (distance) => {
    const text = '(i, d, lo, k) => { if (i >= lo && i < lo + 300) d[i] += d[i - k]; }';
    const { lanes, threads } = agree(text, 2000, () => [noise(Int32Array, 2000), 200, distance]);
    expect(threads).toBe(1);
    expect(lanes).toBeLessThanOrEqual(distance);
    if (distance >= 8) expect(lanes).toBe(distance < 16 ? 8 : 16);
  });

  test('rows that depend on the row above use all lanes', () => {
    const text = '(x, y, p, w) => { if (y > 3 && y < 20 && x > 0) p[y * w + x] += p[(y - 1) * w + x - 1]; }';
    expect(agree(text, [64, 64], () => [noise(Int32Array, 4096), 64])).toMatchObject({ lanes: 16, threads: 1 });
  });
});

describe.each([
  ['ordinary', (array) => array],
  ['shared', (array) => shared(array.constructor, array)],
])('in stages, on %s arrays', (_, place) => {
  const N = 70_001;
  const HEAVY = 'const heavy = (v) => { for (let r = 0; r < 8; r++) v = Math.sqrt(v + r); return v; }';
  const over = (body) => `(i, out, keys, v) => { ${HEAVY}; ${body}; }`;
  const given = (keys) => () => [noise(Float64Array, N), keys(), noise(Float64Array, N)].map(place);
  const repeated = () => noise(Int32Array, N);

  test.each([
    ['the last writer wins a scatter', 'out[keys[i]] = heavy(v[i]) + i'],
    ['a float group-by keeps its order', 'if (v[i] > 9) out[keys[i]] += heavy(v[i])'],
    ['a late test leaves early', 'v[i] = heavy(v[i]); if (out[keys[i]] > 99) return; out[keys[i]] += v[i]'],
  ])('%s', (_, body) => {
    expect(String(agree(over(body), N, given(repeated)))).toContain('is done ahead');
  });

  test.each([
    ['a permutation', () => shuffled(N)],
    ['a few repeats', () => shuffled(N).map((key, k, all) => (k % 5000 === 7 ? all[k - 3] : key))],
    ['many repeats', repeated],
  ])('keys are checked as the call runs: %s', (_, keys) => {
    expect(String(agree(over('out[keys[i]] = heavy(out[keys[i]] + i)'), N, given(keys)))).toContain(
      'indices are checked',
    );
  });

  test.each(['out[keys[i]] += heavy(v[i + 9])', 'out[keys[i]] = heavy(out[keys[i]]) + v[i + 9]'])(
    'the first fault is the one reported: %s',
    async (body) => {
      const made = kernel(evaluate(over(body)), { threads: 2 });
      const args = given(() => shuffled(N))();
      expect(() => made.run(N, ...args)).toThrow(`\`v[${N}]\` is out of range at i = ${N - 9}`);
      args[1][N - 100] = -1;
      await expect(made.runAsync(N, ...args)).rejects.toThrow(`\`out[-1]\` is out of range at i = ${N - 100}`);
    },
  );
});

describe('scratch arrays', () => {
  const N = 40_000;
  const args = () => [new Float64Array(N), noise(Float64Array, N), noise(Float32Array, 4)];
  const over = (body) => `(i, out, x, t) => { ${body}; }`;

  test.each([
    ['constant places', 't[0] = x[i] / 3; t[1] = i; if (x[i] > 99) t[0] = -t[0]; out[i] = t[0] * t[1] + t[3]'],
    ['a loop', 'for (let k = 0; k < t.length; k++) t[k] = x[i] / (k + 1); out[i] = t[x[i] & 3]'],
    ['only some iterations', 'if (x[i] === 77) { t[0] = i / 7; if (i < 999) t[2] = i; out[i] = t[0]; }'],
  ])('%s', (_, body) => {
    const explanation = agree(over(body), N, args);
    expect(isParallel(explanation)).toBe(true);
    expect(String(explanation)).toContain('Each iteration has its own `t`');
    agree(over(body), 300, args, { check: true });
    agree(over(body), N, args, { independent: true });
  });

  test('one that is written on only some paths, and read on all, carries values along', () => {
    expect(isParallel(agree(over('if (x[i] > 200) t[0] = i; out[i] = t[0]'), N, args))).toBe(false);
  });

  test("a module's own ends with the last iteration's values", () => {
    const scope = { v: new Float64Array(2) };
    const fn = evaluate('(i) => { v[0] = i; v[1] = 2 * i; return v[0] + v[1]; }', scope);
    expect(kernel(fn, { uses: usesOf(scope) }).sum(1000)).toBe(3 * 499_500);
    expect([...scope.v]).toEqual([999, 1998]);
  });
});

describe('advice works when it is followed', () => {
  const N = 5000;
  const over = (body) => `(i, out, keys, v) => { ${body}; }`;
  const args = (type, keys) => () => [noise(type, N), keys(), noise(type, N)];
  const repeated = () => noise(Int32Array, N);
  const same = () => {
    const [out, keys] = args(Float64Array, repeated)();
    return [out, keys, out];
  };
  const ATOMIC = [over('Atomics.add(out, keys[i], v[i])'), args(Int32Array, repeated)];

  test.each([
    [
      'To count in parallel, write Atomics.add(out, index, amount)',
      [over('out[keys[i]] += v[i]'), args(Int32Array, repeated)],
      ATOMIC,
    ],
    [
      'make `out` an Int32Array, and write Atomics.add',
      [over('out[keys[i]] += v[i]'), args(Float64Array, repeated)],
      ATOMIC,
    ],
    ["don't use what it returns", [over('v[i] = Atomics.add(out, keys[i], 1)'), args(Int32Array, repeated)], ATOMIC],
    [
      'say so with `independent: true`',
      [over('out[keys[i]] = v[i]'), args(Float64Array, () => shuffled(N))],
      [over('out[keys[i]] = v[i]'), args(Float64Array, () => shuffled(N)), { independent: true, check: true }],
    ],
    [
      'pass a copy as `v`',
      [over('out[i] = v[keys[i]]'), same],
      [over('out[i] = v[keys[i]]'), args(Float64Array, repeated)],
    ],
    [
      'read from a copy of it',
      [over('if (keys[i] > 9 && i > 0) out[i] = out[i - 1]'), args(Float64Array, repeated)],
      [over('if (keys[i] > 9 && i > 0) out[i] = v[i - 1]'), args(Float64Array, repeated)],
    ],
  ])('%s', (advice, [before, given], [after, changed, options]) => {
    expect(String(agree(before, N, given))).toContain(advice);
    expect(isParallel(agree(after, N, changed, options))).toBe(true);
  });
});
