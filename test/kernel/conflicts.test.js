import { describe, expect, test } from 'vitest';
import { kernel, kernel2d, shared } from '../../src/index.js';
import { evaluate, expectAgreement, expectSame, filled, plainLoop, thrownBy } from './support.js';

const SIZE = 1000;
const counting = (length = SIZE) => filled(Float64Array, length, (k) => k);
const over = (body) => evaluate(`(i, out, x) => { ${body}; }`);

test.each([
  'out[0] += x[i]',
  'out[0] = x[i]',
  'out[i >> 1] = x[i]',
  'out[i % 10] += x[i]',
  'if (i > 0) out[i] = out[i - 1] + x[i]',
  'out[i] = out[out.length - 1 - i]',
  'if (i < 900) out[i] = out[i + 100]',
  'if (i < 999) { out[i] = 1; out[i + 1] = 2; }',
])("%s is an error, or gives JavaScript's answer", (body) => {
  const [ours, theirs] = [counting(), counting()];
  plainLoop(over(body), SIZE, theirs, counting());
  try {
    kernel(over(body)).run(SIZE, ours, counting());
  } catch (error) {
    expect(error.message).toContain('two iterations conflict');
    theirs.set(counting());
  }
  expectSame(ours, theirs);
});

test.each([
  ['out[i % out.length] += x[i]', 7919],
  ['out[i % 1000] += x[i]', 50_000],
  ['if (x[i] > 5) out[i & 1023]++', 50_000],
  ['out[(i * 7919) % 10007] += x[i]', 10_007],
  ['out[(Math.imul(i, 2654435761) >>> 20)] += x[i]', 4096],
])('an index that wraps never gives a wrong answer: %s', (body, length) => {
  try {
    expectAgreement(over(body), 50_000, () => [counting(length), counting(50_000)], { threads: 2 });
    expect(kernel(over(body)).explain(50_000, counting(length), counting(50_000))).toMatchObject({ threads: 1 });
  } catch (error) {
    expect(error.message).toContain('two iterations conflict');
  }
});

test('a proved conflict names both iterations, and says what to do', () => {
  expect(thrownBy(() => kernel(over('out[0] += x[i]')).run(SIZE, counting(), counting())).message).toMatch(
    /two iterations conflict: i = 0 writes `out\[0\]`, and i = 1 reads `out\[0\]`\n.*\n.*\^\nIterations must be independent/,
  );
});

test('rows that overlap are a conflict', () => {
  const fill = kernel2d((x, y, out, stride) => (out[y * stride + x] = x));
  expect(() => fill.run([20, 20], counting(), 20)).not.toThrow();
  expect(() => fill.run([20, 20], counting(), 19)).toThrow('two iterations conflict');
});

describe('conflicts that depend on the data', () => {
  const keys = () => filled(Int32Array, 50_000, (k) => (k * k) % 17);

  test.each(['out[x[i]] += i', 'if (x[i] > 3) out[0] += i', 'out[x[i]] = out[x[i] + 1] + 1'])(
    '%s runs in order',
    (body) => {
      expectAgreement(over(body), 50_000, () => [counting(20), keys()], { threads: 2 });
      const explanation = kernel(over(body)).explain(50_000, counting(20), keys());
      expect(explanation).toMatchObject({ lanes: 1, threads: 1 });
      expect(String(explanation)).toContain('run in order on one thread');
    },
  );

  test('check finds them, and leaves the arrays alone', () => {
    const scatter = kernel(over('out[x[i]] = i'), { check: true });
    const [out, places] = [new Float64Array(SIZE), counting().reverse()];
    scatter.run(SIZE, out, places);
    expectSame(out, places);
    places[700] = places[123];
    expect(() => scatter.run(SIZE, out.fill(0), places)).toThrow(
      'i = 123 writes `out[876]`, and i = 700 writes `out[876]`',
    );
    expect(out.some(Boolean)).toBe(false);
  });

  test('check finds one that only a single iteration causes, and allows Atomics', async () => {
    const rare = kernel(over('out[i] = i === 333 ? out[777] : x[i]'), { check: true });
    await expect(rare.runAsync(SIZE, counting(), counting())).rejects.toThrow(/i = 333 reads .* i = 777 writes/);
    expectAgreement(over('Atomics.add(out, x[i], 1)'), SIZE, () => [new Int32Array(17), keys()], { check: true });
  });
});

describe.each([
  ['ordinary', (length) => counting(length)],
  ['shared', (length) => shared(Float64Array, counting(length))],
])('views of one %s array', (_, make) => {
  const as = (type, x, length) => new type(x.buffer, x.byteOffset, length);

  test.each([
    ['in place', 'out[i] = x[i] * 2', (x) => [x, x]],
    ['a store that a load then sees', 'out[i] = 5; out[i] += x[i]', (x) => [x, x.subarray(0)]],
    ['halves', 'out[i] = x[i] + 1', (x) => [x.subarray(0, x.length / 2), x.subarray(x.length / 2)]],
    ['even and odd elements', 'out[2 * i] = x[2 * i]', (x) => [x, x.subarray(1)]],
    [
      'floats as integers',
      'out[i] = i / 3; x[i] ^= 1 << 31',
      (x) => [as(Float32Array, x, x.length), as(Int32Array, x, x.length)],
    ],
    [
      'words as bytes',
      'out[i] = i * 259; x[4 * i + 3] = x[4 * i + 1]',
      (x) => [as(Int32Array, x, x.length), as(Uint8Array, x, 4 * x.length)],
    ],
    ['a gather from the target', 'out[i] = x[(x[i] * 7) % 50]', (x) => [x, x]],
  ])('%s', (_, body, views) => {
    for (const size of [51, 40_000]) expectAgreement(over(body), size, () => views(make(2 * size)), { threads: 2 });
  });

  test.each([
    ['a stencil in place', 'if (i > 0) out[i] = x[i - 1] + x[i]', (x) => [x, x]],
    ['a shifted copy', 'out[i] = x[i]', (x) => [x.subarray(3), x]],
    ['a far shifted copy', 'out[i] = x[i]', (x) => [x, x.subarray(777)]],
    ['widening in place', 'out[i] = x[i]', (x) => [x, as(Float32Array, x, SIZE)]],
  ])('%s is an error', (_, body, views) => {
    expect(() => kernel(over(body)).run(SIZE, ...views(make(2 * SIZE)))).toThrow('are the same memory');
  });
});

test('two SharedArrayBuffers over one memory are seen to overlap, and two others are not', () => {
  const shift = (i, to, from) => {
    if (i > 40 && i < 99) to[i] = from[i - 1] + 1;
  };
  for (const backend of ['wasm', 'auto']) {
    const made = kernel(shift, { backend });
    const [x, y] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4000)));
    expect(made.explain(1000, x, y).lanes).toBeGreaterThan(1);
    made.run(1000, x, structuredClone(x));
    expect(x[98]).toBe(58);
  }
});
