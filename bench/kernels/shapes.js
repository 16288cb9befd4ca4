// Everyday loops whose elements do not lie side by side from one iteration to the next.
import { noise } from './data.js';

const ROWS = 2048;
const LENGTH = 384;
const n = 100_000;

const dot = (i, scores, rows, query, length) => {
  let sum = 0;
  for (let k = 0; k < length; k++) sum += rows[i * length + k] * query[k];
  scores[i] = sum;
};

const products = (title, Type, rows, length) => ({
  title,
  fn: dot,
  size: rows,
  setUp: () => ({
    scores: new Type(rows),
    rows: noise(Type, rows * length, -1, 1, 1),
    query: noise(Type, length, -1, 1, 2),
    length,
  }),
  outputs: ['scores'],
});

const points = {
  title: 'Normalise xyz, f32',
  fn: (i, out, xyz) => {
    const x = xyz[3 * i];
    const y = xyz[3 * i + 1];
    const z = xyz[3 * i + 2];
    const scale = 1 / Math.sqrt(x * x + y * y + z * z);
    out[3 * i] = x * scale;
    out[3 * i + 1] = y * scale;
    out[3 * i + 2] = z * scale;
  },
  size: n,
  setUp: () => ({ out: new Float32Array(3 * n), xyz: noise(Float32Array, 3 * n, -1, 1, 1) }),
  outputs: ['out'],
};

const complex = {
  title: 'Complex product, interleaved f32',
  fn: (i, out, a, b) => {
    out[2 * i] = a[2 * i] * b[2 * i] - a[2 * i + 1] * b[2 * i + 1];
    out[2 * i + 1] = a[2 * i] * b[2 * i + 1] + a[2 * i + 1] * b[2 * i];
  },
  size: n,
  setUp: () => ({
    out: new Float32Array(2 * n),
    a: noise(Float32Array, 2 * n, -1, 1, 1),
    b: noise(Float32Array, 2 * n, -1, 1, 2),
  }),
  outputs: ['out'],
};

const [width, height] = [640, 240];

const convolution = {
  title: '3x3 convolution of RGBA, clamped edges',
  fn: (x, y, out, image, weights, width, height) => {
    let r = 0;
    let g = 0;
    let b = 0;
    for (let dy = -1; dy <= 1; dy++) {
      for (let dx = -1; dx <= 1; dx++) {
        const column = Math.min(width - 1, Math.max(0, x + dx));
        const row = Math.min(height - 1, Math.max(0, y + dy));
        const at = 4 * (row * width + column);
        const weight = weights[3 * (dy + 1) + dx + 1];
        r += image[at] * weight;
        g += image[at + 1] * weight;
        b += image[at + 2] * weight;
      }
    }
    const at = 4 * (y * width + x);
    out[at] = r;
    out[at + 1] = g;
    out[at + 2] = b;
    out[at + 3] = image[at + 3];
  },
  size: [width, height],
  setUp: () => ({
    out: new Uint8ClampedArray(4 * width * height),
    image: noise(Uint8ClampedArray, 4 * width * height, 0, 255, 1),
    weights: noise(Float32Array, 9, -0.1, 0.3, 2),
    width,
    height,
  }),
  outputs: ['out'],
};

const lookUp = {
  title: 'Table look-up with interpolation',
  fn: (i, out, x, table) => {
    const position = x[i] * (table.length - 1);
    const k = Math.floor(position);
    const fraction = position - k;
    out[i] = table[k] * (1 - fraction) + table[k + 1] * fraction;
  },
  size: n,
  setUp: () => ({
    out: new Float32Array(n),
    x: noise(Float32Array, n, 0, 0.999, 1),
    table: noise(Float32Array, 1024, -1, 1, 2),
  }),
  outputs: ['out'],
};

const SKEW = 0.5 * (Math.sqrt(3) - 1);
const UNSKEW = (3 - Math.sqrt(3)) / 6;

