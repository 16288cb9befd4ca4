import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { FUNCTIONS } from '../../bench/functions/index.js';
// Node loads the build itself, and runs it faster than Vitest runs the source.
import { compile, free, shared } from '../../dist/index.js';
import { agree } from './agree.js';
import { BUILT, evaluate, filled, node, thrownBy } from './support.js';

const N = 40_000;
const noise = (type, length = N, seed = 1) => filled(type, length, (k) => (Math.imul(k + seed, 0x9e3779b1) >>> 16) / 7);

test.each(FUNCTIONS.map(({ fn, make }) => [fn.name, fn, make]))('%s gives its own answer', (_, fn, make) => {
  agree(fn, make(0.02));
});

describe('what is recognised', () => {
  const over = (before, body, result) =>
    `(x, out) => { ${before}; for (let i = 0; i < x.length; i++) { ${body}; } return ${result}; }`;
  const ties = () => filled(Float64Array, N, (k) => [3, NaN, -0, 0, 5, -0, 5][(k * k) % 7]);

  test.each([
    ['a sum', 'let s = 7', 's += x[i]', 's', noise(Int32Array)],
    ['a sum, a sum', 'let s = 0, n = 0', 'if (x[i] > 99) { s -= x[i]; n++; }', '[s, n]', noise(Uint8Array)],
    ['a sum', 'let h = 5', 'h = (h + Math.imul(x[i], 999999)) | 0', 'h', noise(Int32Array)],
    ['an XOR', 'let h = 0', 'h = (h ^ (x[i] << 20)) >>> 0', 'h', noise(Int32Array)],
    [
      'a minimum, a maximum',
      'let a = 9.5, b = -1e9',
      'a = Math.min(a, x[i]); if (x[i] < 0) b = Math.max(b, x[i])',
      '[a, b]',
      noise(Uint8Array),
    ],
    ['a maximum', 'let a = 0', 'a = Math.max(a, x[i])', 'a', ties()],
    ['the first least value', 'let a = 1, at = -1', 'if (x[i] < a) { a = x[i]; at = i; }', '[a, at]', ties()],
    ['the first greatest value', 'let a = 5, at = -1', 'if (x[i] > a) { a = x[i]; at = i; }', '[a, at]', ties()],
    ['a histogram', '', 'out[x[i] & 15]++', '0', noise(Int32Array)],
    ['a filter', 'let n = 0', 'if (x[i] & 1) out[n++] = i', 'n', noise(Int32Array)],
    ['a filter', 'const list = []', 'if (x[i] & 1) list.push(x[i])', 'list', noise(Int32Array)],
    ['a search', '', 'if (i > 30000 && x[i] > 9000) return i', '-1', noise(Int32Array)],
    ['a search', '', 'if (x[i] === 9000.5) break; out[i] = x[i]', '0', noise(Float32Array).fill(9000.5, 33333, 33334)],
  ])('%s: %s; %s', (remark, before, body, result, x) => {
    const out = new Float64Array(body.includes('& 15') ? 16 : N);
    expect(agree(over(before, body, result), [x, out])).toContain(remark);
  });

  test.each([
    [
      'a minimum and a maximum that share a test',
      'let a = 9e9, b = 0',
      'if (x[i] < a) a = x[i]; else if (x[i] > b) b = x[i]',
      '[a, b]',
    ],
    ['a count of records', 'let a = 9e9, n = 0', 'if (x[i] < a) { a = x[i]; n++; }', '[a, n]'],
    ['the last winner', 'let a = 9e9, at = 0', 'if ((x[i] & 7) <= a) { a = x[i] & 7; at = i; }', '[a, at]'],
    ['a sum that passes 2 ** 53', 'let s = 2 ** 53 - 1e6', 's += x[i]', 's'],
    ['a sum from a fraction', 'let s = 0.1', 's += x[i]', 's'],
    ['a running sum', 'let s = 0', 's += x[i]; out[i] = s', 's'],
    ['counts on top of fractions', 'out.fill(0.1)', 'out[x[i] & 15] += 3', '0'],
  ])('%s keeps its order', (_, before, body, result) => {
    agree(over(before, body, result), [noise(Int32Array), new Float64Array(N)]);
  });

  test('float sums keep their order, unless they may be reassociated', () => {
    const text = over('let s = 0', 's += x[i]', 's');
    const x = noise(Float64Array, 300_001);
    expect(agree(text, [x])).toContain('`reassociate: true`');
    const sums = [{ threads: 1 }, { threads: 2 }, { backend: 'wasm' }].map((options) =>
      compile(evaluate(text), { reassociate: true, ...options }),
    );
    expect(String(sums[0].explain(x))).toContain('a reduction');
    expect(new Set(sums.map((sum) => sum(x))).size).toBe(1);
    expect(sums[0](x) / evaluate(text)(x)).toBeCloseTo(1, 12);
  });

  test('a Math function gives one result, however its loop is run', () => {
    const compiled = compile(
      evaluate(
        '(x, n) => { const out = new Float64Array(n); for (let i = 0; i < n; i++) out[i] = Math.exp(x[i]); return out; }',
      ),
    );
    const x = noise(Float64Array).map((v) => v / 99);
    const all = compiled(x, N);
    expect(all.slice(0, 300)).toEqual(all.slice(0, 300).map((_, k) => compiled(x.subarray(k), 1)[0]));
  });

  test('an element is kept in a register across a loop that may not run', () => {
    const text =
      '(h, x) => { let u = 1; for (let i = 0; i < 200; i++) for (let j = 0; j < i % 9; j++) { h[0] -= u; u = (u + x[j]) % 7; } return u; }';
    agree(text, [new Uint32Array(1), noise(Uint8Array)]);
  });

  test.each(['j + 0.5 < n', 'j - 0.25 <= n - 0.1', 'j < n - 0.5'])('no round is lost to fractions in `%s`', (test) => {
    agree(`(out, n) => { for (let i = 0; i < 150; i++) for (let j = 0; ${test}; j++) out[i * 256 + j] = j + 1; }`, [
      new Int32Array(N),
      200,
    ]);
  });

  test.each([
    'let t = 2 ** 53 - 99; for (let i = 0; i < n; i++) {',
    'for (let i = 0; i < n; i++) { let t = 2 ** 53 - 99;',
  ])('a counter that passes 2 ** 53 sticks there: %s', (start) => {
    agree(`(out, n) => { ${start} for (let j = 0; j < n; j++) out[i * n + j] = t++; } }`, [new Float64Array(N), 200]);
  });

  test('a cursor counts through two loops', () => {
    const text =
      '(out, w, h) => { let p = 0; for (let y = 0; y < h; y++) for (let x = 0; x < w; x++) { out[p++] = x; out[p++] = y; } return p; }';
    expect(agree(text, [new Int32Array(N), 200, 100])).toMatch(/shared among threads.*vectorised/s);
  });

  test('rows as arrays of arrays', () => {
    const text = '(rows, v) => rows.map((row) => row.reduce((sum, item, k) => sum + item * v[k], 0))';
    agree(text, [Array.from({ length: 300 }, (_, k) => [...noise(Float64Array, 50, k)]), noise(Float64Array, 50)]);
  });
});

