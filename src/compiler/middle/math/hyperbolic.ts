/** V8's sinh, cosh and tanh stray about 2 ulp from the truth, so to stay near them these must be well within 1. */

import type { Calculator, Real } from './calculator.js';
import { expOfTwice, LN2_HIGH, LN2_LOW, scaledExpSingle } from './exponential.js';
import { DOUBLE, leadingBits, roundToPower, SINGLE, withSign } from './format.js';
import { type Coefficients, polynomial } from './polynomial.js';

/** (cosh r - 1) / r^2 in powers of r^2 for |r| <= 0.3467. It gives cosh r to 2^-70. */
const COSH: Coefficients = [
  0.5, 0.041666666666666685, 0.0013888888888873296, 2.480158734914401e-5, 2.755725189804437e-7, 2.0921736972028802e-9,
];

/** (sinh r - r) / r^3 in powers of r^2 for |r| <= 0.3467. It gives sinh r to a relative 2^-61.7. */
const SINH: Coefficients = [
  0.16666666666666677, 0.008333333333321445, 0.00019841269886554253, 2.755724380746319e-6, 2.5109169569212895e-8,
];

/** (tanh x - x) / x^3 in powers of x^2 for |x| <= 0.625. It gives tanh x to a relative 2^-27.8. */
const SINGLE_TANH: Coefficients = [-0.33333284, 0.13331486, -0.053743172, 0.020649709, -0.005716203];

/** Below this, an odd function with slope 1 at zero rounds to its argument. */
export const LINEAR_LIMIT = 2 ** -28;

export function sinh(calculator: Calculator, x: Real): Real {
  const magnitude = x.abs();
  return magnitude.lt(LINEAR_LIMIT).pick(x, withSign(DOUBLE, meanOfExponentials(calculator, magnitude, -1), x));
}

export function cosh(calculator: Calculator, x: Real): Real {
  return meanOfExponentials(calculator, x.abs(), 1);
}

/** (e^x + sign e^-x) / 2 for x >= 0. It works at half size, as 2^k overflows before the result does. */
function meanOfExponentials(calculator: Calculator, x: Real, sign: 1 | -1): Real {
  const bounded = x.atMost(710.6);
  const { k, scale: rising } = roundToPower(DOUBLE, bounded.mul(Math.LOG2E), -2);
  const falling = calculator.constant(sign / 16).div(rising);
  const exact = bounded.sub(k.mul(LN2_HIGH));
  const rest = k.mul(LN2_LOW);
  const r = exact.sub(rest);
  const square = r.mul(r);
  // e^±r = 1 ± linear + even ± odd. The linear term is rounded to a multiple of 2^-51, so 1 ± linear is exact.
  const linear = r.add(3).sub(3);
  const even = square.mul(polynomial(square, COSH));
  const odd = exact
    .sub(linear)
    .sub(rest)
    .add(r.mul(square).mul(polynomial(square, SINH)));
  const larger = rising.add(rising.mul(linear));
  const smaller = falling.sub(falling.mul(linear));
  const high = larger.add(smaller);
  const low = rising.add(falling).mul(even).add(rising.sub(falling).mul(odd));
  return high.add(larger.sub(high).add(smaller).add(low)).mul(2);
}

/** (e^2x - 1) / (e^2x + 1), with one step of correction for the quotient. */
export function tanh(_calculator: Calculator, x: Real): Real {
  const magnitude = x.abs();
  const { high, low, scale } = expOfTwice(magnitude.atMost(20));
  const head = high.mul(scale).sub(1);
  const tail = low.mul(scale);
  const numerator = head.add(tail);
  const denominator = numerator.add(2);
  const quotient = leadingBits(numerator.div(denominator), 26);
  const denominatorHigh = leadingBits(denominator, 26);
  const denominatorLow = head.sub(denominatorHigh.sub(2)).add(tail);
  const residue = head.sub(quotient.mul(denominatorHigh)).add(tail).sub(quotient.mul(denominatorLow));
  return magnitude.lt(LINEAR_LIMIT).pick(x, withSign(DOUBLE, quotient.add(residue.div(denominator)), x));
}

export function tanhSingle(calculator: Calculator, x: Real): Real {
  const magnitude = x.abs();
  const square = x.mul(x);
  const near = magnitude.add(magnitude.mul(square).mul(polynomial(square, SINGLE_TANH)));
  const { fraction, scale } = scaledExpSingle(magnitude.atMost(10).mul(2));
  const far = calculator.constant(-2).div(fraction.mul(scale).add(1)).add(1);
  return withSign(SINGLE, magnitude.lt(0.625).pick(near, far), x);
}
