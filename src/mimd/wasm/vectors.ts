/** Arithmetic on pairs of float64s, in the form that the compiler's `Math` routines are written in. */

import { type Code, type Func, i32, laneOp, memory, op, when } from '../../compiler/back/wasm/code.js';
import type { Module } from '../../compiler/back/wasm/module.js';
import type { Bits, Calculator, EngineFunction, Real, Test } from '../../compiler/middle/math/calculator.js';
import { theHeap } from '../../runtime/heap.js';

const TABLE_BYTES = 1024;

const constants = new Map<bigint, Code>();
const view = new DataView(new ArrayBuffer(8));
let nextConstant = 0;

/**
 * A constant costs less to load than to build, so each is kept in the memory, for good and for all modules. A bigint
 * gives the bits of a lane.
 */
export function pairOf(value: number | bigint): Code {
  if (typeof value === 'number') view.setFloat64(0, value);
  else view.setBigUint64(0, BigInt.asUintN(64, value));
  const bits = view.getBigUint64(0);
  let code = constants.get(bits);
  if (!code) {
    const heap = theHeap();
    if ((16 * constants.size) % TABLE_BYTES === 0) nextConstant = heap.allocate(TABLE_BYTES);
    new BigUint64Array(heap.buffer, nextConstant, 2).fill(bits);
    code = memory('v128.load', nextConstant, i32(0));
    constants.set(bits, code);
    nextConstant += 16;
  }
  return code;
}

export type Engine = Record<EngineFunction, Func>;

/** To be called before any function is defined. */
export function importEngine(module: Module): Engine {
  const unary = (name: string) => module.import(name, ['f64'], 'f64');
  const remainder = module.import('remainder', ['f64', 'f64'], 'f64');
  return { remainder, sin: unary('sin'), cos: unary('cos'), tan: unary('tan') };
}

type Other = Real | Bits | Test | number | bigint;

/** One class plays all three parts; the calculator's types keep them apart. */
export class Pair implements Real, Bits, Test {
  constructor(
    private readonly vectors: Vectors,
    readonly code: Code,
    private readonly shape: 'f64x2' | 'i64x2' = 'f64x2',
  ) {}

  private codeOf(other: Other): Code {
    return typeof other === 'object' ? (other as Pair).code : pairOf(other);
  }

  /** Any instruction whose first operand is this pair. */
  raw(name: string, ...others: Other[]): Pair {
    return this.vectors.hold(op(name, this.code, ...others.map((other) => this.codeOf(other))), this.shape);
  }

  lanewise(name: string, ...others: Other[]): Pair {
    return this.raw(`${this.shape}.${name}`, ...others);
  }

  add(other: Other) {
    return this.lanewise('add', other);
  }
  sub(other: Other) {
    return this.lanewise('sub', other);
  }
  mul(other: Other) {
    return this.lanewise('mul', other);
  }
  div(other: Other) {
    return this.lanewise('div', other);
  }
  neg() {
    return this.xor(-0);
  }
  abs() {
    return this.and(2n ** 63n - 1n);
  }
  sqrt() {
    return this.lanewise('sqrt');
  }
  floor() {
    return this.lanewise('floor');
  }
  ceil() {
    return this.lanewise('ceil');
  }
  trunc() {
    return this.lanewise('trunc');
  }
  nearest() {
    return this.lanewise('nearest');
  }
  atMost(other: Other) {
    return this.lanewise('pmin', other);
  }
  atLeast(other: Other) {
    return this.lanewise('pmax', other);
  }
  lt(other: Other) {
    return this.lanewise('lt', other);
  }
  le(other: Other) {
    return this.lanewise('le', other);
  }
  gt(other: Other) {
    return this.lanewise('gt', other);
  }
  ge(other: Other) {
    return this.lanewise('ge', other);
  }
  eq(other: Other) {
    return this.lanewise('eq', other).real();
  }
  ne(other: Other) {
    return this.lanewise('ne', other);
  }
  and(other: Other) {
    return this.raw('v128.and', other);
  }
  or(other: Other) {
    return this.raw('v128.or', other);
  }
  xor(other: Other) {
    return this.raw('v128.xor', other);
  }
  not() {
    return this.raw('v128.not');
  }
  shl(count: number) {
    return this.vectors.hold(op('i64x2.shl', this.code, i32(count)), 'i64x2');
  }
  shr(count: number) {
    return this.vectors.hold(op('i64x2.shr_u', this.code, i32(count)), 'i64x2');
  }
  bits() {
    return new Pair(this.vectors, this.code, 'i64x2');
  }
  real() {
    return new Pair(this.vectors, this.code);
  }
  pick(yes: Other, no: Other) {
    if (Object.is(no, 0)) return this.and(yes);
    if (Object.is(yes, 0)) return this.vectors.hold(op('v128.andnot', this.codeOf(no), this.code));
    return this.vectors.hold(op('v128.bitselect', this.codeOf(yes), this.codeOf(no), this.code));
  }
}

/** Writes one function's vector code. Each step is kept in a local of its own. */
export class Vectors implements Calculator {
  private statements: Code[] = [];

  constructor(
    private readonly func: Func,
    private readonly imports: Engine,
  ) {}

  /** The steps that `fill` takes, and then the code that it returns. */
  sequence(fill: () => Code): Code {
    const outer = this.statements;
    const inner: Code[] = [];
    this.statements = inner;
    inner.push(fill());
    this.statements = outer;
    return inner;
  }

  hold(code: Code, shape?: 'f64x2' | 'i64x2'): Pair {
    const local = this.func.local('v128');
    this.statements.push(local.set(code));
    return new Pair(this, local.get, shape);
  }

  constant(value: number): Pair {
    return new Pair(this, pairOf(value));
  }

  rarely(test: Test, rare: () => Real, usual: Real): Real {
    const result = this.func.local('v128');
    const mended = this.sequence(() => result.set((test as Pair).pick(rare(), usual).code));
    this.statements.push(result.set((usual as Pair).code), when(op('v128.any_true', (test as Pair).code), mended));
    return new Pair(this, result.get);
  }

  engine(name: EngineFunction, first: Real, second?: Real): Real {
    const operands = (second ? [first, second] : [first]) as Pair[];
    const onLane = (lane: number) =>
      this.imports[name].call(operands.map(({ code }) => laneOp('f64x2.extract_lane', lane, code)));
    return this.hold(laneOp('f64x2.replace_lane', 1, op('f64x2.splat', onLane(0)), onLane(1)));
  }
}
