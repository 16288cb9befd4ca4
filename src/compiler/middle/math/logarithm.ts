/** ln x = k ln 2 + ln m, where x = 2^k m. With s = (m - 1) / (m + 1), ln m = 2 atanh s and |s| <= 0.1716. */

import type { Calculator, Real } from './calculator.js';
import { LN2_HIGH, LN2_LOW } from './exponential.js';
import {
  DOUBLE,
  decompose,
  decomposeAny,
  type Format,
  leadingBits,
  type Pair,
  type Parts,
  SINGLE,
  withSign,
} from './format.js';
import { type Coefficients, polynomial } from './polynomial.js';

/** 2 (atanh s - s) / s^3 in powers of s^2 for |s| <= 0.1716. It gives ln m to a relative 2^-59.5. */
const SERIES: Coefficients = [
  0.6666666666666735, 0.3999999999941056, 0.28571428743229604, 0.22222198491106682, 0.1818356845454466,
  0.15313947122018895, 0.14796971067187553,
];

/** The same to a relative 2^-30.2. */
const SINGLE_SERIES: Coefficients = [0.66666776, 0.3997758, 0.29870942];

/** (atanh s - s - s^3 / 3) / s^5 in powers of s^2 for |s| <= 0.1716. It gives ln m to a relative 2^-66.3. */
const FINE_SERIES: Coefficients = [
  0.2000000000000113, 0.14285714285048495, 0.11111111260190724, 0.09090892163494263, 0.07693379593603085,
  0.06628387130913281, 0.06598367699050697,
];

/** log2(e) and 2 log10(e) as sums, with 26 bits in the high parts. */
const LOG2E_HIGH = 1.4426950216293335;
const LOG2E_LOW = 1.9259629911266175e-8;
const TWICE_LOG10E_HIGH = 0.8685889542102814;
const TWICE_LOG10E_LOW = 9.596222283231946e-9;

export function log(calculator: Calculator, x: Real): Real {
  return logarithm(calculator, DOUBLE, x, (parts) => naturalLog(parts, SERIES));
}

export function logSingle(calculator: Calculator, x: Real): Real {
  return logarithm(calculator, SINGLE, x, (parts) => naturalLog(parts, SINGLE_SERIES));
}

export function log2(calculator: Calculator, x: Real): Real {
  return logarithm(calculator, DOUBLE, x, ({ mantissa, exponent }) => {
    const { linear, excess } = logOfMantissa(mantissa, SERIES);
    const high = leadingBits(linear.sub(excess), 21);
    const low = linear.sub(high).sub(excess);
    return exponent.add(high.mul(LOG2E_HIGH)).add(low.mul(Math.LOG2E).add(high.mul(LOG2E_LOW)));
  });
}

/** V8's log10 strays 2 ulp from the truth, so this one has to be all but correctly rounded. */
export function log10(calculator: Calculator, x: Real): Real {
  return logarithm(calculator, DOUBLE, x, (parts) => {
    const { high, low } = halfLog(parts);
    return high.mul(TWICE_LOG10E_HIGH).add(low.mul(2 * Math.LOG10E).add(high.mul(TWICE_LOG10E_LOW)));
  });
}

export function log1p(calculator: Calculator, x: Real): Real {
  const { sum, lost } = onePlus(x);
  const { mantissa, exponent } = decompose(DOUBLE, sum);
  const { linear, excess } = logOfMantissa(mantissa, SERIES);
  const result = exponent.mul(LN2_HIGH).add(linear.sub(excess.sub(lost.add(exponent.mul(LN2_LOW)))));
  // The sign matters only for -0. The sum is never subnormal.
  return calculator.rarely(sum.gt(0).and(sum.lt(Infinity)).not(), () => logOfEdge(sum), withSign(DOUBLE, result, x));
}

/** 1 + x, and what its rounding takes from its logarithm. */
export function onePlus(x: Real): { sum: Real; lost: Real } {
  const sum = x.add(1);
  return { sum, lost: x.sub(sum.sub(1)).div(sum) };
}

