/** Picks the narrowest lanes that give each operation of the number form exactly. */
import { EXACT, LOW_16, LOW_32, VALUE } from '../analysis/demand.js';
import {
  fits,
  hasInfinity,
  hasZero,
  INT32_MAX,
  INT32_MIN,
  isInt32,
  isSafe,
  onlyValue,
  type Range,
  UINT32_MAX,
} from '../analysis/range.js';
import { isFloat, type MachineOp, type NumberOp, type Type, type Value } from '../ir/nodes.js';
import { floorDivide } from './division.js';
import type { MachineBuilder } from './machine.js';
import { compareSum, type Sum } from './overflow.js';

/** A number on its way into an operation. */
export interface Operand {
  readonly range: Range;
  /** The type that it is held in. Undefined for a constant, which suits any. */
  readonly type: Type | undefined;
  as(type: Type): Value;
  /** What a Uint8ClampedArray would store. */
  clamped(): Value;
  /** If it is a non-negative integer divided by a constant, the quotient rounded this way. */
  quotient(rounding: 'floor' | 'ceil' | 'trunc' | 'round'): Value | undefined;
  /** If it is held as a float, but is the sum or difference of two int32s, that sum in 32 bits. */
  sum(): Sum | undefined;
}

/** What is known and asked of a result. */
export interface Wanted {
  readonly range: Range;
  readonly demand: number;
}

const fitsShort = (r: Range) => fits(r, -32768, 32767) || fits(r, 0, 65535);

/** The narrowest integer type that can stand for the result, given what its users look at. */
export function integerType({ range, demand }: Wanted): 'i16' | 'i32' | undefined {
  if (!isSafe(range) || (range.negativeZero && demand === EXACT)) return undefined;
  if (demand <= LOW_16 || fitsShort(range)) return 'i16';
  return demand <= LOW_32 || fits(range, INT32_MIN, INT32_MAX) || fits(range, 0, UINT32_MAX) ? 'i32' : undefined;
}

/** Whether a `long` can stand for the result. */
export const fitsLong = ({ range, demand }: Wanted): boolean =>
  isSafe(range) && !(range.negativeZero && demand === EXACT);

/** Like 16-bit lanes, `long` is not sought for numbers that are already floats. */
const areIntegers = ({ hasLongs }: MachineBuilder, operands: readonly Operand[]) =>
  hasLongs && operands.every(({ type, range }) => isSafe(range) && !(type && isFloat(type)));

/** 16-bit lanes are kept, but not sought: converting would cost what they save. */
const short = (allowed: boolean, operands: readonly Operand[]) =>
  allowed && operands.some(({ type }) => type === 'i16') ? 'i16' : 'i32';

function floatType(operands: readonly Operand[]): 'f32' | 'f64' {
  return operands.every(({ range }) => range.single) && operands.some(({ type }) => type === 'f32') ? 'f32' : 'f64';
}

/** A type in which the operands can be ordered. */
function commonType(build: MachineBuilder, operands: readonly Operand[]): { type: Type; unsigned: boolean } {
  const all = (lo: number, hi: number) => operands.every(({ range }) => fits(range, lo, hi));
  if (operands.some(({ type }) => type && !isFloat(type))) {
    if (short(all(-32768, 32767) || all(0, 65535), operands) === 'i16')
      return { type: 'i16', unsigned: !all(-32768, 32767) };
    if (all(INT32_MIN, INT32_MAX) || all(0, UINT32_MAX)) return { type: 'i32', unsigned: !all(INT32_MIN, INT32_MAX) };
  }
  return { type: areIntegers(build, operands) ? 'long' : floatType(operands), unsigned: false };
}

export const isHeldInt32 = ({ range, type }: Operand): boolean => isInt32(range) && !(type && isFloat(type));

/** The comparison in 32 bits, if it is of such a sum with an int32 that is held as one. */
function withSum(build: MachineBuilder, op: 'lt' | 'le', operands: readonly Operand[]): Value | undefined {
  const side = operands.findIndex(isHeldInt32);
  const sum = side < 0 ? undefined : operands[1 - side].sum();
  return sum && compareSum(build, op, sum, operands[side].as('i32'), side === 0);
}

