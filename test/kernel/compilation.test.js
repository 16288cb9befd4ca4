import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import loadWabt from 'wabt';
import { free, kernel, kernel2d, shared } from '../../src/index.js';
import { evaluate } from './support.js';

const wabt = await loadWabt();
let modules;

beforeEach(() => {
  modules = [];
  const { Module } = WebAssembly;
  vi.spyOn(WebAssembly, 'Module').mockImplementation(function counted(bytes) {
    modules.push(bytes);
    return new Module(bytes);
  });
});

afterEach(() => {
  vi.restoreAllMocks();
  const features = { simd: true, threads: true };
  for (const bytes of modules) {
    const module = wabt.readWasm(bytes.slice(), features);
    module.validate(features);
    module.destroy();
  }
});

const scale = (i, out, x, factor) => {
  out[i] = x[i] * factor;
};

test('nothing is compiled before the first call, nor for a new size or for shared arrays', () => {
  const scaled = kernel(scale);
  expect(modules).toHaveLength(0);
  for (const size of [1, 0, 7, 1000, 300_000]) {
    scaled.run(size, new Float64Array(size), new Float64Array(size), size + 0.5);
    const [out, x] = [shared(Float64Array, size), shared(Float64Array, size)];
    scaled.run(size, out, x, 0.25);
    free(out, x);
  }
  expect(modules).toHaveLength(1);
});

test('a stencil is not compiled again for a new width', () => {
  const blur = kernel2d((x, y, out, from, w) => {
    if (x > 0 && y > 0) out[y * w + x] = (from[y * w + x - 1] + from[(y - 1) * w + x]) >> 1;
  });
  for (const w of [1, 5, 64, 1500]) blur.run([w, w], new Uint8Array(w * w), new Uint8Array(w * w), w);
  expect(modules).toHaveLength(1);
});

test('each signature is compiled once', () => {
  const scaled = kernel(scale);
  for (let round = 0; round < 3; round++) {
    for (const type of [Float64Array, Float32Array, Uint8Array]) scaled.run(4, new type(4), new type(4), 0.5);
  }
  expect(modules).toHaveLength(3);
});

test('captured numbers, tables and fields are read at each call', () => {
  let rate;
  let table;
  const config = { bias: 0 };
  const value = kernel((i, x) => x[i] * rate + table[i] + config.bias, { uses: () => [rate, table, config] });
  for (const next of [0.5, 2, -0, 1e300, NaN, 2 ** 40]) {
    [rate, table, config.bias] = [next, [0.5, next], -next];
    expect(value.map(Float64Array, 2, Float64Array.of(1, 3))[1]).toBe(3 * next + next - next);
  }
  expect(modules).toHaveLength(1);
});

test('a replaced helper takes effect, and a fresh copy of the same one costs nothing', () => {
  let step;
  const value = kernel((i) => step(i), { uses: () => [step] });
  const sums = ['v + 1', 'v * 10', 'v + 1'].map((body) => {
    step = evaluate(`(v) => ${body}`);
    return value.sum(3);
  });
  expect(sums).toEqual([6, 30, 6]);
  expect(modules).toHaveLength(2);
});

test('a call that outgrows what an earlier one assumed is still exact', () => {
  const product = kernel((i, factor) => i * factor + 1);
  for (const factor of [3, 2 ** 30, -1, 0.5, 2 ** 47, 3]) {
    expect(product.map(Float64Array, 40, factor)[39]).toBe(39 * factor + 1);
  }
});

test.each([
  'Math.pow(x[i], 1.5) + Math.tan(x[i]) + (x[i] % 0.3)',
  '(bytes[i] * 3 + bytes[(i + 1) & 63]) >> 2',
  'Atomics.add(bytes, i, 1) + Atomics.compareExchange(bytes, i, 1, 2)',
  '{ const a = new Float32Array(9); for (let k = 0; k < i; k++) a[k % 9] += k; return a[i % 9]; }',
  '{ switch (bytes[i]) { case 0: return 1; case 1: return x[i]; default: return i; } }',
])('wabt accepts %s', (body) => {
  for (const options of [{}, { strategy: 'scalar' }, { precision: 'f32' }]) {
    kernel(evaluate(`(i, x, bytes) => ${body}`), options).sum(64, new Float64Array(64), new Uint8Array(64));
  }
  expect(modules).toHaveLength(3);
});

test('a large kernel gets its rival versions only once it has had enough work', () => {
  const arms = [2, 3, 4, 5, 6, 7].map((k) => `case ${k}: return Math.pow(x[i], ${k}.5);`);
  const made = kernel(evaluate(`(i, x) => { switch (x[i] & 7) { ${arms.join(' ')} } return 0; }`), {
    backend: 'wasm',
    threads: 1,
  });
  const x = new Float64Array(50_000).map((_, k) => Math.imul(k, 0x9e3779b1) >>> 20);
  const first = made.map(Float64Array, 64, x);
  expect(modules).toHaveLength(1);
  for (let call = 0; call < 5000 && modules.length === 1; call++) made.map(Float64Array, x.length, x);
  expect(modules).toHaveLength(2);
  expect(modules[1].length).toBeGreaterThan(1.5 * modules[0].length);
  expect(made.map(Float64Array, 64, x)).toEqual(first);
});
