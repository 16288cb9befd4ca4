import type { BinaryOperator, Node } from 'acorn';
import { isConstant, type NumberOp, type Value } from '../middle/ir/nodes.js';
import { BOOLEAN, NULL, NUMBER, type Scalar, scalar, type Thing, UNDEFINED } from './abstract-values.js';
import { asNumber, at, type Context, fail, mismatch } from './context.js';

/** A thing, and the syntax that it came from. */
export interface Operand {
  readonly node: Node;
  readonly thing: Thing;
}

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

const NULLISH = UNDEFINED | NULL;
const ONE_TYPE = 'Give it a value of one type on every path.';

function tagOf(context: Context, node: Node, thing: Scalar): Value {
  const tag = context.flow.tagOf(thing);
  if (tag) return tag;
  context.lessons.learn('tagged', 'kernel');
  return fail(context, node, 'the type of this value depends on the path taken', ONE_TYPE);
}

/** Whether a thing is one of the `wanted` sorts. */
export function sortTest(context: Context, { node, thing }: Operand, wanted = NULLISH): Value {
  const { build } = context;
  if (thing.kind === 'opaque') mismatch(context, node, thing, 'a value');
  if (thing.kind !== 'scalar' || !(thing.sort & wanted)) return build.boolean(false);
  if (!(thing.sort & ~wanted)) return build.boolean(true);
  return build.apply('truthy', build.apply('and', tagOf(context, node, thing), wanted));
}

/** Whether a thing is certainly null or undefined. */
export const isNullish = (thing: Thing): boolean => thing.kind === 'scalar' && !(thing.sort & ~NULLISH);

/** The thing, or what `otherwise` gives where it is one of the `unwanted` sorts. */
export function orElse(context: Context, operand: Operand, otherwise: () => Thing, unwanted = NULLISH): Thing {
  const { flow } = context;
  const { thing } = operand;
  const test = sortTest(context, operand, unwanted);
  if (test.kind === 'constant' || thing.kind !== 'scalar') return isConstant(test, 0) ? thing : otherwise();
  const sort = thing.sort & ~unwanted;
  const value = sort === BOOLEAN ? context.build.apply('truthy', thing.value) : thing.value;
  return flow.join((end) =>
    flow.fork(
      test,
      () => flow.jump(end, otherwise()),
      () => flow.jump(end, { ...thing, value, sort }),
    ),
  );
}

export function equality(context: Context, node: Node, left: Operand, right: Operand, strict: boolean): Value {
  const build = at(context, node);
  for (const [one, other] of [
    [left, right],
    [right, left],
  ]) {
    const { thing } = one;
    if (thing.kind === 'scalar' && (thing.sort === UNDEFINED || thing.sort === NULL)) {
      return sortTest(context, other, strict ? thing.sort : NULLISH);
    }
  }
  const [a, b] = [left, right].map((operand) => asNumber(context, operand.node, operand.thing));
  const [first, second] = [left, right].map((operand) => (operand.thing as Scalar).sort);
  if (strict && !(first & second)) return build.boolean(false);
  // Undefined is held as NaN, so it rightly equals no number or boolean.
  const others = (first | second) & ~UNDEFINED;
  const equal = build.apply('eq', a, b);
  if (!(first & second & UNDEFINED || others & NULL || (strict && others === (NUMBER | BOOLEAN)))) return equal;
  const [leftNullish, rightNullish] = [left, right].map((operand) => sortTest(context, operand));
  const neither = build.apply('not', build.apply('either', leftNullish, rightNullish));
  const loose = build.apply(
    'either',
    build.apply('both', leftNullish, rightNullish),
    build.apply('both', neither, equal),
  );
  if (!strict) return loose;
  const tags = [left, right].map((operand) => tagOf(context, operand.node, operand.thing as Scalar));
  return build.apply('both', loose, build.apply('eq', ...tags));
}

export function binary(context: Context, node: Node, operator: BinaryOperator, left: Operand, right: Operand): Scalar {
  if (operator === 'in' || operator === 'instanceof') {
    fail(context, node, `\`${operator}\` cannot be used in a kernel`, 'Test it outside, and pass a boolean in.');
  }
  if (operator[1] === '=' && (operator[0] === '=' || operator[0] === '!')) {
    const equal = equality(context, node, left, right, operator.length === 3);
    return scalar(operator[0] === '=' ? equal : context.build.apply('not', equal), BOOLEAN);
  }
  const a = asNumber(context, left.node, left.thing);
  const b = asNumber(context, right.node, right.thing);
  const build = at(context, node);
  const op = ARITHMETIC[operator];
  if (op) return scalar(build.apply(op, a, b));
  return scalar(build.apply(operator.length === 1 ? 'lt' : 'le', ...(operator[0] === '<' ? [a, b] : [b, a])), BOOLEAN);
}
