// Loop shapes that the compiler rewrites, against the plain loop, on each back end.
import { describe, test } from 'vitest';
import { kernel } from '../../dist/index.js';
import { evaluate, expectSame, filled, plainLoop } from '../kernel/support.js';
import { describeNative } from './support.js';

const LENGTH = 700;

/** Each with its number of iterations. `n` is 19. */
const SHAPES = [
  ['let s = 0; for (let k = 0; k < n; k++) s += a[i * n + k] * b[k]; out[i] = s', 35],
  ['let s = 0; for (let k = 0; k < n - 17; k++) s = 3 * s + a[i * n + k]; out[i] = s', 35],
  ['const k = Math.floor(Math.abs(b[i]) * 1.5); out[i] = a[k] - a[k + 1] + a[k + 3]', 70],
  ['out[out.length - 1 - i] = a[600 - i] + i', 70],
  ['for (let j = 1; j < out.length; j++) out[j] = out[j - 1] / 2 + a[j]', 1],
  ['for (let j = n; j >= 0; j--) out[j] = out[j + 1] + a[j] - out[j]', 1],
  ['for (let j = 1; j < n - 19; j++) out[j] = out[j - 1] + 1', 1],
  ['for (let j = 1; j < 99; j++) { if (a[j] > 40) continue; out[j] = out[j - 1] + 1 }', 1],
  [
    `for (let r = 1; r < n; r++) for (let c = 1; c < n; c++) {
      if (a[r] > b[c]) out[r * n + c] = out[(r - 1) * n + c - 1] + 1;
      else out[r * n + c] = Math.max(out[(r - 1) * n + c], out[r * n + c - 1]);
    }`,
    1,
  ],
];

const tests = (backend, types) => () => {
  test.each(SHAPES)('%s', (body, size) => {
    const fn = evaluate(`(i, out, a, b, n) => { ${body} }`);
    for (const Type of types) {
      const make = () => [3, 37, 53].map((step) => filled(Type, LENGTH, (k) => ((k * step) % 101) - 30.5));
      const [ours, theirs] = [make(), make()];
      kernel(fn, { backend }).run(size, ...ours, 19);
      plainLoop(fn, size, ...theirs, 19);
      expectSame(ours[0], theirs[0]);
    }
  });
};

describe('WebAssembly', tests('wasm', [Int16Array, Float32Array]));
describeNative('native code', tests('native', [Int16Array, Int32Array, Float64Array]));
