/** Operations on one element. An `i16` is held in an `i32` whose upper bits mean nothing, and a `bool` is 0 or 1. */
import { type Constant, isFloat, type Operation, type Type } from '../../middle/ir/nodes.js';
import { type Code, type Func, f32, f64, i32, i64, op, type ValueType } from '../wasm/code.js';

export const scalarType = (type: Type): ValueType => (type === 'bool' || type === 'i16' ? 'i32' : type);

export function constantCode({ type, value, wide }: Constant): Code {
  if (wide !== undefined) return i64(wide);
  return type === 'f64' ? f64(value) : type === 'f32' ? f32(value) : i32(value);
}

export const signExtended = (code: Code): Code => op('i32.extend16_s', code);
export const zeroExtended = (code: Code): Code => op('i32.and', code, i32(0xffff));

/** The names of the integer instructions that depend on signedness. */
export const SIGNED_NAMES: Partial<Record<Operation['op'], string>> = {
  shr: 'shr_s',
  ushr: 'shr_u',
  lt: 'lt_s',
  le: 'le_s',
  ltUnsigned: 'lt_u',
  leUnsigned: 'le_u',
  min: 'min_s',
  max: 'max_s',
  minUnsigned: 'min_u',
  maxUnsigned: 'max_u',
};

function conversion(from: Type, to: Type, unsigned: boolean, code: Code): Code {
  if (from === 'i16') return unsigned ? zeroExtended(code) : signExtended(code);
  if (from === 'i64') return op('i32.wrap_i64', code);
  if (from === 'i32') return to === 'i16' ? code : op(`${to}.convert_i32_${unsigned ? 'u' : 's'}`, code);
  return op(to === 'f32' ? 'f32.demote_f64' : 'f64.promote_f32', code);
}

function integer(node: Operation, from: Type, args: readonly Code[]): Code {
  const type = scalarType(from);
  const name = SIGNED_NAMES[node.op] ?? node.op;
  const readsAllBits = name !== node.op || name === 'eq' || name === 'abs' || name === 'mulRound';
  const extend =
    from !== 'i16' || !readsAllBits ? (code: Code) => code : name.endsWith('_u') ? zeroExtended : signExtended;
  const [a, b] = args.map(extend);
  switch (node.op) {
    case 'neg':
      return op('i32.sub', i32(0), a);
    case 'abs':
      return op('select', op('i32.sub', i32(0), a), a, op('i32.lt_s', a, i32(0)));
    case 'min':
    case 'minUnsigned':
      return op('select', a, b, op(`i32.lt${name.slice(3)}`, a, b));
    case 'max':
    case 'maxUnsigned':
      return op('select', a, b, op(`i32.gt${name.slice(3)}`, a, b));
    case 'mulRound':
      return op('i32.shr_s', op('i32.add', op('i32.mul', a, b), i32(2 ** 14)), i32(15));
    case 'shl':
    case 'shr':
    case 'ushr':
      return op(`${type}.${name}`, a, type === 'i64' ? op('i64.extend_i32_u', b) : b);
    default:
      return op(`${type}.${name}`, a, b ?? []);
  }
}

/** The operands' code may be used more than once. */
export function scalarOperation(node: Operation, args: readonly Code[], engine: ReadonlyMap<string, Func>): Code {
  const { 0: a, 1: b, 2: c } = args;
  const from = node.args[0].type;
  switch (node.op) {
    case 'select':
      return op('select', b, c, a);
    case 'not':
      return op('i32.eqz', a);
    case 'both':
      return op('i32.and', a, b);
    case 'either':
      return op('i32.or', a, b);
    case 'convert':
    case 'convertUnsigned':
      return conversion(from, node.type, node.op === 'convertUnsigned', a);
    case 'reinterpret':
      return op(`${node.type}.reinterpret_${from}`, a);
    case 'atMost':
      return op('select', b, a, op(`${from}.lt`, b, a));
    case 'atLeast':
      return op('select', b, a, op(`${from}.lt`, a, b));
    default:
      return (
        engine.get(node.op)?.call(...args) ??
        (isFloat(from) ? op(`${from}.${node.op}`, ...args) : integer(node, from, args))
      );
  }
}
