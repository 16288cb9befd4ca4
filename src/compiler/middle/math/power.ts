/**
 * x^y = e^(y ln x), with the logarithm and the product carried as pairs. For small exponents the error before the last
 * rounding is under half an ulp, so a power that an f64 can hold comes out exactly.
 */

import type { Calculator, Real } from './calculator.js';
import { expOfTwice, type Scaled, scaleFar } from './exponential.js';
import { DOUBLE, decompose, decomposeAny, leadingBits, type Pair, withSign } from './format.js';
import { finerHalfLog, halfLog } from './logarithm.js';

/** Half the logarithm of the largest result that one multiplication can scale. */
const HALF_LOG_LIMIT = 354;

/** The error of `halfLog` reaches the result as a few ulp of y * curve. Every |y| <= 72 keeps that under this limit. */
const CURVE_LIMIT = 1 / 8;

export function pow(calculator: Calculator, x: Real, y: Real): Real {
  const base = x.abs();
  const parts = decompose(DOUBLE, base);
  const logarithm = halfLog(parts);
  const { fraction, scale, exponent } = raise(logarithm, y);
  const usual = fraction.mul(scale);

  const strain = y.mul(logarithm.curve).mul(HALF_LOG_LIMIT / CURVE_LIMIT);
  const extreme = parts.exponent.abs().gt(DOUBLE.bias - 2);
  const hard = extreme.or(exponent.abs().atLeast(strain.abs()).gt(HALF_LOG_LIMIT));

  const rare = () => {
    const finite = base.gt(0).and(base.lt(Infinity)).and(y.abs().lt(Infinity));
    const magnitude = calculator.rarely(hard.and(finite), () => hardPower(base, y), usual);
    return signPower(finite.pick(magnitude, edgePower(base, y)), x, y);
  };
  return calculator.rarely(hard.or(x.lt(0)), rare, usual);
}

/** e^(2 y logarithm). `exponent` is close to half the logarithm of the result. */
function raise(logarithm: Pair, y: Real): Scaled & { exponent: Real } {
  const yHigh = leadingBits(y, 27);
  const exponent = yHigh.mul(logarithm.high);
  const { high, low, scale } = expOfTwice(exponent, y.sub(yHigh).mul(logarithm.high).add(y.mul(logarithm.low)));
  return { fraction: high.add(low), scale, exponent };
}

/** For a large exponent, a subnormal base, or a result at either end of the range. */
function hardPower(base: Real, y: Real): Real {
  const scaled = raise(finerHalfLog(decomposeAny(DOUBLE, base)), y);
  return scaleFar(DOUBLE, scaled, scaled.exponent, 375);
}

/** For a base of zero, or an operand that is infinite or NaN. 1 ** Infinity becomes NaN by way of 0 * Infinity. */
function edgePower(base: Real, y: Real): Real {
  return y.eq(0).pick(1, base.sub(1).mul(y).mul(Infinity).atLeast(0));
}

/** x^y from |x|^y. */
function signPower(magnitude: Real, x: Real, y: Real): Real {
  const whole = y.trunc().eq(y);
  const half = y.mul(0.5);
  const odd = whole.and(half.trunc().ne(half));
  const complex = x.lt(0).and(x.gt(-Infinity)).and(whole.not());
  return complex.pick(NaN, withSign(DOUBLE, magnitude, odd.pick(x, 0)));
}