describe('calls', () => {
  const shift = evaluate('(from, to) => { for (let i = 0; i < to.length; i++) to[i] = from[i] + 1; return to; }');

  test('arrays that overlap are handled at each call', () => {
    const compiled = compile(shift);
    for (const [a, b] of [
      [0, N],
      [0, 1],
      [1, 0],
      [0, 0],
      [0, 9],
      [0, N],
    ]) {
      const [ours, theirs] = [noise(Int32Array, 2 * N), noise(Int32Array, 2 * N)];
      const to = ours.subarray(b, b + N);
      expect(compiled(ours.subarray(a, a + N), to)).toBe(to);
      shift(theirs.subarray(a, a + N), theirs.subarray(b, b + N));
      expect(isDeepStrictEqual(ours, theirs)).toBe(true);
    }
  });

  test('an index out of range is a RangeError with its place', () => {
    const error = thrownBy(() => compile(shift)(new Int32Array(N - 1), new Int32Array(N)));
    expect(error).toBeInstanceOf(RangeError);
    expect(error.message).toMatch(/`from\[39999\]` is out of range: its length is 39999\n.*\n.*\^/);
  });

  test('a throw leaves the effects of the rounds before it', () => {
    const fn = evaluate(
      "(x, out) => { for (let i = 0; i < x.length; i++) { if (x[i] < 0) throw new TypeError('at ' + i); out[i] = 1; } }",
    );
    const [x, out] = [noise(Int32Array).fill(-1, 31_000), new Int32Array(N)];
    expect(thrownBy(() => compile(fn)(x, out))).toEqual(new TypeError('at 31000'));
    expect([out.indexOf(0), out.lastIndexOf(1)]).toEqual([31_000, 30_999]);
  });

  test('temporaries are freed, also after an error', () => {
    const fn = evaluate(
      '(n, at) => { const big = new Float64Array(n); for (let i = 0; i < 99; i++) big[i * at] = i; return big[0]; }',
    );
    const compiled = compile(fn, { backend: 'wasm' });
    const heapSize = () => {
      const probe = shared(Uint8Array, 1);
      free(probe);
      return probe.buffer.byteLength;
    };
    compiled(1e6, 1);
    const before = heapSize();
    for (let k = 0; k < 40; k++)
      expect(k % 2 ? compiled(1e6, 1) : thrownBy(() => compiled(1e6, 1e5)).name).toBe(k % 2 ? 0 : 'RangeError');
    expect(heapSize()).toBeLessThan(before + 2 ** 25);
  });

  test('async reports progress, gives the same answer, and can stop an endless loop', async () => {
    const { fn, make } = FUNCTIONS.find((one) => one.fn.name === 'jacobi1d');
    const reports = [];
    const args = make(0.5);
    expect(await compile(fn).async(...args, { onProgress: (...report) => reports.push(report) })).toEqual(fn(...args));
    expect(reports.length).toBeGreaterThan(1);
    expect(reports.every(([done, total], k) => done <= total && done >= (reports[k - 1]?.[0] ?? 0))).toBe(true);
    expect(reports.at(-1)[0]).toBe(reports.at(-1)[1]);
    const endless = compile(evaluate('(x) => { for (let i = 0; i < 2; i++) while (x[i] >= 0) x[i] ^= 1; }'));
    await expect(endless.async(new Int32Array(2), { signal: AbortSignal.timeout(100) })).rejects.toThrow(/timeout/);
  });

  test('bad arguments are named', () => {
    expect(() => compile(3)).toThrow('compile() takes a function, not 3');
    expect(() => compile(shift, { check: true })).toThrow('compile has no option `check`');
  });
});

