/**
 * The `Math` functions that WebAssembly has no instruction for. `round` and `remainder` match JavaScript bit for bit.
 * The others are within 2 ulp of V8's over the whole range, and exact wherever ECMAScript fixes the result.
 * The exception is `pow` with a base near 1 and an exponent beyond 2^31: Node 20 is hundreds of ulp out there, and
 * this follows the true value, as Node 24 does.
 */

import type { Routine } from './calculator.js';
import { exp, expm1, expSingle } from './exponential.js';
import { cosh, sinh, tanh, tanhSingle } from './hyperbolic.js';
import { acosh, asinh, atanh } from './inverse-hyperbolic.js';
import { acos, asin, atan, atan2 } from './inverse-trigonometric.js';
import { log, log1p, log2, log10, logSingle } from './logarithm.js';
import { pow } from './power.js';
import { cbrt, hypot } from './roots.js';
import { remainder, round } from './rounding.js';
import { cos, cosSingle, sin, sinSingle, tan } from './trigonometric.js';

const routines = {
  exp,
  expm1,
  log,
  log2,
  log10,
  log1p,
  pow,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  atan2,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  cbrt,
  hypot,
  round,
  remainder,
};

export type RoutineName = keyof typeof routines;

/** For f64 calculators. `pow`, `atan2`, `hypot` and `remainder` take two operands, in JavaScript's order. */
export const ROUTINES: Record<RoutineName, Routine> = routines;

/** For f32 calculators: within 2 f32 ulp of the rounded f64 result. */
export const SINGLE_ROUTINES: Partial<Record<RoutineName, Routine>> = {
  exp: expSingle,
  log: logSingle,
  sin: sinSingle,
  cos: cosSingle,
  tanh: tanhSingle,
  round,
};
