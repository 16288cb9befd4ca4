/** The routines that match JavaScript bit for bit. */

import type { Calculator, Real } from './calculator.js';
import { DOUBLE, leadingBits, withSign } from './format.js';

/** Halves go up. Starting from the ceiling keeps -0, and avoids the rounding error of x + 0.5. For both precisions. */
export function round(_calculator: Calculator, x: Real): Real {
  const ceiling = x.ceil();
  return ceiling.sub(ceiling.sub(0.5).gt(x).pick(1, 0));
}

/**
 * |x| - q |y|, with the divisor in two pieces. Every step is exact when q is at most 2^26, or when the divisor is whole
 * and the dividend is below 2^53. All the work on the divisor is independent of x, so it can leave a loop.
 */
export function remainder(calculator: Calculator, x: Real, y: Real): Real {
  const divisor = y.abs();
  const high = leadingBits(divisor, 26);
  const low = divisor.sub(high);
  const wholeLimit = divisor
    .trunc()
    .eq(divisor)
    .pick(2 ** 53, 0);
  // high + low is NaN for an infinite divisor, which sends it to the engine.
  const limit = high
    .add(low)
    .mul(2 ** 26)
    .atLeast(wholeLimit);

  const dividend = x.abs();
  const quotient = dividend.div(divisor).trunc();
  const rest = dividend.sub(quotient.mul(high)).sub(quotient.mul(low));
  // The division may round up to the next whole number, but never down past one.
  const usual = withSign(DOUBLE, rest.add(rest.lt(0).pick(divisor, 0)), x);
  return calculator.rarely(dividend.lt(limit).not(), () => calculator.engine('remainder', x, y), usual);
}
