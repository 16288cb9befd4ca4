/**
 * What is known of a number. Bounds are computed in doubles, with the operation itself: rounding is monotonic, so
 * they hold for the rounded results too. An infinite bound means that the infinity can occur.
 */
import type { Element } from '../ir/elements.js';
import { MEANING } from '../ir/meaning.js';
import type { NumberOp } from '../ir/nodes.js';

export interface Range {
  readonly lo: number;
  readonly hi: number;
  /** Every finite value is an integer. */
  readonly whole: boolean;
  readonly nan: boolean;
  readonly negativeZero: boolean;
  /** Every value is exactly a 32-bit float. */
  readonly single: boolean;
}

export const INT32_MIN = -(2 ** 31);
export const INT32_MAX = 2 ** 31 - 1;
export const UINT32_MAX = 2 ** 32 - 1;

export function range(lo: number, hi: number, whole = true, nan = false, negativeZero = false, single = false): Range {
  const low = Number.isNaN(lo) ? -Infinity : lo + 0;
  const high = Number.isNaN(hi) ? Infinity : hi + 0;
  return {
    lo: low,
    hi: high,
    whole,
    nan,
    negativeZero: negativeZero && low <= 0 && high >= 0,
    single: single || (whole && low >= -(2 ** 24) && high <= 2 ** 24),
  };
}

export const ANY = range(-Infinity, Infinity, false, true, true);
export const INT32 = range(INT32_MIN, INT32_MAX);
const BOOLEAN = range(0, 1);
const FALSE = range(0, 0);
const TRUE = range(1, 1);

export function exactly(value: number): Range {
  if (Number.isNaN(value)) return range(0, 0, true, true);
  return range(value, value, Math.trunc(value) === value, false, Object.is(value, -0), Math.fround(value) === value);
}

export function elementRange({ holds, bytes }: Element): Range {
  if (holds === 'float') return bytes === 4 ? { ...ANY, single: true } : ANY;
  const count = 2 ** (8 * bytes);
  return holds === 'signed' ? range(-count / 2, count / 2 - 1) : range(0, count - 1);
}

export const union = (a: Range, b: Range): Range =>
  range(
    Math.min(a.lo, b.lo),
    Math.max(a.hi, b.hi),
    a.whole && b.whole,
    a.nan || b.nan,
    a.negativeZero || b.negativeZero,
    a.single && b.single,
  );

/** Both ranges must hold. If they have no number in common, `a` is as good an answer as any. */
export function intersection(a: Range, b: Range): Range {
  const whole = a.whole || b.whole;
  const lo = whole ? Math.ceil(Math.max(a.lo, b.lo)) : Math.max(a.lo, b.lo);
  const hi = whole ? Math.floor(Math.min(a.hi, b.hi)) : Math.min(a.hi, b.hi);
  return lo > hi ? a : range(lo, hi, whole, a.nan && b.nan, a.negativeZero && b.negativeZero, a.single || b.single);
}

export const sameRange = (a: Range, b: Range): boolean =>
  a.lo === b.lo &&
  a.hi === b.hi &&
  a.whole === b.whole &&
  a.nan === b.nan &&
  a.negativeZero === b.negativeZero &&
  a.single === b.single;