const corner = (gradients, hash, x, y) => {
  const t = 0.5 - x * x - y * y;
  if (t < 0) return 0;
  const at = 2 * (hash & 7);
  return t * t * t * t * (gradients[at] * x + gradients[at + 1] * y);
};

const simplex = {
  title: 'Simplex noise',
  fn: (px, py, out, permutation, gradients, width) => {
    const [x, y] = [px / 37, py / 37];
    const skew = (x + y) * SKEW;
    const [i, j] = [Math.floor(x + skew), Math.floor(y + skew)];
    const unskew = (i + j) * UNSKEW;
    const [x0, y0] = [x - (i - unskew), y - (j - unskew)];
    const right = x0 > y0 ? 1 : 0;
    const [column, row] = [i & 255, j & 255];
    const first = corner(gradients, permutation[column + permutation[row]], x0, y0);
    const middle = permutation[column + right + permutation[row + 1 - right]];
    const second = corner(gradients, middle, x0 - right + UNSKEW, y0 - (1 - right) + UNSKEW);
    const last = permutation[column + 1 + permutation[row + 1]];
    out[py * width + px] = 70 * (first + second + corner(gradients, last, x0 - 1 + 2 * UNSKEW, y0 - 1 + 2 * UNSKEW));
  },
  uses: () => [corner, SKEW, UNSKEW],
  size: [width, height / 2],
  setUp: () => ({
    out: new Float32Array((width * height) / 2),
    permutation: noise(Uint8Array, 512, 0, 256, 1),
    gradients: noise(Float64Array, 16, -1, 1, 2),
    width,
  }),
  outputs: ['out'],
};

const POINTS = 2 ** 16;

const butterflies = {
  title: 'A stage of an FFT, f64',
  fn: (i, outRe, outIm, re, im, cos, sin, half) => {
    const k = i % half;
    const top = 2 * (i - k) + k;
    const bottom = top + half;
    const tr = re[bottom] * cos[k] - im[bottom] * sin[k];
    const ti = re[bottom] * sin[k] + im[bottom] * cos[k];
    outRe[top] = re[top] + tr;
    outIm[top] = im[top] + ti;
    outRe[bottom] = re[top] - tr;
    outIm[bottom] = im[top] - ti;
  },
  size: POINTS / 2,
  setUp: () => ({
    outRe: new Float64Array(POINTS),
    outIm: new Float64Array(POINTS),
    re: noise(Float64Array, POINTS, -1, 1, 1),
    im: noise(Float64Array, POINTS, -1, 1, 2),
    cos: Float64Array.from({ length: 256 }, (_, k) => Math.cos((Math.PI * k) / 256)),
    sin: Float64Array.from({ length: 256 }, (_, k) => -Math.sin((Math.PI * k) / 256)),
    half: 256,
  }),
  outputs: ['outRe', 'outIm'],
};

const sparse = {
  title: 'Sparse matrix times vector, f64',
  fn: (i, out, starts, columns, values, x) => {
    let sum = 0;
    for (let k = starts[i]; k < starts[i + 1]; k++) sum += values[k] * x[columns[k]];
    out[i] = sum;
  },
  size: 10_000,
  setUp() {
    const starts = noise(Int32Array, 10_001, 4, 28, 1);
    starts[0] = 0;
    for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
    return {
      out: new Float64Array(10_000),
      starts,
      columns: noise(Int32Array, starts.at(-1), 0, 10_000, 2),
      values: noise(Float64Array, starts.at(-1), -1, 1, 3),
      x: noise(Float64Array, 10_000, -1, 1, 4),
    };
  },
  outputs: ['out'],
};

export const KERNELS = {
  embeddings: products(`Dot products of ${LENGTH}-long rows, f32`, Float32Array, ROWS, LENGTH),
  'matrix-vector': products('Matrix times vector, f64', Float64Array, 500, 500),
  points,
  complex,
  convolution,
  'look-up': lookUp,
  simplex,
  butterflies,
  sparse,
};
