/**
 * Each of these is ln(1 + t). V8's error, about 2 ulp, comes mostly from rounding t where the result is small, so there
 * t is formed by the textbook identities in the order that V8 uses, and the two round alike.
 */

import type { Calculator, Real } from './calculator.js';
import { DOUBLE, decompose, withSign } from './format.js';
import { LINEAR_LIMIT } from './hyperbolic.js';
import { halfLog, log1p, onePlus } from './logarithm.js';

/** Beyond this, asinh x and acosh x round to ln 2x. */
const LOGARITHMIC_LIMIT = 2 ** 28;

export function asinh(_calculator: Calculator, x: Real): Real {
  const magnitude = x.abs();
  const square = x.mul(x);
  const t = magnitude.add(square.div(square.add(1).sqrt().add(1)));
  const ordinary = magnitude.ge(LINEAR_LIMIT).and(magnitude.lt(Infinity));
  return ordinary.pick(withSign(DOUBLE, area(magnitude, t), x), x);
}

export function acosh(_calculator: Calculator, x: Real): Real {
  const excess = x.sub(1);
  const t = excess.add(excess.add(excess).add(excess.mul(excess)).sqrt());
  return x.ge(1).and(x.lt(Infinity)).pick(area(x, t), excess.sqrt());
}

export function atanh(calculator: Calculator, x: Real): Real {
  const magnitude = x.abs();
  const twice = magnitude.add(magnitude);
  const inner = magnitude.lt(0.5);
  const quotient = inner.pick(twice.mul(magnitude), twice).div(calculator.constant(1).sub(magnitude));
  return withSign(DOUBLE, log1p(calculator, inner.pick(twice, 0).add(quotient)).mul(0.5), x);
}

/** ln(1 + t) to little over half an ulp, or ln 2x where x is so large that t may have overflowed. */
function area(x: Real, t: Real): Real {
  const huge = x.gt(LOGARITHMIC_LIMIT);
  const { sum, lost } = onePlus(huge.pick(x.sub(1), t));
  const { mantissa, exponent } = decompose(DOUBLE, sum);
  const { high, low } = halfLog({ mantissa, exponent: exponent.add(huge.pick(1, 0)) });
  return high.add(low.add(lost.mul(0.5))).mul(2);
}
