// Twelve of PolyBench's algorithms, written from their definitions. `make(s)` gives the arguments, with about `s` times
// the benchmark's data.
import { fractions, side } from './inputs.js';

const square = (n, seed) => fractions(Float64Array, n * n, seed);
/** Diagonally dominant and symmetric, so that it can be factored without pivoting. */
function definite(n) {
  const a = square(n, 1);
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) a[j * n + i] = a[i * n + j] += i === j ? n : 0;
  return a;
}

function gemm(n, alpha, beta, a, b, c) {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) c[i * n + j] *= beta;
    for (let k = 0; k < n; k++) for (let j = 0; j < n; j++) c[i * n + j] += alpha * a[i * n + k] * b[k * n + j];
  }
}

function twoProducts(n, a, b, c) {
  const multiply = (left, right) => {
    const out = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        let sum = 0;
        for (let k = 0; k < n; k++) sum += left[i * n + k] * right[k * n + j];
        out[i * n + j] = sum;
      }
    }
    return out;
  };
  return multiply(multiply(a, b), c);
}

function atax(n, a, x) {
  const y = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    let dot = 0;
    for (let j = 0; j < n; j++) dot += a[i * n + j] * x[j];
    for (let j = 0; j < n; j++) y[j] += a[i * n + j] * dot;
  }
  return y;
}

function syrk(n, alpha, beta, a, c) {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      c[i * n + j] *= beta;
      for (let k = 0; k < n; k++) c[i * n + j] += alpha * a[i * n + k] * a[j * n + k];
    }
  }
}

function covariance(n, data) {
  const mean = new Float64Array(n);
  for (let j = 0; j < n; j++) {
    for (let i = 0; i < n; i++) mean[j] += data[i * n + j];
    mean[j] /= n;
  }
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) data[i * n + j] -= mean[j];
  const cov = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = i; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += data[k * n + i] * data[k * n + j];
      cov[i * n + j] = cov[j * n + i] = sum / (n - 1);
    }
  }
  return cov;
}

function lu(n, a) {
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; i < n; i++) {
      a[i * n + k] /= a[k * n + k];
      for (let j = k + 1; j < n; j++) a[i * n + j] -= a[i * n + k] * a[k * n + j];
    }
  }
}

function trisolv(n, l, b) {
  const x = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    x[i] = b[i];
    for (let j = 0; j < i; j++) x[i] -= l[i * n + j] * x[j];
    x[i] /= l[i * n + i];
  }
  return x;
}

function jacobi1d(steps, start) {
  let now = start.slice();
  let next = start.slice();
  for (let t = 0; t < steps; t++) {
    for (let i = 1; i < now.length - 1; i++) next[i] = (now[i - 1] + now[i] + now[i + 1]) * 0.33333;
    [now, next] = [next, now];
  }
  return now;
}

function jacobi2d(steps, n, a, b) {
  const sweep = (from, to) => {
    for (let i = 1; i < n - 1; i++) {
      for (let j = 1; j < n - 1; j++) {
        const at = i * n + j;
        to[at] = 0.2 * (from[at] + from[at - 1] + from[at + 1] + from[at + n] + from[at - n]);
      }
    }
  };
  for (let t = 0; t < steps; t++) {
    sweep(a, b);
    sweep(b, a);
  }
}

function heat3d(steps, n, a, b) {
  const sweep = (u, to) => {
    for (let i = 1; i < n - 1; i++) {
      for (let j = 1; j < n - 1; j++) {
        for (let k = 1; k < n - 1; k++) {
          const at = (i * n + j) * n + k;
          const along = (step) => 0.125 * (u[at + step] - 2 * u[at] + u[at - step]);
          to[at] = along(n * n) + along(n) + along(1) + u[at];
        }
      }
    }
  };
  for (let t = 0; t < steps; t++) {
    sweep(a, b);
    sweep(b, a);
  }
}

function seidel(steps, n, a) {
  for (let t = 0; t < steps; t++) {
    for (let i = 1; i < n - 1; i++) {
      for (let j = 1; j < n - 1; j++) {
        const at = i * n + j;
        a[at] = (a[at - n] + a[at - 1] + a[at] + a[at + 1] + a[at + n]) / 5;
      }
    }
  }
}

function floydWarshall(n, d) {
  for (let k = 0; k < n; k++) {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) d[i * n + j] = Math.min(d[i * n + j], d[i * n + k] + d[k * n + j]);
    }
  }
}

export const POLYBENCH = [
  { fn: gemm, make: (s, n = side(300, s)) => [n, 1.5, 1.2, square(n, 1), square(n, 2), square(n, 3)] },
  { fn: twoProducts, make: (s, n = side(250, s)) => [n, square(n, 1), square(n, 2), square(n, 3)] },
  { fn: atax, make: (s, n = side(1000, s)) => [n, square(n, 1), fractions(Float64Array, n, 2)] },
  { fn: syrk, make: (s, n = side(300, s)) => [n, 1.5, 1.2, square(n, 1), square(n, 2)] },
  { fn: covariance, make: (s, n = side(300, s)) => [n, square(n, 1)] },
  { fn: lu, make: (s, n = side(400, s)) => [n, definite(n)] },
  { fn: trisolv, make: (s, n = side(1500, s)) => [n, definite(n), fractions(Float64Array, n, 2)] },
  { fn: jacobi1d, make: (s) => [500, fractions(Float64Array, 10_000 * s, 1)] },
  { fn: jacobi2d, make: (s, n = side(250, s)) => [50, n, square(n, 1), square(n, 2)] },
  {
    fn: heat3d,
    make: (s, n = Math.round(40 * Math.cbrt(s))) => [
      25,
      n,
      ...[1, 2].map((seed) => fractions(Float64Array, n ** 3, seed)),
    ],
  },
  { fn: seidel, make: (s, n = side(400, s)) => [10, n, square(n, 1)] },
  { fn: floydWarshall, make: (s, n = side(250, s)) => [n, Int32Array.from(square(n, 1), (v) => 1 + 999 * v)] },
];
