import type { Calculator, Real, Test } from './calculator.js';
import { DOUBLE, withSign } from './format.js';
import { type Rational, rational } from './polynomial.js';

/** pi - Math.PI. */
const PI_ERROR = 1.2246467991473532e-16;

/** (asin t - t) / t^3 in t^2 for |t| <= 1/2. It gives asin t to a relative 2^-57.2. */
const ARCSINE: Rational = {
  numerator: [3.61859945125732, -6.465339621078552, 3.5102332326459487, -0.5643742238113094, 0.005872747338995407],
  denominator: [21.71159670754357, -48.56225624481617, 37.09880844265945, -11.03080502548388, 1],
};

/** (atan t - t) / t^3 in t^2 for |t| <= 1/2. It gives atan t to a relative 2^-59.6. */
const ARCTANGENT: Rational = {
  numerator: [-7.267623006835121, -11.9857834647929, -5.8143925646305945, -0.7843711020525916, -0.003486175379299233],
  denominator: [21.802869020505405, 49.0390718066748, 37.52253405526032, 11.117511672899793, 1],
};

export function asin(_calculator: Calculator, x: Real): Real {
  const { outer, t, factor } = reduceArcsine(x);
  const angle = outer.pick(t.mul(-2), t);
  return withSign(DOUBLE, addToHalfTurns(outer.pick(0.5, 0), angle, angle.mul(factor)), x);
}

export function acos(_calculator: Calculator, x: Real): Real {
  const { outer, t, factor } = reduceArcsine(x);
  const angle = outer.pick(withSign(DOUBLE, t.add(t), x), x.neg());
  return addToHalfTurns(outer.pick(x.lt(0).pick(1, 0), 0.5), angle, angle.mul(factor));
}

/** asin t = t + t * factor. Up to 1/2, t is |x|. Beyond that, `outer` holds and acos |x| = 2 asin t. */
function reduceArcsine(x: Real): { outer: Test; t: Real; factor: Real } {
  const magnitude = x.abs();
  const outer = magnitude.gt(0.5);
  const square = outer.pick(magnitude.mul(-0.5).add(0.5), x.mul(x));
  return { outer, t: outer.pick(square.sqrt(), magnitude), factor: square.mul(rational(square, ARCSINE)) };
}

export function atan(_calculator: Calculator, x: Real): Real {
  return withSign(DOUBLE, arctangent(x.abs()), x);
}

export function atan2(calculator: Calculator, y: Real, x: Real): Real {
  const ratio = y.div(x).abs();
  // 0 / 0 lies on the axis and Infinity / Infinity on the diagonal. A NaN operand stays NaN.
  const indeterminate = () => x.abs().atMost(1).mul(y.abs().atMost(1));
  const angle = arctangent(calculator.rarely(ratio.ne(ratio), indeterminate, ratio));
  const right = x.bits().and(DOUBLE.sign).eq(0n);
  return withSign(DOUBLE, right.pick(angle, calculator.constant(Math.PI).sub(angle)), y);
}

/** For x >= 0, measured from 0, pi / 4 or pi / 2. The middle range is [1/2, 2] because x - 1 is exact there. */
function arctangent(x: Real): Real {
  const beyondHalf = x.gt(0.5);
  const beyondTwo = x.gt(2);
  const numerator = beyondTwo.pick(-1, x.sub(beyondHalf.pick(1, 0)));
  const denominator = beyondTwo.pick(x, beyondHalf.pick(x, 0).add(1));
  const t = numerator.div(denominator);
  const square = t.mul(t);
  const halfTurns = beyondHalf.pick(0.25, 0).add(beyondTwo.pick(0.25, 0));
  return addToHalfTurns(halfTurns, t, t.mul(square).mul(rational(square, ARCTANGENT)));
}

/** halfTurns * pi + angle + small, where halfTurns is zero or a power of two. */
function addToHalfTurns(halfTurns: Real, angle: Real, small: Real): Real {
  const rest = small.add(halfTurns.mul(PI_ERROR));
  return halfTurns.mul(Math.PI).add(angle).add(rest);
}