/** Applies `compute` to the parts of x, and settles the special cases that all logarithms share. */
function logarithm(calculator: Calculator, format: Format, x: Real, compute: (parts: Parts) => Real): Real {
  const parts = decompose(format, x);
  const rare = () =>
    calculator.rarely(x.gt(0).and(x.lt(Infinity)), () => compute(decomposeAny(format, x)), logOfEdge(x));
  return calculator.rarely(parts.exponent.abs().gt(format.bias - 2), rare, compute(parts));
}

/** The logarithm of zero, a negative number, Infinity or NaN. The square root has the same answer for the last three. */
function logOfEdge(x: Real): Real {
  return x.eq(0).pick(-Infinity, x.sqrt());
}

function naturalLog({ mantissa, exponent }: Parts, series: Coefficients): Real {
  const { linear, excess } = logOfMantissa(mantissa, series);
  return exponent.mul(Math.LN2).add(linear.sub(excess));
}

/** ln m = linear - excess. The first is exact, and the second carries the rounding errors at a fifth of the size. */
function logOfMantissa(mantissa: Real, series: Coefficients): { linear: Real; excess: Real } {
  const linear = mantissa.sub(1);
  const s = linear.div(mantissa.add(1));
  const square = s.mul(s);
  return { linear, excess: s.mul(linear.sub(square.mul(polynomial(square, series)))) };
}

/**
 * Half of ln x, with 26 bits in the high part. Only `curve`, which is atanh s - s, is computed in plain f64, so the
 * absolute error is a few ulp of that: a relative 2^-57 at worst, and far less for x near a power of two.
 */
export function halfLog({ mantissa, exponent }: Parts): Pair & { curve: Real } {
  const { s, high, low } = quotient(mantissa);
  const square = s.mul(s);
  const curve = s.mul(square).mul(square.mul(polynomial(square, FINE_SERIES)).add(1 / 3));
  return { ...gather(exponent, s.add(curve), high, curve, low), curve };
}

/** Half of ln x to a relative 2^-63, with 26 bits in the high part: the term s^3 / 3 is carried as a pair too. */
export function finerHalfLog({ mantissa, exponent }: Parts): Pair {
  const { high, low } = quotient(mantissa);
  const s = high.add(low);
  const square = s.mul(s);
  const cube = high.mul(high).mul(high);
  const third = leadingBits(cube.mul(1 / 3), 40);
  const restOfCube = cube.sub(third.mul(3)).add(low.mul(high.mul(s).mul(3).add(low.mul(low))));
  const higherTerms = square.mul(square).mul(s).mul(polynomial(square, FINE_SERIES));
  const rest = low.add(restOfCube.mul(1 / 3)).add(higherTerms);
  return gather(exponent, high.add(third).add(rest), high, third, rest);
}

/** s = (m - 1) / (m + 1), rounded, and as a pair whose high part has 17 bits and so an exact cube. */
function quotient(mantissa: Real): Pair & { s: Real } {
  const numerator = mantissa.sub(1);
  const denominator = mantissa.add(1);
  const s = numerator.div(denominator);
  const high = leadingBits(s, 17);
  const denominatorHigh = leadingBits(denominator, 26);
  const denominatorLow = mantissa.sub(denominatorHigh.sub(1));
  const residue = numerator.sub(high.mul(denominatorHigh)).sub(high.mul(denominatorLow));
  return { s, high, low: residue.div(denominator) };
}

/** exponent * ln(2) / 2 + first + second + third as a pair. `estimate` is the rough sum of the last three. */
function gather(exponent: Real, estimate: Real, first: Real, second: Real, third: Real): Pair {
  const whole = exponent.mul(LN2_HIGH / 2);
  const high = leadingBits(whole.add(estimate), 26);
  const small = third.add(exponent.mul(LN2_LOW / 2));
  return { high, low: whole.sub(high).add(first).add(second).add(small) };
}
