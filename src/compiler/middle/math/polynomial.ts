import type { Real } from './calculator.js';

/** Lowest degree first. */
export type Coefficients = readonly [number, number, ...number[]];

/** Estrin's scheme: the chain of dependent operations grows with the logarithm of the degree. */
export function polynomial(x: Real, coefficients: Coefficients): Real {
  return combine(x, coefficients);
}

function combine(x: Real, terms: readonly (Real | number)[]): Real {
  const join = (index: number) => (terms[index + 1] === 1 ? x : x.mul(terms[index + 1])).add(terms[index]);
  if (terms.length === 2) return join(0);
  const joined: (Real | number)[] = [];
  for (let index = 0; index < terms.length; index += 2) {
    joined.push(index + 1 < terms.length ? join(index) : terms[index]);
  }
  return combine(x.mul(x), joined);
}

export interface Rational {
  readonly numerator: Coefficients;
  readonly denominator: Coefficients;
}

export function rational(x: Real, { numerator, denominator }: Rational): Real {
  return polynomial(x, numerator).div(polynomial(x, denominator));
}
