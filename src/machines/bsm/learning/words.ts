/**
 * The chip's number formats, at any width. A wider word keeps its range and gains finer steps.
 *
 *   weight       -8 up to 8, signed        value   0 up to 1
 *   X and error  -1 up to 1, signed        rate    0 up to 32        Reg1   0 up to 1/4
 *
 * X, the errors and the rate are as wide as a value.
 */
import { Diagnostic } from '../../../diagnostic.js';
import { whole } from '../../checks.js';

export interface Widths {
  readonly weightBits: number;
  readonly valueBits: number;
  readonly temporaryBits: number;
}

export const CHIP_WIDTHS: Widths = { weightBits: 4, valueBits: 4, temporaryBits: 6 };

/** So that any product fits 32 bits. */
export const MOST_BITS = 16;

/** Beyond this sum, f is within half a step of 0 or 1 at every width. */
const REACH = 12;

/** A term of a PN's sum keeps this many bits at most, so that 256 of them fit 32. */
const TERM_BITS = 24;

/** All three widths from `bits`, but for those that are fixed. */
export function widthsOf(bits: number, fixed: { readonly [Name in keyof Widths]?: number | undefined }): Widths {
  const weightBits = whole('weightBits', fixed.weightBits ?? bits, 2, MOST_BITS);
  const valueBits = whole('valueBits', fixed.valueBits ?? bits, 2, MOST_BITS);
  const widest = Math.max(weightBits, valueBits);
  const temporaryBits = whole('temporaryBits', fixed.temporaryBits ?? Math.min(MOST_BITS, widest + 2), 2, MOST_BITS);
  if (temporaryBits >= widest) return { weightBits, valueBits, temporaryBits };
  throw new Diagnostic(`temporaries of ${temporaryBits} bits are narrower than the words of ${widest} that they serve`);
}

/** The PN's 1 / (1 + e^-sum), to the nearest step. Like the real function it never reaches 0 or 1. */
export function squash(sum: number, valueBits: number): number {
  const steps = 1 << valueBits;
  return Math.max(1, Math.min(steps - 1, Math.round(steps / (1 + Math.exp(-sum)))));
}

/** An input or a target from 0 to 1, where 1 is the largest value. */
export const toValue = (fraction: number, one: number): number => (fraction * one + 0.5) | 0;

export function toWeight(real: number, weightBits: number): number {
  const half = 1 << (weightBits - 1);
  return Math.max(-half, Math.min(half - 1, Math.round((real * half) / 8))) | 0;
}

/** `eta` is as the chip's register has it, from 0 to 15. */
export const toRate = (eta: number, valueBits: number): number =>
  Math.min(2 ** valueBits - 1, Math.round(eta * 2 ** (valueBits - 4)));

const tables = /* @__PURE__ */ new Map<string, Int32Array>();

/** f for each sum from -REACH to REACH that has so many binary places. The widest takes longer than a small sweep. */
function tableOf(valueBits: number, places: number): Int32Array {
  const key = `${valueBits} ${places}`;
  const [middle, step] = [REACH << places, 2 ** -places];
  const table = tables.get(key) ?? new Int32Array(2 * middle + 1).map((_, k) => squash((k - middle) * step, valueBits));
  tables.set(key, table);
  return table;
}

/** The limits and shifts that the arithmetic needs. The comments give the chip's. */
export function wordsOf({ weightBits: w, valueBits: v, temporaryBits: t }: Widths) {
  const termShift = Math.max(0, w + v - TERM_BITS);
  const sumPlaces = w + v - 4 - termShift;
  // One step of the table moves f by one step of a value at most, where the sum is that fine.
  const places = Math.min(sumPlaces, Math.max(4, v - 2));
  return {
    one: 2 ** v - 1, // 15
    largestWeight: 2 ** (w - 1) - 1, // 7
    largestError: 2 ** (v - 1) - 1, // 7
    largestTemporary: 2 ** t - 1, // 63
    slopeDown: Math.max(0, 2 * v - t - 2), // 0
    slopeUp: Math.max(0, t + 2 - 2 * v), // 0
    deltaShift: v - 1, // 3
    rateShift: v, // 4
    stepShift: t + v - w + 1, // 7
    errorShift: t + w - v - 1, // 5
    termShift, // 0
    sumShift: sumPlaces - places, // 0
    middle: REACH << places,
    table: tableOf(v, places),
  };
}

export type Words = ReturnType<typeof wordsOf>;
