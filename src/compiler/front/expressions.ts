import type * as Syntax from 'acorn';
import { BOOLEAN, lookUp, NULL, opaque, scalar, type Thing } from './abstract-values.js';
import { assign, reference } from './assignments.js';
import { USES } from './bindings.js';
import { standard } from './builtins.js';
import { callExpression, newExpression } from './calls.js';
import { asNumber, asScalar, asTest, at, type Context, fail, quote, siteOf } from './context.js';
import type { Target } from './flow.js';
import { itemsOf, type Key, makeList, readMember } from './members.js';
import { binary, isNullish, type Operand, orElse } from './operators.js';
import { isCoverageCounter, isHarmless, isOptionalChain, pathOf, unsupported } from './syntax.js';
import { findUse } from './uses.js';

export function expression(context: Context, node: Syntax.AnyNode): Thing {
  const { build, flow } = context;
  switch (node.type) {
    case 'Literal':
      return literal(context, node);
    case 'Identifier':
    case 'ThisExpression':
      return identifier(context, node);
    case 'MemberExpression':
      return usedValue(context, node) ?? member(context, node).thing;
    case 'ChainExpression':
      return expression(context, node.expression);
    case 'UnaryExpression':
      return unary(context, node);
    case 'BinaryExpression':
      return binary(context, node, node.operator, operand(context, node.left), operand(context, node.right));
    case 'LogicalExpression':
      return logical(
        context,
        node.operator,
        operand(context, node.left),
        () => expression(context, node.right),
        isHarmless(node.right),
      );
    case 'ConditionalExpression':
      return flow.join((end) => conditional(context, node, end));
    case 'SequenceExpression':
      return node.expressions.map((part) => expression(context, part))[node.expressions.length - 1];
    case 'AssignmentExpression':
      return assignment(context, node);
    case 'UpdateExpression': {
      if (isCoverageCounter(node)) return flow.nothing;
      const target = reference(context, node.argument);
      const before = asNumber(context, node.argument, target.read());
      const after = at(context, node).apply(node.operator === '++' ? 'add' : 'sub', before, build.constant(1));
      target.write(scalar(after));
      return scalar(node.prefix ? after : before);
    }
    case 'ArrayExpression':
      return makeList(
        context,
        node,
        spread(context, node.elements).map((item) => item.thing),
      );
    case 'ObjectExpression':
      return object(context, node);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return { kind: 'closure', birth: flow.now(), node, source: context.source, scope: context.scope };
    case 'CallExpression':
      return callExpression(context, node);
    case 'NewExpression':
      return newExpression(context, node);
    default:
      return fail(context, node, ...unsupported(node));
  }
}

/** The arms of a chain of conditionals all jump to one end, as those of `else if` do. */
function conditional(context: Context, node: Syntax.ConditionalExpression, end: Target): void {
  const { flow } = context;
  const { consequent, alternate } = node;
  const test = condition(context, node.test);
  at(context, node.test);
  flow.fork(
    test,
    () => flow.jump(end, expression(context, consequent)),
    () =>
      alternate.type === 'ConditionalExpression'
        ? conditional(context, alternate, end)
        : flow.jump(end, expression(context, alternate)),
  );
}

export const operand = (context: Context, node: Syntax.AnyNode): Operand => ({
  node,
  thing: expression(context, node),
});

export const condition = (context: Context, node: Syntax.AnyNode) => asTest(context, node, expression(context, node));

/** The items of an argument list or an array literal. */
export function spread(context: Context, nodes: readonly (Syntax.AnyNode | null)[]): Operand[] {
  return nodes.flatMap((node) => {
    if (!node) return [{ node: context.source.node, thing: context.flow.nothing }];
    if (node.type !== 'SpreadElement') return [operand(context, node)];
    return itemsOf(context, node.argument, expression(context, node.argument)).map((thing) => ({ node, thing }));
  });
}

function literal(context: Context, node: Syntax.Literal): Thing {
  const { build } = context;
  const { value } = node;
  if (typeof value === 'number') return scalar(build.constant(value));
  if (typeof value === 'boolean') return scalar(build.boolean(value), BOOLEAN);
  if (node.raw === 'null') return scalar(build.constant(0), NULL);
  const what = typeof value === 'string' ? 'a string' : node.bigint ? 'a BigInt' : 'a regular expression';
  return opaque(`${what} cannot be used in a kernel`, 'Kernels compute with numbers and booleans.');
}

/** The entry of `uses` that a name or a chain of members spells, unless a variable hides it. */
export function usedValue(context: Context, node: Syntax.AnyNode): Thing | undefined {
  const { usedNames, scope, source, binder } = context;
  const path = usedNames.length > 0 ? pathOf(node) : undefined;
  if (!path || lookUp(scope, path[0])) return undefined;
  const position = findUse(usedNames, path.join('.'), source.helper !== undefined);
  return position < 0 ? undefined : binder.bind(USES, position, path[path.length - 1]);
}

function identifier(context: Context, node: Syntax.Identifier | Syntax.ThisExpression): Thing {
  const name = node.type === 'Identifier' ? node.name : 'this';
  const found = lookUp(context.scope, name)?.thing ?? usedValue(context, node) ?? standard(context.build, name);
  if (found) return found;
  if (name === 'undefined') return context.flow.nothing;
  // esbuild writes `**` like this for targets before ES2016.
  if (name === '__pow') return { kind: 'builtin', name: 'Math.pow' };
  return notVisible(context, node, name);
}

