import type { Calculator, Real } from './calculator.js';
import { DOUBLE, decompose, decomposeAny, leadingBits, type Parts, roundToPower, withSign } from './format.js';
import { type Coefficients, polynomial } from './polynomial.js';

/** The cube root on [sqrt(1/2), sqrt(2)], to a relative 2^-16.7. */
const CUBE_ROOT: Coefficients = [
  0.4516739194344056, 0.9047904835699807, -0.535589225395449, 0.21691098669168604, -0.03778190823161145,
];

/** The parabolas through 2^j and through 2^(j/3) at j = -1, 0 and 1. */
const POWER_OF_TWO: Coefficients = [1, 0.75, 0.25];
const ROOT_OF_TWO: Coefficients = [1, 0.23311026195538673, 0.02681078793948645];

export function cbrt(calculator: Calculator, x: Real): Real {
  const magnitude = x.abs();
  const parts = decompose(DOUBLE, magnitude);
  const rare = () => {
    const finite = magnitude.gt(0).and(magnitude.lt(Infinity));
    return calculator.rarely(finite, () => cubeRoot(decomposeAny(DOUBLE, magnitude)), magnitude);
  };
  return withSign(DOUBLE, calculator.rarely(parts.exponent.abs().gt(DOUBLE.bias - 2), rare, cubeRoot(parts)), x);
}

/** A 17-bit guess has an exact cube, so only its small correction is rounded, and exact roots come out exactly. */
function cubeRoot({ mantissa, exponent }: Parts): Real {
  const { k, scale } = roundToPower(DOUBLE, exponent.mul(1 / 3), 0);
  const leftOver = exponent.sub(k.mul(3));
  const target = mantissa.mul(polynomial(leftOver, POWER_OF_TWO));
  const guess = leadingBits(polynomial(mantissa, CUBE_ROOT).mul(polynomial(leftOver, ROOT_OF_TWO)), 17);
  const cube = guess.mul(guess).mul(guess);
  const s = target.sub(cube).div(target.add(cube));
  // Taylor's series of cbrt((1 + s) / (1 - s)) - 1. As |s| < 2^-14.5, the next term is below 2^-60.
  const correction = guess.mul(s).mul(polynomial(s, [2 / 3, 2 / 9, 22 / 81]));
  return guess.add(correction).mul(scale);
}

export function hypot(calculator: Calculator, x: Real, y: Real): Real {
  const sum = x.mul(x).add(y.mul(y));
  const safe = sum.gt(2 ** -960).and(sum.lt(Infinity));
  return calculator.rarely(safe.not(), () => scaledHypot(x.abs(), y.abs()), sum.sqrt());
}

/** For magnitudes whose squares overflow or underflow. Infinity wins even over NaN. */
function scaledHypot(x: Real, y: Real): Real {
  const larger = x.atLeast(y);
  const ratio = y.atMost(x).div(larger.atLeast(Number.MIN_VALUE));
  const infinite = x.eq(Infinity).or(y.eq(Infinity));
  return infinite.pick(Infinity, ratio.mul(ratio).add(1).sqrt().mul(larger));
}
