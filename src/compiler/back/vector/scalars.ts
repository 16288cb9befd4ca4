/** Operations on one element. An `i16` is held in an `i32` whose upper bits mean nothing, and a `bool` is 0 or 1. */
import type { Constant, Op, Operation, Type } from '../../middle/ir/nodes.js';
import type { EngineFunction } from '../../middle/math/calculator.js';
import {
  add,
  convert,
  type Expression,
  type Func,
  literal,
  mul,
  op,
  type ScalarOp,
  select,
  type ValueType,
} from '../code.js';

export const scalarType = (type: Type): ValueType => (type === 'bool' || type === 'i16' ? 'i32' : type);

export const constantCode = ({ type, value, wide }: Constant): Expression => literal(scalarType(type), wide ?? value);

const READS_SIGNED: ReadonlySet<Op> = new Set(['shr', 'lt', 'le', 'eq', 'min', 'max', 'abs', 'mulRound', 'convert']);
const READS_UNSIGNED: ReadonlySet<Op> = new Set([
  'ushr',
  'ltUnsigned',
  'leUnsigned',
  'minUnsigned',
  'maxUnsigned',
  'convertUnsigned',
]);

/** An `i16`, with the upper bits that this operation needs. */
function extended(name: Op, value: Expression): Expression {
  if (READS_UNSIGNED.has(name))
    return value.kind === 'literal' ? literal('i32', Number(value.value) & 0xffff) : op('and', value, 0xffff);
  return READS_SIGNED.has(name) && value.kind !== 'literal' ? op('extend16', value) : value;
}

export function scalarOperation(func: Func, node: Operation, operands: readonly Expression[]): Expression {
  const args = operands.map((operand, k) => (node.args[k].type === 'i16' ? extended(node.op, operand) : operand));
  const { 0: a, 1: b, 2: c } = args;
  switch (node.op) {
    case 'select':
      return select(a, b, c);
    case 'convert':
    case 'convertUnsigned':
    case 'truncate':
    case 'wrap':
    case 'reinterpret':
      return scalarType(node.type) === a.type ? a : convert(scalarType(node.type), a, node.op);
    case 'mulRound':
      return op('shr', add(mul(a, b), 2 ** 14), 15);
    default:
      if (node.op.startsWith('engine.')) return func.ask(node.op.slice('engine.'.length) as EngineFunction, args);
      return op(node.op as ScalarOp, a, b);
  }
}