function extreme(
  build: MachineBuilder,
  op: 'min' | 'max',
  operands: readonly Operand[],
  { range, demand }: Wanted,
): Value {
  const isLess = demand <= LOW_32 && withSum(build, 'lt', operands);
  if (isLess) return build.select(isLess, operands[+(op === 'max')].as('i32'), operands[+(op === 'min')].as('i32'));
  const signMatters =
    demand === EXACT && operands.every((one) => hasZero(one.range)) && operands.some((one) => one.range.negativeZero);
  const keepsSign = demand === EXACT && range.negativeZero;
  const { type, unsigned } = keepsSign ? { type: floatType(operands), unsigned: false } : commonType(build, operands);
  if (!isFloat(type)) return build.apply(unsigned ? `${op}Unsigned` : op, ...operands.map((one) => one.as(type)));
  // The cheap instruction keeps a NaN only in its first operand, and takes the two zeros for equal.
  const [a, b] = operands[1].range.nan ? [operands[1], operands[0]] : operands;
  const plainZero = op === 'max' && operands.some((one) => onlyValue(one.range) === 0);
  if (b.range.nan || (signMatters && !plainZero)) return build.apply(op, a.as(type), b.as(type));
  const result = build.apply(op === 'min' ? 'atMost' : 'atLeast', a.as(type), b.as(type));
  return signMatters ? build.apply('add', result, 0) : result;
}

const isPowerOfTwo = (x: number | undefined): x is number =>
  x !== undefined && x >= 2 ** -100 && x <= 2 ** 100 && 2 ** Math.round(Math.log2(x)) === x;

export function divide(build: MachineBuilder, a: Operand, b: Operand, type: Type): Value {
  const divisor = onlyValue(b.range);
  return isPowerOfTwo(divisor)
    ? build.apply('mul', a.as(type), 1 / divisor)
    : build.apply('div', a.as(type), b.as(type));
}

/**
 * Between integers, a product will do where the reciprocal is found ahead of the loop. That is made a little too large,
 * so a whole quotient is never missed. Within 2 ** 48, the excess cannot carry any other to the next integer.
 */
function wholeQuotient(build: MachineBuilder, a: Operand, b: Operand): Value {
  const [x, y] = [a.as('f64'), b.as('f64')];
  const isModest = a.range.whole && b.range.whole && Math.max(-a.range.lo, a.range.hi) <= 2 ** 48;
  if (!isModest || y.level >= x.level) return build.apply('trunc', divide(build, a, b, 'f64'));
  return build.apply('trunc', build.apply('mul', x, build.apply('div', 1 + 2 ** -50, y)));
}

function remainder(build: MachineBuilder, a: Operand, b: Operand, wanted: Wanted): Value {
  const divisor = onlyValue(b.range);
  if (divisor && fits(b.range, 1, INT32_MAX) && fits(a.range, 0, UINT32_MAX) && integerType(wanted)) {
    const value = a.as(short(a.range.hi < 65536 && divisor < 65536, [a]));
    if (isPowerOfTwo(divisor)) return build.apply('and', value, divisor - 1);
    // Below the divisor, the difference wraps round to a larger number.
    if (a.range.hi < 2 * divisor) return build.apply('minUnsigned', value, build.apply('sub', value, divisor));
    const quotient = build.convert(floorDivide(build, value, divisor, a.range.hi), value.type);
    return build.apply('sub', value, build.apply('mul', quotient, divisor));
  }
  const x = a.as('f64');
  const small = a.range.whole && Math.max(-a.range.lo, a.range.hi) < 2 ** 53 && b.range.whole;
  if (!small && !(isPowerOfTwo(divisor) && divisor >= 1)) return build.operation('remainder', 'f64', [x, b.as('f64')]);
  // An infinite divisor gives a quotient of 0, and must not turn that into NaN.
  const finite = hasInfinity(b.range)
    ? build.apply('atMost', build.apply('atLeast', b.as('f64'), -(2 ** 54)), 2 ** 54)
    : b.as('f64');
  const rest = build.apply('sub', x, build.apply('mul', wholeQuotient(build, a, b), finite));
  if (!wanted.range.negativeZero || wanted.demand <= VALUE) return rest;
  const sign = build.apply('and', build.reinterpret(x), build.wideConstant(-(1n << 63n)));
  return build.reinterpret(build.apply('or', build.reinterpret(rest), sign));
}

