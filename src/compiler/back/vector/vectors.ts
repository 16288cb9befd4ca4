/** Operations on values that vary from lane to lane. */
import { isConstant, isFloat, type Operation, type Value } from '../../middle/ir/nodes.js';
import { assign, type Expression, literal, pairs, sequence, when } from '../code.js';
import { BITS, type VectorOp } from '../target.js';
import type { Lanes } from './lanes.js';
import { scalarOperation } from './scalars.js';

/** Between types of different widths. */
function conversion(lanes: Lanes, { op: name, type, args: [arg] }: Operation): Expression[] {
  const { target } = lanes;
  const parts = lanes.vectors(arg);
  if (BITS[type] > BITS[arg.type]) {
    const unsigned = name === 'convertUnsigned';
    return sequence(lanes.vectorCount(BITS[type]), (k) => target.widen(arg.type, type, unsigned, parts[k >> 1], k & 1));
  }
  if (type !== 'i16') return pairs(parts, (a, b) => target.narrow(arg.type, type, a, b));
  const lowHalves = lanes.words(() => 0xffff);
  return pairs(
    parts.map((part) => lanes.apply('and', 'i32', part, lowHalves)),
    (a, b) => target.pack(32, true, a, b),
  );
}

/** ToInt32. Numbers beyond the widest conversion are few, and are then reduced by arithmetic. */
function wrap(lanes: Lanes, arg: Value): Expression[] {
  const { target } = lanes;
  const { type } = arg;
  const constant = (value: number) => target.splat(type, literal(type as 'f64', value));
  const apply = (name: VectorOp, a: Expression, b?: number) =>
    lanes.hold(lanes.apply(name, type, a, b === undefined ? b : constant(b)));
  const truncated = (parts: readonly Expression[]) =>
    type === 'f32'
      ? parts.map((part) => apply('truncate', part))
      : pairs(parts, (a, b) => target.narrow(type, 'i32', a, b));
  const reduced = (part: Expression) => {
    const whole = apply('trunc', part);
    const rest = lanes.hold(
      lanes.apply('sub', type, whole, apply('mul', apply('nearest', apply('mul', whole, 2 ** -32)), 2 ** 32)),
    );
    // An infinity has become NaN by now, and a NaN must give 0. 2 ** 31 overflows to the right answer.
    return lanes.hold(lanes.apply('and', type, rest, lanes.apply('eq', type, rest, rest)));
  };
  const parts = lanes.vectors(arg);
  const hasWide = type === 'f64' && target.apply('truncate', type, parts[0]) !== undefined;
  const whole = lanes.holdAll(hasWide ? parts.map((part) => apply('truncate', part)) : truncated(parts));
  const quick = hasWide ? lanes.holdAll(pairs(whole, (a, b) => target.narrow('i64', 'i32', a, b))) : whole;
  const results = quick.map(() => lanes.func.local('vector'));
  // A conversion that overflows gives the least integer.
  const [integers, least] = hasWide ? (['i64', -(1n << 63n)] as const) : (['i32', -(2 ** 31)] as const);
  const lowest = whole.reduce((a, b) => lanes.apply('min', integers, a, b));
  const overflows = lanes.apply('eq', integers, lowest, target.splat(integers, literal(integers, least)));
  const fails = lanes.any(BITS[integers], lanes.hold(overflows));
  const slowly = lanes.nested(() => lanes.emit(assign(results, truncated(parts.map(reduced)))));
  lanes.emit(assign(results, quick), when(fails, slowly));
  return results;
}

function logic(lanes: Lanes, node: Operation): void {
  const { steering } = lanes;
  const bits = Math.min(...node.args.flatMap((arg) => lanes.maskBits(arg) ?? []));
  const [a, b] = node.args.map((arg) => lanes.mask(arg, bits));
  const parts = a.map((part, k) =>
    b ? steering.combine(node.op === 'both' ? 'and' : 'or', part, b[k]) : steering.not(part),
  );
  lanes.bindMask(node, { bits, parts: lanes.holdAll(parts) });
}

/** For an operation that the target has only for scalars. */
function laneByLane(lanes: Lanes, node: Operation): Expression[] {
  const perVector = lanes.target.bits / BITS[node.type];
  const laneOf = (arg: Value, lane: number) =>
    lanes.shapes.strideOf(arg) === 0 ? lanes.scalar(arg) : lanes.hold(lanes.lane(arg.type, lanes.vectors(arg), lane));
  const result = (lane: number) => {
    const args = node.args.map((arg) => laneOf(arg, lane));
    return lanes.hold(scalarOperation(lanes.func, node, args));
  };
  return sequence(lanes.vectorCount(BITS[node.type]), (k) => {
    const results = sequence(Math.min(perVector, lanes.count), (lane) => result(k * perVector + lane));
    return lanes.hold(lanes.target.fromLanes(node.type, results));
  });
}

/** The count of a shift for each vector, if the target can take it. */
function shiftCounts(lanes: Lanes, [value, count]: readonly Value[]): readonly Expression[] | undefined {
  const each = (scalar: Expression) => sequence(lanes.vectorCount(BITS[value.type]), () => scalar);
  if (count.kind === 'constant') return each(lanes.scalar(count));
  if (lanes.target.shiftsByLane) return lanes.vectors(count);
  return lanes.shapes.strideOf(count) === 0 ? each(lanes.scalar(count)) : undefined;
}

function laneWise(lanes: Lanes, { op: name, args }: Operation): Expression[] | undefined {
  const first = lanes.vectors(args[0]);
  const shifts = name === 'shl' || name === 'shr' || name === 'ushr';
  const second = shifts ? shiftCounts(lanes, args) : args[1] && lanes.vectors(args[1]);
  if (shifts && !second) return undefined;
  const parts = first.map((part, k) => lanes.target.apply(name as VectorOp, args[0].type, part, second?.[k]));
  return parts[0] && lanes.holdAll(parts as Expression[]);
}

/** Returns false if it had to take the lanes one at a time. */
export function vectorOperation(lanes: Lanes, node: Operation): boolean {
  const { args, type } = node;
  const from = args[0].type;
  const bind = (parts: readonly Expression[]) => lanes.bindVectors(node, lanes.holdAll(parts));
  if (node.op === 'select') {
    const [yes, no] = [lanes.vectors(args[1]), lanes.vectors(args[2])];
    const mask = lanes.mask(args[0], BITS[type]);
    // A mask that is a vector is -1 where it holds.
    const minusOne = mask[0].type === 'vector' && !isFloat(type) && isConstant(args[1], -1) && isConstant(args[2], 0);
    bind(mask.map((part, k) => (minusOne ? part : lanes.steering.blend(BITS[type], part, yes[k], no[k]))));
  } else if (from === 'bool') logic(lanes, node);
  else if (node.op === 'reinterpret') lanes.bindVectors(node, lanes.vectors(args[0]));
  else if (node.op === 'wrap') bind(wrap(lanes, args[0]));
  else if (type !== 'bool' && BITS[type] !== BITS[from]) bind(conversion(lanes, node));
  else {
    const parts = laneWise(lanes, node);
    if (parts && type === 'bool') lanes.bindMask(node, { bits: BITS[from], parts });
    else bind(parts ?? laneByLane(lanes, node));
    return parts !== undefined;
  }
  return true;
}
