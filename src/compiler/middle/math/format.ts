/** The two IEEE 754 formats, and the ways of taking a float apart that depend only on its layout. */

import type { Real } from './calculator.js';

export interface Format {
  readonly fractionBits: number;
  readonly bias: number;
  readonly sign: bigint;
  readonly fraction: bigint;
  /** The bits of 1. */
  readonly one: bigint;
  /** The bits of the square root of 1/2. */
  readonly rootHalf: bigint;
  /** The bits of 2^fractionBits, whose last place is worth 1. */
  readonly wholeUnit: bigint;
  /** 1.5 * 2^fractionBits. Adding it rounds to a whole number and leaves that number in the low bits of the sum. */
  readonly rounder: number;
}

export const DOUBLE: Format = {
  fractionBits: 52,
  bias: 1023,
  sign: 0x8000_0000_0000_0000n,
  fraction: 0x000f_ffff_ffff_ffffn,
  one: 0x3ff0_0000_0000_0000n,
  rootHalf: 0x3fe6_a09e_667f_3bcdn,
  wholeUnit: 0x4330_0000_0000_0000n,
  rounder: 6755399441055744,
};

export const SINGLE: Format = {
  fractionBits: 23,
  bias: 127,
  sign: 0x8000_0000n,
  fraction: 0x007f_ffffn,
  one: 0x3f80_0000n,
  rootHalf: 0x3f35_04f3n,
  wholeUnit: 0x4b00_0000n,
  rounder: 12582912,
};

/** The unevaluated sum `high + low`, which holds more bits than one float can. */
export interface Pair {
  readonly high: Real;
  readonly low: Real;
}

/** `mantissa * 2^exponent`, with the mantissa in [sqrt(1/2), sqrt(2)). */
export interface Parts {
  readonly mantissa: Real;
  readonly exponent: Real;
}

/** The parts of a positive normal number. Anything else gets an exponent beyond `bias - 2` in magnitude. */
export function decompose(format: Format, x: Real): Parts {
  const bits = x.bits().add(format.one - format.rootHalf);
  const biased = bits.shr(format.fractionBits).or(format.wholeUnit).real();
  return {
    mantissa: bits.and(format.fraction).add(format.rootHalf).real(),
    exponent: biased.sub(2 ** format.fractionBits + format.bias),
  };
}

/** The parts of any positive finite number, subnormal or not. */
export function decomposeAny(format: Format, x: Real): Parts {
  const small = x.lt(1);
  const { mantissa, exponent } = decompose(format, x.mul(small.pick(2 ** format.fractionBits, 1)));
  return { mantissa, exponent: exponent.sub(small.pick(format.fractionBits, 0)) };
}

/** Rounds x to a whole number k. `scale` is 2^(k + offset), and garbage unless that is a normal number. */
export function roundToPower(format: Format, x: Real, offset: number): { k: Real; scale: Real } {
  const rounder = format.rounder + format.bias + offset;
  const sum = x.add(rounder);
  return { k: sum.sub(rounder), scale: sum.bits().shl(format.fractionBits).real() };
}

/** An f64 cut to its first `count` significant bits. A product is exact when its factors have 53 between them. */
export function leadingBits(x: Real, count: number): Real {
  const mask = BigInt.asUintN(64, -1n << BigInt(53 - count));
  return x.bits().and(mask).real();
}

/** `magnitude`, whose sign bit must be clear, with the sign of `source`. */
export function withSign(format: Format, magnitude: Real, source: Real): Real {
  return magnitude.bits().or(source.bits().and(format.sign)).real();
}