describe('plain arrays', () => {
  const numbers = (length) => Array.from({ length }, (_, k) => k / 7);
  const squares =
    '(x, times) => { const out = []; for (const v of x) { let s = v; for (let k = 0; k < times; k++) s = s * v + 1; out.push(s); } return out; }';

  test('a light function over a long one runs as it is, and a heavy one is compiled', () => {
    expect(agree(squares, [numbers(N), 0])).toMatch(/plain JavaScript: gathering `x`/);
    expect(agree(squares, [numbers(N), 50])).toMatch(/Vectorised/);
    expect(agree(squares, [numbers(100), 0])).not.toMatch(/plain JavaScript/);
  });

  test("a local array outlasts the growth of the caller's list", () => {
    agree('(list, n) => { for (let i = 1; i <= n; i++) list.unshift(i, -i); }', [numbers(5), 40]);
    const copied = 'const pair = [i, -i]; for (let k = 0; k < 2; k++) list.push(pair[(i + k) & 1]);';
    agree(`(list, n) => { for (let i = 1; i <= n; i++) { ${copied} } }`, [numbers(5), 40]);
  });

  test('a later call like a light one gathers nothing', () => {
    let reads = 0;
    const watched = Object.defineProperty(numbers(N), 5, { get: () => ++reads });
    const compiled = compile(evaluate(squares));
    compiled(numbers(N), 0);
    expect([compiled(watched, 0)[5], reads]).toEqual([1, 1]);
  });

  test("gathering leaves the engine's numbers unboxed", async () => {
    const script = `import { kernel } from '${BUILT}';
      const list = (valueAt) => Array.from({ length: 200000 }, valueAt);
      const [points, x] = [list((_, k) => ({ x: k })), list(Math.random)];
      kernel((i, points) => points[i].x).sum(9, points);
      kernel((i, x) => { x[i] *= 2; }).run(9, x);
      console.log(%HasDoubleElements(x));`;
    expect(await node(['--allow-natives-syntax', '--input-type=module', '-e', script])).toBe('true');
  });
});

test.each([
  ['a product', 'for (let j = 0; j < m; j++)'],
  ['a triangle', 'for (let j = i; j < m; j += 2)'],
])('%s of matrices that outgrow the cache is tiled', (_, columns) => {
  const product = `(n, m, depth, a, b, c) => {
    for (let i = 0; i < n; i++) for (let k = 0; k < depth; k++) ${columns} c[i * m + j] += a[i * depth + k] * b[k * m + j];
  }`;
  const sized = (n, m, depth) => [
    n,
    m,
    depth,
    ...[n * depth, depth * m, n * m].map((size) => noise(Float64Array, size, size)),
  ];
  expect(agree(product, sized(11, 601, 500))).toMatch('tiled, 64 rounds');
  expect(agree(product, sized(11, 601, 50))).not.toMatch('tiled');
});

test('with `reassociate`, an earlier call of another length does not change the order', () => {
  const sum = (x) => {
    let total = 0;
    for (const v of x) total += v;
    return total;
  };
  const x = noise(Float64Array, 2 ** 15);
  const lengths = [2 ** 12, 6000, 2 ** 13 - 1, 2 ** 13, 12_000, 2 ** 14 - 1];
  const [rising, falling] = [lengths, lengths.toReversed()].map((order) => {
    const compiled = compile(sum, { reassociate: true });
    return order.map((length) => compiled(x.subarray(0, length)));
  });
  expect(rising).toEqual(falling.toReversed());
});