function shift(build: MachineBuilder, op: 'shl' | 'shr' | 'ushr', a: Operand, b: Operand, wanted: Wanted): Value {
  const known = onlyValue(b.range);
  if (known === undefined) return build.apply(op, a.as('i32'), b.as('i32'));
  const count = known & 31;
  const signed = op === 'shr' && fits(a.range, -32768, 32767);
  const type = short(count < 16 && (op === 'shl' ? integerType(wanted) === 'i16' : signed || fits(a.range, 0, 65535)), [
    a,
  ]);
  return build.apply(type === 'i16' && op === 'shr' && !signed ? 'ushr' : op, a.as(type), count);
}

export function operate(build: MachineBuilder, op: NumberOp, operands: readonly Operand[], wanted: Wanted): Value {
  const { 0: a, 1: b, 2: c } = operands;
  const integer = integerType(wanted);
  const isLong = (some: readonly Operand[]) => fitsLong(wanted) && areIntegers(build, some);
  const inType = (machineOp: MachineOp, type: Type) => build.apply(machineOp, ...operands.map((one) => one.as(type)));
  switch (op) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'neg':
      if (integer) return inType(op, short(integer === 'i16', operands));
      return inType(op, isLong(operands) ? 'long' : op === 'neg' ? floatType(operands) : 'f64');
    case 'and':
    case 'or':
    case 'xor':
    case 'imul': {
      if (op === 'or' && onlyValue(b.range) === 0) {
        const quotient = a.quotient('trunc');
        if (quotient) return quotient;
      }
      return inType(op === 'imul' ? 'mul' : op, short(integer === 'i16', operands));
    }
    case 'shl':
    case 'shr':
    case 'ushr':
      return shift(build, op, a, b, wanted);
    case 'clz':
      return inType(op, 'i32');
    case 'div':
      return divide(build, a, b, 'f64');
    case 'remainder':
      return remainder(build, a, b, wanted);
    case 'sqrt':
      return inType(op, 'f64');
    case 'abs': {
      const { type, unsigned } = commonType(build, operands);
      return unsigned ? a.as(type) : inType(op, type);
    }
    case 'floor':
    case 'ceil':
    case 'trunc':
    case 'round': {
      if (a.range.whole) return a.as(a.type === 'bool' ? 'i32' : (a.type ?? 'f64'));
      const quotient = integer && a.quotient(op);
      return (
        quotient ??
        (op === 'round'
          ? build.operation(op, floatType(operands), [a.as(floatType(operands))])
          : inType(op, floatType(operands)))
      );
    }
    case 'fround':
      return a.as('f32');
    case 'clamp':
      return a.clamped();
    case 'min':
    case 'max':
      return extreme(build, op, operands, wanted);
    case 'lt':
    case 'le':
    case 'eq': {
      const narrow = op !== 'eq' && withSum(build, op, operands);
      if (narrow) return narrow;
      const { type, unsigned } = commonType(build, operands);
      return inType(unsigned && op !== 'eq' ? `${op}Unsigned` : op, type);
    }
    case 'truthy': {
      const value = a.as(commonType(build, operands).type);
      return isFloat(value.type)
        ? build.apply('lt', 0, build.apply('abs', value))
        : build.apply('not', build.apply('eq', value, 0));
    }
    case 'not':
    case 'both':
    case 'either':
      return inType(op, 'bool');
    case 'select': {
      const arms = [b, c];
      if (!integer && isLong(arms)) return build.select(a.as('bool'), b.as('long'), c.as('long'));
      const type = arms.every((arm) => arm.type === 'bool')
        ? 'bool'
        : integer
          ? short(integer === 'i16', arms)
          : floatType(arms);
      return build.select(a.as('bool'), b.as(type), c.as(type));
    }
    default:
      return build.operation(
        op,
        'f64',
        operands.map((one) => one.as('f64')),
      );
  }
}