export const within = (r: Range, lo: number, hi: number): boolean => !r.nan && r.lo >= lo && r.hi <= hi;
/** Whether every value is an integer from `lo` to `hi`, counting -0 as 0. */
export const fits = (r: Range, lo: number, hi: number): boolean => r.whole && within(r, lo, hi);
export const isInt32 = (r: Range): boolean => fits(r, INT32_MIN, INT32_MAX);
/** Whether every value is an integer small enough that no arithmetic leading to it was rounded. */
export const isSafe = (r: Range): boolean => fits(r, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
export const hasZero = (r: Range): boolean => r.lo <= 0 && r.hi >= 0;
export const hasInfinity = (r: Range): boolean => r.lo === -Infinity || r.hi === Infinity;
export const onlyValue = (r: Range): number | undefined =>
  r.lo === r.hi && !r.nan && !r.negativeZero ? r.lo : undefined;

const signed = (r: Range) => r.lo < 0 || r.negativeZero;
const signsDiffer = (a: Range, b: Range) => (signed(a) && b.hi >= 0) || (signed(b) && a.hi >= 0);
const magnitude = (r: Range) => Math.max(-r.lo, r.hi);

export const negated = (a: Range): Range => range(-a.hi, -a.lo, a.whole, a.nan, true, a.single);

function sum(a: Range, b: Range): Range {
  const clash = (a.hi === Infinity && b.lo === -Infinity) || (a.lo === -Infinity && b.hi === Infinity);
  return range(a.lo + b.lo, a.hi + b.hi, a.whole && b.whole, a.nan || b.nan || clash, a.negativeZero && b.negativeZero);
}

function product(a: Range, b: Range): Range {
  const corners = [a.lo * b.lo || 0, a.lo * b.hi || 0, a.hi * b.lo || 0, a.hi * b.hi || 0];
  const nan = a.nan || b.nan || (hasZero(a) && hasInfinity(b)) || (hasZero(b) && hasInfinity(a));
  return range(Math.min(...corners), Math.max(...corners), a.whole && b.whole, nan, signsDiffer(a, b));
}

function quotient(a: Range, b: Range): Range {
  if (hasZero(b) || (hasInfinity(a) && hasInfinity(b))) {
    return signed(a) || signed(b) ? ANY : range(0, Infinity, false, true);
  }
  const corners = [a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi];
  return range(Math.min(...corners), Math.max(...corners), false, a.nan || b.nan, signsDiffer(a, b));
}

function remainder(a: Range, b: Range): Range {
  const whole = a.whole && b.whole;
  const most = Math.max(0, magnitude(b) - (whole ? 1 : 0));
  const nan = a.nan || b.nan || hasInfinity(a) || hasZero(b);
  return range(Math.min(0, Math.max(a.lo, -most)), Math.max(0, Math.min(a.hi, most)), whole, nan, signed(a));
}

const absolute = (a: Range) => range(Math.max(0, a.lo, -a.hi), magnitude(a), a.whole, a.nan, false, a.single);

const rounding = (op: (x: number) => number) => (a: Range) =>
  range(op(a.lo), op(a.hi), true, a.nan, a.negativeZero || (op !== Math.floor && !a.whole && a.lo < 0), a.single);

const extreme = (op: (a: number, b: number) => number) => (a: Range, b: Range) =>
  range(
    op(a.lo, b.lo),
    op(a.hi, b.hi),
    a.whole && b.whole,
    a.nan || b.nan,
    a.negativeZero || b.negativeZero,
    a.single && b.single,
  );

/** The range of ToInt32 or ToUint32. */
export function wrapped(a: Range, lowest = INT32_MIN): Range {
  const [lo, hi] = [Math.trunc(a.lo), Math.trunc(a.hi)];
  if (lo < lowest || hi > lowest + UINT32_MAX) return range(lowest, lowest + UINT32_MAX);
  return a.nan ? range(Math.min(lo, 0), Math.max(hi, 0)) : range(lo, hi);
}

/** Every int32 that needs no more bits than one of these two. */
function sameBits(a: Range, b: Range): Range {
  const top = 2 ** (32 - Math.clz32(Math.max(a.hi, b.hi, -1 - a.lo, -1 - b.lo)));
  return range(a.lo < 0 || b.lo < 0 ? -top : 0, top - 1);
}

function conjunction(a: Range, b: Range): Range {
  if (a.lo < 0 && b.lo < 0) return sameBits(a, b);
  return range(0, Math.min(a.lo < 0 ? Infinity : a.hi, b.lo < 0 ? Infinity : b.hi));
}

const disjunction = (a: Range, b: Range) => (onlyValue(b) === 0 ? a : sameBits(a, b));
const bitwise = (op: (a: Range, b: Range) => Range) => (a: Range, b: Range) => op(wrapped(a), wrapped(b));

function shiftCount(b: Range): Range {
  const count = wrapped(b);
  const only = onlyValue(count);
  return only !== undefined ? exactly(only & 31) : within(count, 0, 31) ? count : range(0, 31);
}

const scaled = (a: Range, count: Range, sign: 1 | -1) =>
  product(a, range(2 ** Math.min(sign * count.lo, sign * count.hi), 2 ** Math.max(sign * count.lo, sign * count.hi)));

function shiftedRight(a: Range, b: Range): Range {
  const { lo, hi } = scaled(a, shiftCount(b), -1);
  return range(Math.floor(lo), Math.floor(hi));
}

const decided = (always: boolean, never: boolean) => (always ? TRUE : never ? FALSE : BOOLEAN);
const bounded = (lo: number, hi: number) => () => range(lo, hi, false, true, lo < 0);
const wave = (a: Range) => range(-1.0000001, 1.0000001, false, a.nan || hasInfinity(a), true);

type Transfer = (a: Range, b: Range, c: Range) => Range;

const TRANSFERS: Partial<Record<NumberOp, Transfer>> = {
  add: sum,
  sub: (a, b) => sum(a, negated(b)),
  mul: product,
  div: quotient,
  remainder,
  neg: negated,
  abs: absolute,
  sqrt: (a) =>
    range(Math.sqrt(Math.max(0, a.lo)), Math.sqrt(Math.max(0, a.hi)), false, a.nan || a.lo < 0, a.negativeZero),
  floor: rounding(Math.floor),
  ceil: rounding(Math.ceil),
  trunc: rounding(Math.trunc),
  round: rounding(Math.round),
  fround: (a) =>
    range(Math.fround(a.lo), Math.fround(a.hi), a.whole, a.nan, a.negativeZero || (!a.whole && a.lo < 0), true),
  clamp: (a) => range(a.nan ? 0 : MEANING.clamp(a.lo, 0, 0), MEANING.clamp(a.hi, 0, 0)),
  min: extreme(Math.min),
  max: extreme(Math.max),
  and: bitwise(conjunction),
  or: bitwise(disjunction),
  xor: bitwise(disjunction),
  imul: bitwise((a, b) => wrapped(product(a, b))),
  shl: (a, b) => wrapped(scaled(wrapped(a), shiftCount(b), 1)),
  shr: (a, b) => shiftedRight(wrapped(a), b),
  ushr: (a, b) => shiftedRight(wrapped(a, 0), b),
  clz: () => range(0, 32),
  lt: (a, b) => decided(a.hi < b.lo && !a.nan && !b.nan, a.lo >= b.hi),
  le: (a, b) => decided(a.hi <= b.lo && !a.nan && !b.nan, a.lo > b.hi),
  eq: (a, b) => decided(a.hi === b.lo && a.lo === b.hi && !a.nan && !b.nan, a.hi < b.lo || a.lo > b.hi),
  truthy: (a) => decided(!hasZero(a) && !a.nan, a.lo === 0 && a.hi === 0),
  not: (a) => range(1 - a.hi, 1 - a.lo),
  both: extreme(Math.min),
  either: extreme(Math.max),
  select: (test, a, b) => (test.lo === 1 ? a : test.hi === 0 ? b : union(a, b)),
  exp: (a) => range(0, Infinity, false, a.nan),
  hypot: bounded(0, Infinity),
  sin: wave,
  cos: wave,
  tanh: bounded(-1.0000001, 1.0000001),
  atan: bounded(-2, 2),
  atan2: bounded(-4, 4),
};

/** The range of an operation's result. `twice` says that its two operands are one value. */
export function resultRange(op: NumberOp, { 0: a, 1: b, 2: c }: readonly Range[], twice = false): Range {
  if (twice && op === 'mul') return product(absolute(a), absolute(a));
  if (twice && op === 'eq' && !a.nan) return TRUE;
  return TRANSFERS[op]?.(a, b, c) ?? ANY;
}
