/** Arithmetic on vectors of float64s, in the form that the compiler's `Math` routines are written in. */

import { at, type Code, type Expression, type Func, i32, literal, rarely, sequence } from '../../compiler/back/code.js';
import type { Target, VectorOp } from '../../compiler/back/target.js';
import type { Bits, Calculator, EngineFunction, Real, Test } from '../../compiler/middle/math/calculator.js';
import { theHeap } from '../../runtime/heap.js';

const TABLE_BYTES = 1024;

const constants = new Map<bigint, number>();
const view = new DataView(new ArrayBuffer(8));
let nextConstant = 0;

/**
 * Where an engine would build a constant anew at each use, it costs less to load. So it is kept in the memory, for good
 * and for all modules. A bigint gives the bits of a lane.
 */
export function constantOf(target: Target, value: number | bigint): Expression {
  if (typeof value === 'number') view.setFloat64(0, value);
  else view.setBigUint64(0, BigInt.asUintN(64, value));
  const bits = view.getBigInt64(0);
  if (!target.pin) return target.splat('i64', literal('i64', bits));
  let address = constants.get(bits);
  if (address === undefined) {
    const heap = theHeap();
    if ((16 * constants.size) % TABLE_BYTES === 0) nextConstant = heap.allocate(TABLE_BYTES);
    address = nextConstant;
    new BigInt64Array(heap.buffer, address, 2).fill(bits);
    constants.set(bits, address);
    nextConstant += 16;
  }
  return target.load(at(i32(address)), 16);
}

type Other = Real | Bits | Test | number | bigint;

/** One class plays all three parts; the calculator's types keep them apart. */
export class Vector implements Real, Bits, Test {
  constructor(
    private readonly vectors: Vectors,
    readonly code: Expression,
    private readonly type: 'f64' | 'i64' = 'f64',
  ) {}

  private codeOf(other: Other): Expression {
    return typeof other === 'object' ? (other as Vector).code : constantOf(this.vectors.target, other);
  }

  private with(name: VectorOp, a: Expression, b?: Expression): Vector {
    const { vectors, type } = this;
    return vectors.hold(vectors.target.apply(name, type, a, b) as Expression, type);
  }

  apply(name: VectorOp, other?: Other): Vector {
    return this.with(name, this.code, other === undefined ? other : this.codeOf(other));
  }

  add(other: Other) {
    return this.apply('add', other);
  }
  sub(other: Other) {
    return this.apply('sub', other);
  }
  mul(other: Other) {
    return this.apply('mul', other);
  }
  div(other: Other) {
    return this.apply('div', other);
  }
  neg() {
    return this.xor(-0);
  }
  abs() {
    return this.and((1n << 63n) - 1n);
  }
  sqrt() {
    return this.apply('sqrt');
  }
  floor() {
    return this.apply('floor');
  }
  ceil() {
    return this.apply('ceil');
  }
  trunc() {
    return this.apply('trunc');
  }
  nearest() {
    return this.apply('nearest');
  }
  atMost(other: Other) {
    return this.apply('atMost', other);
  }
  atLeast(other: Other) {
    return this.apply('atLeast', other);
  }
  lt(other: Other) {
    return this.apply('lt', other);
  }
  le(other: Other) {
    return this.apply('le', other);
  }
  gt(other: Other) {
    return this.with('lt', this.codeOf(other), this.code);
  }
  ge(other: Other) {
    return this.with('le', this.codeOf(other), this.code);
  }
  eq(other: Other) {
    return this.apply('eq', other).real();
  }
  ne(other: Other) {
    return this.apply('ne', other);
  }
  and(other: Other) {
    return this.apply('and', other);
  }
  or(other: Other) {
    return this.apply('or', other);
  }
  xor(other: Other) {
    return this.apply('xor', other);
  }
  not() {
    return this.apply('not');
  }
  shl(count: number) {
    return this.bits().with('shl', this.code, i32(count));
  }
  shr(count: number) {
    return this.bits().with('ushr', this.code, i32(count));
  }
  bits() {
    return new Vector(this.vectors, this.code, 'i64');
  }
  real() {
    return new Vector(this.vectors, this.code);
  }
  pick(yes: Other, no: Other) {
    if (Object.is(no, 0)) return this.real().and(yes);
    if (Object.is(yes, 0)) return this.real().with('andNot', this.codeOf(no), this.code);
    return this.vectors.hold(this.vectors.target.blend(64, this.code, this.codeOf(yes), this.codeOf(no)));
  }
}

/** Writes one function's vector code. Each step is kept in a local of its own. */
export class Vectors implements Calculator {
  /** How many float64s a vector holds. */
  readonly lanes: number;
  private statements: Code[] = [];

  constructor(
    readonly target: Target,
    private readonly func: Func,
  ) {
    this.lanes = target.bits / 64;
  }

  /** The steps that `fill` takes, and then the code that it returns. */
  sequence(fill: () => Code): Code {
    const outer = this.statements;
    const inner: Code[] = [];
    this.statements = inner;
    inner.push(fill());
    this.statements = outer;
    return inner;
  }

  keep(value: Expression): Expression {
    const local = this.func.local(value.type, true);
    this.statements.push(local.set(value));
    return local;
  }

  hold(value: Expression, type?: 'f64' | 'i64'): Vector {
    return new Vector(this, this.keep(value), type);
  }

  constant(value: number): Vector {
    return new Vector(this, constantOf(this.target, value));
  }

  rarely(test: Test, rare: () => Real, usual: Real): Real {
    const result = this.func.local('vector');
    const mended = this.sequence(() => result.set((test as Vector).pick(rare(), usual).code));
    this.statements.push(
      result.set((usual as Vector).code),
      rarely(this.target.any(64, (test as Vector).code), mended),
    );
    return new Vector(this, result);
  }

  engine(name: EngineFunction, first: Real, second?: Real): Real {
    const { target } = this;
    const operands = (second ? [first, second] : [first]) as Vector[];
    const onLane = (lane: number) => {
      const args = operands.map(({ code }) => target.lane('f64', code, lane));
      return this.keep(this.func.ask(name, args));
    };
    return this.hold(target.fromLanes('f64', sequence(this.lanes, onLane)));
  }
}
