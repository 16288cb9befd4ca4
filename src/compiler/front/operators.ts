import type { BinaryOperator, Node } from 'acorn';
import type { NumberOp, Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  BOOLEAN,
  isReference,
  NULL,
  NUMBER,
  opaque,
  optionsOf,
  type Scalar,
  scalar,
  text,
  UNDEFINED,
} from './abstract-values.js';
import { at, type Context, choose, either, mismatch, type Operand, selectAmong } from './context.js';
import { asNumber, asPrimitive, NULLISH, primitiveOf, sortTest, tagOf, without } from './conversions.js';
import { keyFrom } from './expressions.js';
import { decide } from './numeric.js';
import { has, identical, instanceOf } from './objects.js';

const ARITHMETIC: Partial<Record<BinaryOperator, NumberOp>> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'remainder',
  '**': 'pow',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr',
  '>>>': 'ushr',
};

const UNKNOWN_TEXT = opaque(
  'a string that is made while the kernel runs cannot be used in it',
  'Kernels compute with numbers, and with strings that are the same in every iteration.',
);

/** The value, or what `otherwise` gives where it is one of the `unwanted` sorts. */
export function orElse(
  context: Context,
  operand: Operand,
  otherwise: () => AbstractValue,
  unwanted = NULLISH,
): AbstractValue {
  if (operand.item.kind === 'opaque') return operand.item;
  const test = decide(context, sortTest(context, operand, unwanted));
  return either(context, test, otherwise, () => without(context, operand.item, unwanted));
}

function scalarsEqual(context: Context, left: Operand, right: Operand, strict: boolean): Value {
  const { build } = context;
  const [a, b] = [left.item, right.item] as Scalar[];
  if (strict && !(a.sort & b.sort)) return build.boolean(false);
  // Undefined is held as NaN, so it rightly equals no number or boolean.
  const others = (a.sort | b.sort) & ~UNDEFINED;
  const equal = build.apply('eq', a.value, b.value);
  if (!(a.sort & b.sort & UNDEFINED || others & NULL || (strict && others === (NUMBER | BOOLEAN)))) return equal;
  const [leftNullish, rightNullish] = [left, right].map((operand) => sortTest(context, operand));
  const neither = build.apply('not', build.apply('either', leftNullish, rightNullish));
  const loose = build.apply(
    'either',
    build.apply('both', leftNullish, rightNullish),
    build.apply('both', neither, equal),
  );
  if (!strict) return loose;
  return build.apply('both', loose, build.apply('eq', tagOf(context, left.node, a), tagOf(context, right.node, b)));
}

export function equality(context: Context, node: Node, left: Operand, right: Operand, strict: boolean): Value {
  const build = at(context, node);
  const pairs = [
    [left, right],
    [right, left],
  ];
  for (const [{ item }, other] of pairs) {
    if (item.kind === 'scalar' && (item.sort === UNDEFINED || item.sort === NULL))
      return sortTest(context, other, strict ? item.sort : NULLISH);
  }
  for (const [{ item, node: own }, other] of pairs) {
    if (item.kind === 'opaque' || item.kind === 'bigint') mismatch(context, own, item, 'a value');
    if (item.kind === 'choice')
      return selectAmong(context, item.selector, item.options, (option) =>
        equality(context, node, { node: own, item: option }, other, strict),
      );
  }
  const [a, b] = [left.item, right.item];
  if (a.kind === 'scalar' && b.kind === 'scalar') return scalarsEqual(context, left, right, strict);
  if (a.kind === 'text' && b.kind === 'text') return build.boolean(a.value === b.value);
  if (isReference(a) && isReference(b)) return identical(context, { node, holder: node }, a, b);
  if (strict) return build.boolean(false);
  const [first, second] = [left, right].map(({ node, item }) => ({
    node,
    item: item.kind === 'scalar' ? item : scalar(asNumber(context, node, item)),
  }));
  return scalarsEqual(context, first, second, false);
}

/** Joins strings, which must be known when compiling. */
export function concatenate(context: Context, items: readonly AbstractValue[]): AbstractValue {
  const position = items.findIndex((item) => item.kind === 'choice' && item.options.every(primitiveOf));
  const choice = items[position];
  if (choice?.kind === 'choice')
    return choose(context, choice.selector, choice.options, (option) =>
      concatenate(context, items.with(position, option)),
    );
  const parts = items.map(primitiveOf);
  return parts.every((part) => part !== undefined)
    ? text(parts.map(({ value }) => String(value)).join(''))
    : UNKNOWN_TEXT;
}

export function binary(
  context: Context,
  node: Node,
  operator: BinaryOperator,
  left: Operand,
  right: Operand,
): AbstractValue {
  const { build } = context;
  if (build.ended) return context.flow.nothing;
  const spot = { node, holder: right.node };
  if (operator === 'instanceof') return scalar(instanceOf(context, spot, left.item, right.item), BOOLEAN);
  if (operator === 'in')
    return keyFrom(context, left, (key) => scalar(has(context, spot, right.item, key, false), BOOLEAN));
  if (operator[1] === '=' && (operator[0] === '=' || operator[0] === '!')) {
    const equal = equality(context, node, left, right, operator.length === 3);
    return scalar(operator[0] === '=' ? equal : build.apply('not', equal), BOOLEAN);
  }
  const [first, second] = [left, right].map((operand) => asPrimitive(context, operand.node, operand.item));
  const isText = (item: AbstractValue) => item === UNKNOWN_TEXT || optionsOf(item).some(({ kind }) => kind === 'text');
  if (operator === '+' && (isText(first) || isText(second))) return concatenate(context, [first, second]);
  const op = ARITHMETIC[operator];
  const areTexts = !op && isText(first) && isText(second);
  if (areTexts && (first.kind !== 'text' || second.kind !== 'text')) mismatch(context, node, UNKNOWN_TEXT, 'a number');
  const rank = (one: AbstractValue, other: AbstractValue) =>
    build.constant(+(String(primitiveOf(one)?.value) > String(primitiveOf(other)?.value)));
  const a = areTexts ? rank(first, second) : asNumber(context, left.node, first);
  const b = areTexts ? rank(second, first) : asNumber(context, right.node, second);
  at(context, node);
  if (op) return scalar(build.apply(op, a, b));
  return scalar(build.apply(operator.length === 1 ? 'lt' : 'le', ...(operator[0] === '<' ? [a, b] : [b, a])), BOOLEAN);
}
