/** Each operation's code. Both interpreters use it, and no lane affects another, so they agree bit for bit. */

import { type Expression, op, sequence } from '../../compiler/back/code.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import { ROUTINES, type RoutineName } from '../../compiler/middle/math/index.js';
import { SHIFTER } from './common.js';
import type { Vector, Vectors } from './vectors.js';

/** The parameters after the first are the operands, so an entry's length gives their number. */
type Operation = (vectors: Vectors, a: Vector, b: Vector, c: Vector) => Vector;

type IntegerOp = 'and' | 'or' | 'xor' | 'mul' | 'shl' | 'shr' | 'ushr' | 'clz';

const isTruthy = (a: Vector) => a.abs().gt(0);

/** ToInt32, in the low word of each lane. An infinity becomes NaN on the way, and NaN becomes 0. */
function toInt32(a: Vector): Vector {
  const whole = a.trunc();
  const wraps = whole.mul(2 ** -32).floor();
  const low = whole.sub(wraps.mul(2 ** 32));
  return low.eq(low).and(low.add(SHIFTER));
}

/** From as many `i32`s, side by side, as there are lanes. */
const fromInt32 = (vectors: Vectors, words: Expression, unsigned: boolean): Vector =>
  vectors.hold(vectors.target.widen('i32', 'f64', unsigned, vectors.keep(words), 0));

/** Takes the lanes one at a time where the target has no instruction, or none with a count for each lane. */
function onWords(vectors: Vectors, name: IntegerOp, operands: readonly Vector[]): Vector {
  const { target } = vectors;
  const words = operands.map((operand) => toInt32(operand).code);
  const shifts = name === 'shl' || name === 'shr' || name === 'ushr';
  const whole = shifts && !target.shiftsByLane ? undefined : target.apply(name, 'i32', words[0], words[1]);
  if (whole) {
    const held = vectors.keep(whole);
    return fromInt32(vectors, target.narrow('i64', 'i32', held, held), name === 'ushr');
  }
  const onLane = (lane: number) => {
    const [a, b] = words.map((vector) => target.lane('i32', vector, 2 * lane));
    return op(name, a, b);
  };
  return fromInt32(vectors, target.fromLanes('i32', sequence(vectors.lanes, onLane)), name === 'ushr');
}

const binary =
  (name: IntegerOp): Operation =>
  (vectors, a, b) =>
    onWords(vectors, name, [a, b]);

function fround(vectors: Vectors, { code }: Vector): Vector {
  const { target } = vectors;
  return vectors.hold(target.widen('f32', 'f64', false, target.narrow('f64', 'f32', code, code), 0));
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
  min: (_, a, b) => a.apply('min', b),
  max: (_, a, b) => a.apply('max', b),
  fround,
  clamp: (vectors, a) => vectors.constant(0).atLeast(a).atMost(255).nearest(),
  lt: (_, a, b) => a.lt(b).and(1),
  le: (_, a, b) => a.le(b).and(1),
  eq: (_, a, b) => a.eq(b).and(1),
  truthy: (_, a) => isTruthy(a).and(1),
  not: (_, a) => isTruthy(a).pick(0, 1),
  both: (_, a, b) => a.and(b),
  either: (_, a, b) => a.or(b),
  select: (_, a, b, c) => isTruthy(a).pick(b, c),
  and: binary('and'),
  or: binary('or'),
  xor: binary('xor'),
  imul: binary('mul'),
  shl: binary('shl'),
  shr: binary('shr'),
  ushr: binary('ushr'),
  clz: (vectors, a) => onWords(vectors, 'clz', [a]),
};

export const isRoutine = (name: string): name is RoutineName => Object.hasOwn(ROUTINES, name);

export const arityOf = (name: NumberOp): number => (isRoutine(name) ? ROUTINES[name] : SIMPLE[name]).length - 1;

/** Its steps join the sequence that is being written. */
export function compute(vectors: Vectors, name: NumberOp, operands: readonly Expression[]): Expression {
  const held = operands.map((code) => vectors.hold(code));
  const [a, b, c] = held;
  return (isRoutine(name) ? (ROUTINES[name](vectors, ...held) as Vector) : SIMPLE[name](vectors, a, b, c)).code;
}