function notVisible(context: Context, node: Syntax.Node, name: string): never {
  if (name === 'console')
    fail(context, node, '`console` cannot be used in a kernel', 'To debug it, call the function in a plain loop.');
  if (name === 'arguments') fail(context, node, '`arguments` cannot be used in a kernel', 'Name the parameters.');
  const hint = `Pass it as an argument, or list it: kernel(fn, { uses: () => [${name}] })`;
  return fail(context, node, `\`${name}\` is not visible inside this kernel`, hint);
}

export function keyOf(context: Context, node: Syntax.AnyNode, computed: boolean): Key {
  if (!computed && node.type === 'Identifier') return node.name;
  if (node.type === 'Literal' && typeof node.value === 'string') {
    return /^(0|[1-9]\d*)$/.test(node.value) ? context.build.constant(Number(node.value)) : node.value;
  }
  const key = expression(context, node);
  if (asScalar(context, node, key).sort & (BOOLEAN | NULL)) {
    fail(context, node, 'an index must be a number', `Convert it: +(${quote(context, node).slice(1, -1)})`);
  }
  return asNumber(context, node, key);
}

/** Evaluates the object of a member expression. */
export function holderOf(context: Context, node: Syntax.MemberExpression): Thing {
  const [root, name] = pathOf(node) ?? [];
  // An import that a tool has rewritten is reported by the name that the user wrote.
  if (name && /^__vi(te_ssr)?_import_/.test(root) && node.object.type === 'Identifier') notVisible(context, node, name);
  return expression(context, node.object);
}

export function member(
  context: Context,
  node: Syntax.MemberExpression,
  holder = holderOf(context, node),
): { holder: Thing; thing: Thing } {
  if (isOptionalChain(node) && isNullish(holder)) return { holder, thing: context.flow.nothing };
  const key = keyOf(context, node.property, node.computed);
  return { holder, thing: readMember(context, { node, holder: node.object }, holder, key) };
}

function unary(context: Context, node: Syntax.UnaryExpression): Thing {
  const { operator, argument } = node;
  if (operator === 'typeof' || operator === 'delete') {
    fail(context, node, `\`${operator}\` cannot be used in a kernel`, 'Do this part outside, and pass its result in.');
  }
  const thing = expression(context, argument);
  if (operator === 'void') return context.flow.nothing;
  if (operator === '!') return scalar(context.build.apply('not', asTest(context, argument, thing)), BOOLEAN);
  const value = asNumber(context, argument, thing);
  if (operator === '+') return scalar(value);
  const build = at(context, node);
  if (operator === '-') return scalar(build.apply('neg', value));
  const twice = value.kind === 'operation' && value.op === 'xor' && value.args[1] === build.constant(-1);
  return scalar(twice ? build.apply('or', value.args[0], 0) : build.apply('xor', value, -1));
}

function logical(
  context: Context,
  operator: Syntax.LogicalOperator,
  left: Operand,
  right: () => Thing,
  harmless: boolean,
): Thing {
  const { build, flow } = context;
  if (operator === '??') return orElse(context, left, right);
  const isAnd = operator === '&&';
  const test = asTest(context, left.node, left.thing);
  if (test.kind === 'constant') return (test.value !== 0) === isAnd ? right() : left.thing;
  const isBoolean = left.thing.kind === 'scalar' && left.thing.sort === BOOLEAN;
  const early = harmless ? right() : undefined;
  if (isBoolean && early?.kind === 'scalar' && early.sort === BOOLEAN) {
    return scalar(build.apply(isAnd ? 'both' : 'either', test, early.value), BOOLEAN);
  }
  at(context, left.node);
  return flow.join((end) => {
    const go = () => flow.jump(end, early ?? right());
    const stop = () => flow.jump(end, isBoolean ? scalar(build.boolean(!isAnd), BOOLEAN) : left.thing);
    flow.fork(test, isAnd ? go : stop, isAnd ? stop : go);
  });
}

function assignment(context: Context, node: Syntax.AssignmentExpression): Thing {
  const { left, right } = node;
  if (left.type === 'ArrayPattern' || left.type === 'ObjectPattern') {
    const thing = expression(context, right);
    assign(context, left, thing, false);
    return thing;
  }
  const target = reference(context, left);
  const store = (thing: Thing) => {
    target.write(thing, right);
    return thing;
  };
  const operator = node.operator.slice(0, -1);
  if (!operator) return store(expression(context, right));
  const before = { node: left, thing: target.read() };
  if (operator === '&&' || operator === '||' || operator === '??') {
    return logical(context, operator, before, () => store(expression(context, right)), false);
  }
  return store(binary(context, node, operator as Syntax.BinaryOperator, before, operand(context, right)));
}

function object(context: Context, node: Syntax.ObjectExpression): Thing {
  const fields = new Map<string, Thing>();
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      const from = expression(context, property.argument);
      if (from.kind !== 'struct')
        fail(context, property, 'only an object made in the kernel can be spread', 'Name the fields.');
      for (const [name, slot] of from.fields) fields.set(name, slot.thing);
      continue;
    }
    const key = keyOf(context, property.key, property.computed);
    if (property.kind !== 'init' || key === '__proto__' || (typeof key !== 'string' && key.kind !== 'constant')) {
      fail(context, property, 'a field must have a fixed name and a plain value', 'Write it as `name: value`.');
    }
    fields.set(typeof key === 'string' ? key : String(key.value), expression(context, property.value));
  }
  return context.flow.struct(siteOf(context, node), fields, { isList: false, rounding: undefined });
}
