/**
 * The builder that the `Math` routines are written in. A routine is straight-line code over one value; the compiler
 * runs it on every lane. Each method is one IEEE 754 or integer instruction, rounded to the calculator's precision.
 * There is no fused multiply-add. A routine must not trap or loop, whatever it is given: idle lanes hold garbage.
 */

/** A float of the calculator's precision. A plain number stands for a constant, rounded to that precision. */
export interface Real {
  add(other: Real | number): Real;
  sub(other: Real | number): Real;
  mul(other: Real | number): Real;
  div(other: Real | number): Real;
  neg(): Real;
  abs(): Real;
  sqrt(): Real;
  floor(): Real;
  ceil(): Real;
  trunc(): Real;
  /** Rounds half to even. */
  nearest(): Real;
  /** `other < this ? other : this`, so a NaN in `this` stays. */
  atMost(other: Real | number): Real;
  /** `this < other ? other : this`, so a NaN in `this` stays. */
  atLeast(other: Real | number): Real;
  lt(other: Real | number): Test;
  le(other: Real | number): Test;
  gt(other: Real | number): Test;
  ge(other: Real | number): Test;
  eq(other: Real | number): Test;
  ne(other: Real | number): Test;
  /** The same bits as an integer. Free on vectors. */
  bits(): Bits;
}

/** A wrapping integer as wide as the calculator's floats. */
export interface Bits {
  add(other: Bits | bigint): Bits;
  sub(other: Bits | bigint): Bits;
  and(other: Bits | bigint): Bits;
  or(other: Bits | bigint): Bits;
  xor(other: Bits | bigint): Bits;
  shl(count: number): Bits;
  /** Shifts zeros in. */
  shr(count: number): Bits;
  eq(other: Bits | bigint): Test;
  /** The same bits as a float. Free on vectors. */
  real(): Real;
}

export interface Test {
  and(other: Test): Test;
  or(other: Test): Test;
  not(): Test;
  /** `this ? whenTrue : whenFalse`. Three instructions on x64, or one when either side is the constant +0. */
  pick(whenTrue: Real | number, whenFalse: Real | number): Real;
}

/** What the host engine can be asked to compute, one lane at a time. `remainder` is JavaScript's `%`. */
export type EngineFunction = 'sin' | 'cos' | 'tan' | 'remainder';

export interface Calculator {
  constant(value: number): Real;
  /** `test ? rare() : usual`, where the work of `rare` is skipped when no lane needs it. It may be nested. */
  rarely(test: Test, rare: () => Real, usual: Real): Real;
  /** Slow: only for use inside `rarely`. */
  engine(name: EngineFunction, first: Real, second?: Real): Real;
}

export type Routine = (calculator: Calculator, ...operands: Real[]) => Real;
