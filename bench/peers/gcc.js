// The whole functions in C, called through koffi. JavaScript makes the arrays that are returned, as the plain functions
// do, and C makes its own temporaries.
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execute } from '../harness/process.js';

export const GCC_FLAGS = ['-O3', '-march=native', '-ffp-contract=off'];

const SOURCE = fileURLToPath(new URL('native/functions.c', import.meta.url));

/** Builds the C, and gives `use` either `{ library }`, a path, or `{ problem }`. */
export function withLibrary(use) {
  const folder = mkdtempSync(join(tmpdir(), 'lanewise-bench-'));
  let built = { library: join(folder, 'functions.so') };
  try {
    execute('gcc', [...GCC_FLAGS, '-shared', '-fPIC', SOURCE, '-o', built.library, '-lm']);
  } catch (error) {
    built = { problem: error.message };
  }
  try {
    return use(built);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Calls `c` with a new array and then `args`, and returns that array. */
function into(out, c, ...args) {
  c(out, ...args);
  return out;
}

const TYPES = { v: 'void', i: 'int', d: 'double', p: 'void *' };

/** Each C function's result and parameters, as keys of TYPES, and how it is called if not with the same arguments. */
const PORTS = {
  gemm: ['v iddppp'],
  twoProducts: ['v pippp', (c, n, ...rest) => into(new Float64Array(n * n), c, n, ...rest)],
  atax: ['v pipp', (c, n, a, x) => into(new Float64Array(n), c, n, a, x)],
  syrk: ['v iddpp'],
  covariance: ['v pip', (c, n, data) => into(new Float64Array(n * n), c, n, data)],
  lu: ['v ip'],
  trisolv: ['v pipp', (c, n, l, b) => into(new Float64Array(n), c, n, l, b)],
  jacobi1d: [
    'i ppii',
    (c, steps, start) => {
      const buffers = [start.slice(), start.slice()];
      return buffers[c(...buffers, steps, start.length)];
    },
  ],
  jacobi2d: ['v iipp'],
  heat3d: ['v iipp'],
  seidel: ['v iip'],
  floydWarshall: ['v ip'],
  kMeans: [
    'v pppiiii',
    (c, points, dimensions, k, rounds) => {
      const n = points.length / dimensions;
      const [centres, labels] = [points.slice(0, k * dimensions), new Int32Array(n)];
      c(centres, labels, points, n, dimensions, k, rounds);
      return { centres, labels };
    },
  ],
  topK: [
    'v ppppiii',
    (c, vectors, query, k) => {
      const [ids, scores] = [new Int32Array(k), new Float64Array(k).fill(-Infinity)];
      c(ids, scores, vectors, query, vectors.length / query.length, query.length, k);
      return { ids, scores };
    },
  ],
  separableBlur: [
    'v ppiipi',
    (c, picture, width, height, weights) =>
      into(new Float32Array(picture.length), c, picture, width, height, weights, weights.length >> 1),
  ],
  firFilter: [
    'v ppipi',
    (c, samples, taps) => into(new Float32Array(samples.length), c, samples, samples.length, taps, taps.length),
  ],
  biquad: [
    'v ppiddddd',
    (c, samples, ...rest) => into(new Float32Array(samples.length), c, samples, samples.length, ...rest),
  ],
  equalise: ['v ppi', (c, grey) => into(new Uint8Array(grey.length), c, grey, grey.length)],
  filter: [
    'i ppid',
    (c, prices, least) => {
      const kept = new Float64Array(prices.length);
      return kept.subarray(0, c(kept, prices, prices.length, least));
    },
  ],
  groupBy: [
    'v ppppi',
    (c, groups, prices, quantities, count) =>
      into(new Float64Array(count), c, groups, prices, quantities, groups.length),
  ],
  describe: [
    'v ppi',
    (c, values) => {
      const [sum, positive, least, greatest, where] = into(new Float64Array(5), c, values, values.length);
      return { sum, positive, least, greatest, where };
    },
  ],
  knapsack: ['i ppii', (c, weights, values, capacity) => c(weights, values, weights.length, capacity)],
  editDistance: ['i pipi', (c, a, b) => c(a, a.length, b, b.length)],
  normalise: [
    'd ppi',
    (c, samples) => {
      const out = new Float32Array(samples.length);
      return { out, peak: c(out, samples, samples.length) };
    },
  ],
};

/** A function with the plain one's parameters and result. koffi passes a typed array by its address. */
export function loadPort(library, name) {
  const [signature, call = (c, ...args) => c(...args)] = PORTS[name];
  const [result, ...parameters] = [...signature.replace(' ', '')].map((letter) => TYPES[letter]);
  const c = createRequire(import.meta.url)('koffi')
    .load(library)
    .func(name, result, parameters);
  return (...args) => call(c, ...args);
}
