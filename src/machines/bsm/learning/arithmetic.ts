/**
 * The arithmetic of one network: the chip's at any width, and floating point. All of it is compiled into the kernel,
 * so it names nothing outside itself but what kernel.ts lists.
 */
import { toValue, type Words } from './words.js';

export const ROUNDINGS = ['truncate', 'nearest', 'stochastic'] as const;
export type Rounding = (typeof ROUNDINGS)[number];

/** What one unit works out once in an update, and uses for each of its weights. */
export interface Correction {
  readonly sign: number;
  readonly delta: number;
  readonly scaled: number;
}

export interface Arithmetic {
  readonly half: number;
  array(length: number): Int32Array | Float64Array;
  /** From a number from 0 to 1. */
  value(fraction: number): number;
  add(a: number, b: number): number;
  term(weight: number, input: number): number;
  activate(sum: number): number;
  miss(target: number, output: number): number;
  correction(output: number, error: number): Correction;
  adjust(correction: Correction, weight: number, input: number): number;
  /** The error for the unit below. */
  blame(correction: Correction, oldWeight: number, newWeight: number): number;
}

/** A linear congruential generator, of which only the high bits are used. */
export interface Dice {
  state: number;
}

/** 31 random bits. */
export function roll(dice: Dice): number {
  dice.state = (Math.imul(dice.state, 1664525) + 1013904223) | 0;
  return dice.state >>> 1;
}

/** Drops from 1 to 31 low bits of an unsigned 32-bit product. */
export type Narrow = (product: number, shift: number, dice: Dice) => number;

export const NARROW: Readonly<Record<Rounding, Narrow>> = {
  truncate: (product, shift) => (product >>> shift) | 0,
  nearest: (product, shift) => ((product >>> (shift - 1)) + 1) >>> 1,
  stochastic: (product, shift, dice) => {
    const carry = (((product << (32 - shift)) >>> 1) + roll(dice)) >>> 31;
    return ((product >>> shift) + carry) | 0;
  },
};

/** As on the chip, products are of magnitudes. A sign is 0 or -1. */
export function fixedPoint(words: Words, narrow: Narrow, rate: number, dice: Dice): Arithmetic {
  const { one, largestWeight, largestError, middle } = words;
  const signed = (magnitude: number, sign: number) => ((magnitude ^ sign) - sign) | 0;
  const saturate = (value: number, largest: number) => Math.max(~largest, Math.min(largest, value));
  const times = (a: number, b: number, shift: number) => narrow(Math.imul(a, b), shift, dice);
  return {
    half: (one >> 1) + 1,
    array: (length) => new Int32Array(length),
    value: (fraction) => toValue(fraction, one),
    add: (a, b) => (a + b) | 0,
    term: (weight, input) => Math.imul(weight, input) >> words.termShift,
    activate(sum) {
      const rounded = (sum + ((1 << words.sumShift) >> 1)) >> words.sumShift;
      return words.table[(Math.max(-middle | 0, Math.min(middle, rounded)) + middle) | 0];
    },
    miss: (target, output) => ((target - output + ((target - output) >>> 31)) | 0) >> 1,
    correction(output, error) {
      const x = saturate(error, largestError);
      const sign = x >> 31;
      const slope = (Math.imul(output, (one + 1 - output) | 0) >> words.slopeDown) << words.slopeUp;
      const delta = times(Math.min(slope, words.largestTemporary), signed(x, sign), words.deltaShift);
      return { sign, delta, scaled: times(delta, rate, words.rateShift) };
    },
    adjust: ({ sign, scaled }, weight, input) =>
      saturate((weight + signed(times(scaled, input, words.stepShift), sign)) | 0, largestWeight),
    blame({ sign, delta }, _, weight) {
      const magnitude = times(delta, signed(weight, weight >> 31), words.errorShift);
      return signed(Math.min(magnitude, largestError), sign ^ (weight >> 31));
    },
  };
}

/** Gradient descent on half the squared error. So errors pass through the old weights, where the chip uses the new. */
export function floatingPoint(rate: number): Arithmetic {
  return {
    half: 0.5,
    array: (length) => new Float64Array(length),
    value: (fraction) => fraction,
    add: (a, b) => a + b,
    term: (weight, input) => weight * input,
    activate: (sum) => 1 / (1 + Math.exp(-sum)),
    miss: (target, output) => target - output,
    correction(output, error) {
      const delta = output * (1 - output) * error;
      return { sign: 0, delta, scaled: delta * rate };
    },
    adjust: ({ scaled }, weight, input) => weight + scaled * input,
    blame: ({ delta }, weight) => delta * weight,
  };
}
