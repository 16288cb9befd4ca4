/**
 * e^x = 2^k e^r, where x = k ln 2 + r and |r| <= ln(2) / 2. The approximations to e^r are rational: one division
 * costs less than the dozen operations and five constants that a polynomial would add.
 */

import type { Calculator, Real } from './calculator.js';
import { DOUBLE, type Format, type Pair, roundToPower, SINGLE } from './format.js';
import { type Coefficients, polynomial } from './polynomial.js';

/** ln 2 as a sum. The high part has 32 bits, so its product with any exponent is exact. */
export const LN2_HIGH = 0.6931471803691238;
export const LN2_LOW = 1.9082149292705877e-10;

/** The same for f32, with 15 bits in the high part. */
const SINGLE_LN2_HIGH = 0.693145751953125;
const SINGLE_LN2_LOW = 1.4286068e-6;

/** e^r = (EVEN(r^2) + r ODD(r^2)) / (EVEN(r^2) - r ODD(r^2)) for |r| <= 0.3467, to a relative 2^-59.6. */
const EVEN: Coefficients = [1008.3168369350858, 112.03206046927794, 1];
const ODD: Coefficients = [504.1584184675429, 14.002828695678186, 0.03331763426673608];

/** r coth(r / 2) in powers of r^2 for |r| <= 0.3467. It gives e^r to a relative 2^-30.8. */
const SINGLE_COTH: Coefficients = [2, 0.16666618, -0.0027660113];

/** (r coth r - 1) / r^2 in powers of r^2 for |r| <= 0.1734. It gives r coth r to 2^-60. */
const COTH: Coefficients = [
  0.33333333333333204, -0.022222222221610924, 0.0021164020227012557, -0.00021163394146160466, 2.1187159342652228e-5,
];

/** `fraction * scale`. The fraction is near 1/2; the scale is a power of two whose exponent may have wrapped. */
export interface Scaled {
  readonly fraction: Real;
  readonly scale: Real;
}

export function exp(calculator: Calculator, x: Real): Real {
  const { k, scale } = roundToPower(DOUBLE, x.mul(Math.LOG2E), 1);
  const r = x.sub(k.mul(LN2_HIGH)).sub(k.mul(LN2_LOW));
  const square = r.mul(r);
  const even = square.add(EVEN[1]).mul(square).add(EVEN[0]);
  const odd = square.mul(ODD[2]).add(ODD[1]).mul(square).add(ODD[0]).mul(r);
  const fraction = odd.div(even.sub(odd)).add(0.5);
  return calculator.rarely(x.abs().gt(708), () => scaleFar(DOUBLE, { fraction, scale }, x, 750), fraction.mul(scale));
}

export function expSingle(calculator: Calculator, x: Real): Real {
  const scaled = scaledExpSingle(x);
  return calculator.rarely(x.abs().gt(87), () => scaleFar(SINGLE, scaled, x, 105), scaled.fraction.mul(scaled.scale));
}

export function scaledExpSingle(x: Real): Scaled {
  const { k, scale } = roundToPower(SINGLE, x.mul(Math.LOG2E), 1);
  const r = x.sub(k.mul(SINGLE_LN2_HIGH)).sub(k.mul(SINGLE_LN2_LOW));
  return { fraction: r.div(polynomial(r.mul(r), SINGLE_COTH).sub(r)).add(0.5), scale };
}

/**
 * Multiplies out a result that may overflow or be subnormal, in two steps so that only the last one rounds.
 * `logarithm` is proportional to the result's; once it passes `limit`, the result is 0 or Infinity.
 */
export function scaleFar(format: Format, { fraction, scale }: Scaled, logarithm: Real, limit: number): Real {
  const negative = logarithm.lt(0);
  const step = negative.pick(2 ** -64, 2 ** 64);
  const rest = scale.bits().sub(step.bits()).add(format.one).real();
  return logarithm.abs().gt(limit).pick(negative.pick(0, Infinity), fraction.mul(rest).mul(step));
}

/**
 * e^(2 (x + extra)) = (high + low) * scale, to about a third of an ulp. Taking half the exponent suits the callers:
 * `halfLog` yields half a logarithm, and tanh needs e^2x. `extra` must be below 2^-15.
 */
export function expOfTwice(x: Real, extra?: Real): Pair & { scale: Real } {
  const { k, scale } = roundToPower(DOUBLE, x.mul(2 * Math.LOG2E), 1);
  const exact = x.sub(k.mul(LN2_HIGH / 2));
  const correction = k.mul(-LN2_LOW / 2);
  const rest = extra ? extra.add(correction) : correction;
  const r = exact.add(rest);
  const square = r.mul(r);
  // With c = 1 + r - r coth r, e^2r / 2 = 1/2 + r + r c / (1 - c), so only a small term is approximated.
  const c = r.sub(square.mul(polynomial(square, COTH)));
  const high = exact.add(0.5);
  const lost = exact.sub(high.sub(0.5));
  return { high, low: lost.add(rest).sub(r.mul(c).div(c.sub(1))), scale };
}

export function expm1(_calculator: Calculator, x: Real): Real {
  const { high, low, scale } = expOfTwice(x.atLeast(-40).atMost(710).mul(0.5));
  // The scale itself overflows before the result does, so work with a quarter of it.
  const quarter = scale
    .bits()
    .sub(2n << 52n)
    .real();
  const result = high.mul(quarter).sub(0.25).add(low.mul(quarter)).mul(4);
  return x
    .abs()
    .lt(2 ** -54)
    .pick(x, result);
}
