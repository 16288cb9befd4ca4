/**
 * The argument is reduced to r = x - k pi, with pi in pieces short enough that their products with k are exact. The
 * last piece is rounded, so r is only good when it is well above that rounding; the engine takes the other arguments.
 */

import type { Calculator, Real, Test } from './calculator.js';
import { DOUBLE, type Format, SINGLE } from './format.js';
import { type Coefficients, polynomial, type Rational, rational } from './polynomial.js';

/** pi as a sum, with 27 bits in the high part. */
const PI_HIGH = 3.141592651605606;
const PI_LOW = 1.984187159361081e-9;

/** A sine of one precision. (sin r - r) / r^3 is `cubic + r^2 series(r^2)` for |r| <= pi / 2. */
interface Wave {
  readonly format: Format;
  readonly pi: readonly number[];
  readonly cubic: number;
  readonly series: Coefficients;
  /** Whether the reduction is unreliable, given |r| and |k|. */
  doubtful(r: Real, k: Real): Test;
  /** Keeps rounding from passing 1, which would turn a caller's acos or sqrt(1 - s * s) into NaN. */
  cap(sine: Real, r: Real): Real;
}

/** The series gives sin r to a relative 2^-61.6. */
const DOUBLE_WAVE: Wave = {
  format: DOUBLE,
  pi: [PI_HIGH, PI_LOW],
  cubic: -0.16666666666666666,
  series: [
    0.008333333333333208, -0.00019841269841213362, 2.7557319211742476e-6, -2.5052106921355045e-8,
    1.6058941886428907e-10, -7.643042928718093e-13, 2.7216714701557437e-15,
  ],
  // As |r| <= pi / 2, this also catches every k from 2^25 up, before k * PI_HIGH stops being exact.
  doubtful: (r, k) => r.lt(k.mul(2 ** -24)),
  // This near the crest the sine rounds to 1. Saying so also makes cos(2 pi n) exactly 1.
  cap: (sine, r) => r.gt(Math.PI / 2 - 1.05e-8).pick(1, sine),
};

/** The series gives sin r to a relative 2^-27.2. The first two pieces of pi have 8 and 11 bits. */
const SINGLE_WAVE: Wave = {
  format: SINGLE,
  pi: [3.140625, 0.0009675025939941406, 1.509958e-7],
  cubic: -0.1666666,
  series: [0.008333069, -0.00019809765, 2.606039e-6],
  doubtful: (r, k) => r.lt(k.mul(2 ** -20)).or(k.gt(4096)),
  cap: (sine) => sine.atMost(1),
};

/** (tan r - r) / r^3 in r^2 for |r| <= pi / 4. It gives tan r to a relative 2^-60.6. */
const TANGENT: Rational = {
  numerator: [-1301.8076593021535, 83.74362592449744, -0.9564229020981522, 6.99015468419284e-5],
  denominator: [-3905.4229779064603, 1813.4000689360735, -95.92271890537145, 1],
};

export function sin(calculator: Calculator, x: Real): Real {
  return wave(calculator, DOUBLE_WAVE, 'sin', x);
}

export function cos(calculator: Calculator, x: Real): Real {
  return wave(calculator, DOUBLE_WAVE, 'cos', x);
}

export function sinSingle(calculator: Calculator, x: Real): Real {
  return wave(calculator, SINGLE_WAVE, 'sin', x);
}

export function cosSingle(calculator: Calculator, x: Real): Real {
  return wave(calculator, SINGLE_WAVE, 'cos', x);
}

/** sin x = (-1)^n sin(x - n pi) and cos x = (-1)^n sin(|x| - (n - 1/2) pi), so one polynomial serves every quadrant. */
function wave(calculator: Calculator, shape: Wave, name: 'sin' | 'cos', x: Real): Real {
  const { format } = shape;
  const angle = name === 'sin' ? x : x.abs();
  const halfTurns = angle.mul(1 / Math.PI);
  const rounded = (name === 'sin' ? halfTurns : halfTurns.add(0.5)).add(format.rounder);
  const n = rounded.sub(format.rounder);
  const k = name === 'sin' ? n : n.sub(0.5);
  const signed = shape.pi.reduce((rest, piece) => rest.sub(k.mul(piece)), angle);

  const r = signed.abs();
  const square = signed.mul(signed);
  const curve = r.mul(square).mul(square.mul(polynomial(square, shape.series)).add(shape.cubic));
  const magnitude = shape.cap(r.add(curve), r);
  const parity = rounded.bits().shl(format === DOUBLE ? 63 : 31);
  const sign = signed.bits().xor(r.bits()).xor(parity);
  const doubtful = shape.doubtful(r, name === 'sin' ? k.abs() : k);
  return calculator.rarely(doubtful, () => calculator.engine(name, x), magnitude.bits().xor(sign).real());
}

/** With |x| = k pi / 2 + r, tan |x| is tan r for even k and -1 / tan r for odd k. */
export function tan(calculator: Calculator, x: Real): Real {
  const angle = x.abs();
  const rounded = angle.mul(2 / Math.PI).add(DOUBLE.rounder);
  const k = rounded.sub(DOUBLE.rounder);
  const exact = angle.sub(k.mul(PI_HIGH / 2));
  const rest = k.mul(PI_LOW / 2);
  const r = exact.sub(rest);
  const square = r.mul(r);
  // The slope of tan reaches 2, so the rounding of r has to be put back.
  const lost = exact.sub(r).sub(rest).mul(square.add(1));
  const tangent = r.add(r.mul(square).mul(rational(square, TANGENT)).add(lost));
  const even = rounded.bits().and(1n).eq(0n);
  const result = even.pick(tangent, calculator.constant(-1).div(tangent));
  const signed = result.bits().xor(x.bits().and(DOUBLE.sign)).real();
  return calculator.rarely(r.abs().lt(k.mul(2 ** -25)), () => calculator.engine('tan', x), signed);
}
