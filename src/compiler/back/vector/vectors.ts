/** Operations on values that vary from lane to lane. */
import { isConstant, isFloat, type Operation, type Type, type Value } from '../../middle/ir/nodes.js';
import { type Code, type Func, hasInstruction, laneOp, op } from '../wasm/code.js';
import { BITS, type Lanes, pairs, pickLanes, SHAPE, sequence, ZERO } from './lanes.js';
import { SIGNED_NAMES, scalarOperation, scalarType } from './scalars.js';

const RENAMED: Partial<Record<Operation['op'], string>> = {
  atMost: 'pmin',
  atLeast: 'pmax',
  mulRound: 'q15mulr_sat_s',
};

export const extractLane = (type: Type, parts: readonly Code[], lane: number): Code => {
  const perVector = 128 / BITS[type];
  return laneOp(
    `${SHAPE[type]}.extract_lane${type === 'i16' ? '_u' : ''}`,
    lane % perVector,
    parts[Math.floor(lane / perVector)],
  );
};

const upperHalf = (part: Code) => pickLanes(part, part, 8, [1, 1]);

function conversion(lanes: Lanes, { op: name, type, args: [arg] }: Operation): Code[] {
  const parts = lanes.vectors(arg);
  const sign = name === 'convertUnsigned' ? 'u' : 's';
  const halves = (instruction: string) =>
    parts.flatMap((part) => [op(instruction, part), op(instruction, upperHalf(part))]);
  switch (`${arg.type} ${type}`) {
    case 'i16 i32':
      return parts.flatMap((part) => ['low', 'high'].map((half) => op(`i32x4.extend_${half}_i16x8_${sign}`, part)));
    case 'i32 i16':
      return pairs(parts, (a, b) =>
        op(
          'i16x8.narrow_i32x4_u',
          ...[a, b].map((part) => op('v128.and', part, lanes.integers([65535, 65535, 65535, 65535]))),
        ),
      );
    case 'i32 f32':
      return parts.map((part) => op(`f32x4.convert_i32x4_${sign}`, part));
    case 'i32 f64':
      return halves(`f64x2.convert_low_i32x4_${sign}`);
    case 'f32 f64':
      return halves('f64x2.promote_low_f32x4');
    case 'f64 f32':
      return pairs(parts, (a, b) =>
        pickLanes(op('f32x4.demote_f64x2_zero', a), op('f32x4.demote_f64x2_zero', b), 8, [0, 2]),
      );
    default:
      return pairs(parts, (a, b) => pickLanes(a, b, 4, [0, 2, 4, 6]));
  }
}

export function blend(mask: Code, yes: Code, no: Code): Code {
  if (no === ZERO) return op('v128.and', yes, mask);
  return yes === ZERO ? op('v128.andnot', no, mask) : op('v128.bitselect', yes, no, mask);
}

function logic(lanes: Lanes, node: Operation): void {
  const bits = Math.min(...node.args.flatMap((arg) => lanes.maskBits(arg) ?? []));
  const [a, b] = node.args.map((arg) => lanes.mask(arg, bits));
  const parts = a.map((part, k) =>
    b ? op(node.op === 'both' ? 'v128.and' : 'v128.or', part, b[k]) : op('v128.not', part),
  );
  lanes.bindMask(node, { bits, parts: lanes.holdAll(parts) });
}

/** For an operation that WebAssembly has only for scalars. */
function laneByLane(lanes: Lanes, node: Operation, engine: ReadonlyMap<string, Func>): Code[] {
  const perVector = 128 / BITS[node.type];
  const laneOf = (arg: Value, lane: number) =>
    lanes.shapes.strideOf(arg) === 0
      ? lanes.scalar(arg)
      : lanes.hold(scalarType(arg.type), extractLane(arg.type, lanes.vectors(arg), lane));
  const results = sequence(lanes.count, (lane) =>
    scalarOperation(
      node,
      node.args.map((arg) => laneOf(arg, lane)),
      engine,
    ),
  );
  return sequence(lanes.count / perVector, (k) =>
    results
      .slice(k * perVector, (k + 1) * perVector)
      .reduce((vector, result, lane) => laneOp(`${SHAPE[node.type]}.replace_lane`, lane, vector, result), ZERO),
  );
}

/** Returns false if it had to take the lanes one at a time. */
export function vectorOperation(lanes: Lanes, node: Operation, engine: ReadonlyMap<string, Func>): boolean {
  const { args, type } = node;
  const from = args[0].type;
  const bind = (parts: readonly Code[]) => lanes.bindVectors(node, lanes.holdAll(parts));
  if (node.op === 'select') {
    const [yes, no] = [lanes.vectors(args[1]), lanes.vectors(args[2])];
    const mask = lanes.mask(args[0], BITS[type]);
    // A mask is -1 where it holds.
    const minusOne = !isFloat(type) && isConstant(args[1], -1) && isConstant(args[2], 0);
    bind(mask.map((part, k) => (minusOne ? part : blend(part, yes[k], no[k]))));
  } else if (from === 'bool') logic(lanes, node);
  else if (node.op === 'reinterpret') lanes.bindVectors(node, lanes.vectors(args[0]));
  else if (node.op === 'convert' || node.op === 'convertUnsigned') bind(conversion(lanes, node));
  else {
    const bitwise = node.op === 'and' || node.op === 'or' || node.op === 'xor';
    const shifts = node.op === 'shl' || node.op === 'shr' || node.op === 'ushr';
    const name = `${bitwise ? 'v128' : SHAPE[from]}.${RENAMED[node.op] ?? (isFloat(from) ? undefined : SIGNED_NAMES[node.op]) ?? node.op}`;
    if (!hasInstruction(name) || (shifts && lanes.shapes.strideOf(args[1]) !== 0)) {
      bind(laneByLane(lanes, node, engine));
      return false;
    }
    const first = lanes.vectors(args[0]);
    const second = args[1] && (shifts ? first.map(() => lanes.scalar(args[1])) : lanes.vectors(args[1]));
    const parts = first.map((part, k) => op(name, part, second?.[k] ?? []));
    if (type === 'bool') lanes.bindMask(node, { bits: BITS[from], parts: lanes.holdAll(parts) });
    else bind(parts);
  }
  return true;
}
