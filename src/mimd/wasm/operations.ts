/** Each operation's code. Both interpreters use it, and no lane affects another, so they agree bit for bit. */

import { type Code, laneOp, op, shuffle } from '../../compiler/back/wasm/code.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import { ROUTINES, type RoutineName } from '../../compiler/middle/math/index.js';
import { SHIFTER } from './common.js';
import type { Pair, Vectors } from './vectors.js';

/** The parameters after the first are the operands, so an entry's length gives their number. */
type Operation = (vectors: Vectors, a: Pair, b: Pair, c: Pair) => Pair;

const EVEN_WORDS = [0, 1, 2, 3, 8, 9, 10, 11, 0, 1, 2, 3, 8, 9, 10, 11];

const isTruthy = (a: Pair) => a.abs().gt(0);

/** ToInt32, in the low word of each lane. An infinity becomes NaN on the way, and NaN becomes 0. */
function toInt32(a: Pair): Pair {
  const whole = a.trunc();
  const wraps = whole.mul(2 ** -32).floor();
  const low = whole.sub(wraps.mul(2 ** 32));
  return low.eq(low).and(low.add(SHIFTER));
}

function fromInt32(vectors: Vectors, { code }: Pair, sign: 's' | 'u' = 's'): Pair {
  return vectors.hold(op(`f64x2.convert_low_i32x4_${sign}`, shuffle(code, code, EVEN_WORDS)));
}

const bitwise =
  (name: string): Operation =>
  (vectors, a, b) =>
    fromInt32(vectors, toInt32(a).raw(name, toInt32(b)));

/** For the integer instructions that have no vector form, or none with a count for each lane. */
function laneByLane(vectors: Vectors, name: string, operands: readonly Pair[], sign?: 'u'): Pair {
  const words = operands.map(toInt32);
  const onWord = (word: number): Code => op(name, ...words.map(({ code }) => laneOp('i32x4.extract_lane', word, code)));
  const result = vectors.hold(laneOp('i32x4.replace_lane', 2, op('i32x4.splat', onWord(0)), onWord(2)));
  return fromInt32(vectors, result, sign);
}

const SIMPLE: Record<Exclude<NumberOp, RoutineName>, Operation> = {
  add: (_, a, b) => a.add(b),
  sub: (_, a, b) => a.sub(b),
  mul: (_, a, b) => a.mul(b),
  div: (_, a, b) => a.div(b),
  neg: (_, a) => a.neg(),
  abs: (_, a) => a.abs(),
  sqrt: (_, a) => a.sqrt(),
  floor: (_, a) => a.floor(),
  ceil: (_, a) => a.ceil(),
  trunc: (_, a) => a.trunc(),
  min: (_, a, b) => a.lanewise('min', b),
  max: (_, a, b) => a.lanewise('max', b),
  fround: (_, a) => a.raw('f32x4.demote_f64x2_zero').raw('f64x2.promote_low_f32x4'),
  clamp: (vectors, a) => vectors.constant(0).atLeast(a).atMost(255).nearest(),
  lt: (_, a, b) => a.lt(b).and(1),
  le: (_, a, b) => a.le(b).and(1),
  eq: (_, a, b) => a.eq(b).and(1),
  truthy: (_, a) => isTruthy(a).and(1),
  not: (_, a) => isTruthy(a).pick(0, 1),
  both: (_, a, b) => a.and(b),
  either: (_, a, b) => a.or(b),
  select: (_, a, b, c) => isTruthy(a).pick(b, c),
  and: bitwise('v128.and'),
  or: bitwise('v128.or'),
  xor: bitwise('v128.xor'),
  imul: bitwise('i32x4.mul'),
  shl: (vectors, a, b) => laneByLane(vectors, 'i32.shl', [a, b]),
  shr: (vectors, a, b) => laneByLane(vectors, 'i32.shr_s', [a, b]),
  ushr: (vectors, a, b) => laneByLane(vectors, 'i32.shr_u', [a, b], 'u'),
  clz: (vectors, a) => laneByLane(vectors, 'i32.clz', [a]),
};

export const isRoutine = (name: string): name is RoutineName => Object.hasOwn(ROUTINES, name);

export const arityOf = (name: NumberOp): number => (isRoutine(name) ? ROUTINES[name] : SIMPLE[name]).length - 1;

export function compute(vectors: Vectors, name: NumberOp, operands: readonly Code[]): Code {
  return vectors.sequence(() => {
    const pairs = operands.map((code) => vectors.hold(code));
    const [a, b, c] = pairs;
    return (isRoutine(name) ? (ROUTINES[name](vectors, ...pairs) as Pair) : SIMPLE[name](vectors, a, b, c)).code;
  });
}
