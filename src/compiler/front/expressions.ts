import type * as Syntax from 'acorn';
import type { Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  BOOLEAN,
  type Closure,
  constantOf,
  lookUp,
  NULL,
  opaque,
  scalar,
  text,
  UNDEFINED,
} from './abstract-values.js';
import { makeList } from './allocation.js';
import { fixedLength, isArrayLike, itemsOf } from './arrays.js';
import { assign, reference } from './assignments.js';
import { callExpression, callStandard } from './calls.js';
import { classExpression, newExpression, superOf } from './classes.js';
import { at, type Context, choose, either, fail, type Operand, siteOf, spell, spotAt } from './context.js';
import {
  asNumber,
  asPrimitive,
  asTest,
  fromPrimitive,
  NULLISH,
  primitiveOf,
  sortTest,
  tolerate,
  typeOf,
  without,
} from './conversions.js';
import type { Target } from './flow.js';
import { descriptorOf } from './gathered-references.js';
import { type Key, nameOf, readMember } from './members.js';
import { findChain, findName, notVisible } from './names.js';
import { decide } from './numeric.js';
import { keysOf } from './objects.js';
import { binary, concatenate, orElse } from './operators.js';
import { isCoverageCounter, pathOf, unsupported } from './syntax.js';

export function expression(context: Context, node: Syntax.AnyNode): AbstractValue {
  const { build, flow } = context;
  if (build.ended) return flow.nothing;
  switch (node.type) {
    case 'Literal':
      return literal(context, node);
    case 'TemplateLiteral': {
      const parts = node.quasis.flatMap(({ value }, k) => [
        text(value.cooked ?? ''),
        node.expressions[k] ? expression(context, node.expressions[k]) : [],
      ]);
      return concatenate(context, parts.flat());
    }
    case 'Identifier':
      return identifier(context, node, node.name);
    case 'ThisExpression':
      return identifier(context, node, 'this');
    case 'MetaProperty':
      return (node.property.name === 'target' && lookUp(context.scope, 'new.target')?.item) || flow.nothing;
    case 'MemberExpression':
      return findChain(context, node) ?? member(context, node).item;
    case 'ChainExpression':
      return flow.join((chain) => flow.jump(chain, expression({ ...context, chain }, node.expression)));
    case 'UnaryExpression':
      return unary(context, node);
    case 'BinaryExpression': {
      const { left, right } = node;
      const first =
        left.type === 'PrivateIdentifier' ? { node: left, item: text(`#${left.name}`) } : operand(context, left);
      return binary(context, node, node.operator, first, operand(context, right));
    }
    case 'LogicalExpression':
      return logical(
        context,
        node.operator,
        operand(context, node.left),
        () => expression(context, node.right),
        node.right,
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
      return array(context, node);
    case 'ObjectExpression':
      return object(context, node);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return closure(context, node);
    case 'ClassExpression':
      return classExpression(context, node);
    case 'CallExpression':
      return callExpression(context, node);
    case 'NewExpression':
      return newExpression(context, node);
    default:
      return fail(context, node, ...unsupported(node));
  }
}

export function closure({ flow, source, scope, outer, sitePrefix }: Context, node: Closure['node']): Closure {
  return { kind: 'closure', birth: flow.now(), node, source, scope, outer, sitePrefix };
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

export const operand = (context: Context, node: Syntax.AnyNode): Operand => ({ node, item: expression(context, node) });

export const condition = (context: Context, node: Syntax.AnyNode): Value =>
  decide(context, asTest(context, node, expression(context, node)));

/** The value of an expression that is cheap, has no effect and cannot fail, so that it can be had unasked. */
export function peek(context: Context, node: Syntax.AnyNode): AbstractValue | undefined {
  const isScalar = (part: Syntax.AnyNode) => {
    const item = peek(context, part);
    return item?.kind === 'scalar' && !item.missing;
  };
  switch (node.type) {
    case 'Literal':
      return literal(context, node);
    case 'Identifier':
    case 'ThisExpression': {
      const name = node.type === 'Identifier' ? node.name : 'this';
      return lookUp(context.scope, name)?.item ?? findName(context, node, name);
    }
    case 'MemberExpression': {
      if (node.computed || node.property.type !== 'Identifier') return undefined;
      const { name } = node.property;
      const whole = findChain(context, node);
      const holder = whole ? undefined : peek(context, node.object);
      const isPlain =
        holder?.kind === 'builtin' ||
        (holder?.kind === 'array' && name === 'length') ||
        (holder?.kind === 'struct' && holder.fields.get(name)?.item.kind === 'scalar') ||
        (holder?.kind === 'outside' && !/\bthis\b/.test(String(descriptorOf(holder.path.value as object, name)?.get)));
      return whole ?? (isPlain ? expression(context, node) : undefined);
    }
    case 'UnaryExpression':
      return node.operator !== 'delete' && isScalar(node.argument) ? expression(context, node) : undefined;
    case 'BinaryExpression':
    case 'LogicalExpression':
      return !/^(\*\*|in|instanceof)$/.test(node.operator) && isQuiet(node) ? expression(context, node) : undefined;
    default:
      return undefined;
  }

  function isQuiet(part: Syntax.AnyNode): boolean {
    if (part.type !== 'BinaryExpression' && part.type !== 'LogicalExpression') return isScalar(part);
    return !/^(\*\*|in|instanceof)$/.test(part.operator) && isQuiet(part.left) && isQuiet(part.right);
  }
}

/** The items of an argument list or an array literal. */
export function spread(context: Context, nodes: readonly (Syntax.AnyNode | null)[]): Operand[] {
  return nodes.flatMap((node) => {
    if (!node) return [{ node: context.source.node, item: context.flow.absent }];
    if (node.type !== 'SpreadElement') return [operand(context, node)];
    return itemsOf(context, node.argument, expression(context, node.argument)).map((item) => ({ node, item }));
  });
}

/** Whether spreading this needs a loop: in a kernel its length becomes a constant instead. */
export const isLong = (context: Context, item: AbstractValue): boolean =>
  context.isWhole && (item.kind === 'choice' || (isArrayLike(item) && fixedLength(context, item) === undefined));

function array(context: Context, node: Syntax.ArrayExpression): AbstractValue {
  const parts = node.elements.map((element) =>
    element?.type === 'SpreadElement'
      ? { list: operand(context, element.argument) }
      : { items: spread(context, [element]) },
  );
  const itemsIn = ({ list, items = [] }: (typeof parts)[number]) =>
    list ? itemsOf(context, list.node, list.item) : items.map(({ item }) => item);
  if (parts.some(({ list }) => list && isLong(context, list.item))) {
    const lists = parts.map((part, k) => part.list?.item ?? makeList(context, node.elements[k] ?? node, itemsIn(part)));
    return callStandard(context, node, '$join', undefined, lists);
  }
  const list = makeList(context, node, parts.flatMap(itemsIn));
  if (list.kind === 'struct') list.isLiteral = true;
  return list;
}

function literal(context: Context, node: Syntax.Literal): AbstractValue {
  const known = node.value !== null || node.raw === 'null' ? fromPrimitive(context, node.value) : undefined;
  const what = node.bigint ? 'a BigInt' : 'a regular expression';
  return known ?? opaque(`${what} cannot be used in a kernel`, 'Kernels compute with numbers and booleans.');
}

function identifier(context: Context, node: Syntax.Node, name: string): AbstractValue {
  const found = lookUp(context.scope, name)?.item ?? findName(context, node, name);
  if (found) return found;
  // esbuild writes `**` like this for targets before ES2016.
  if (name === '__pow') return { kind: 'builtin', name: 'Math.pow', value: Math.pow };
  return notVisible(context, node, name);
}

/** Lowers `use` for the key that a value stands for, or for each that it may. */
export function keyFrom(context: Context, { node, item }: Operand, use: (key: Key) => AbstractValue): AbstractValue {
  if (item.kind === 'choice' && item.options.some(({ kind }) => kind === 'text'))
    return choose(context, item.selector, item.options, (option) => keyFrom(context, { node, item: option }, use));
  if (item.kind === 'text') {
    const { value } = item;
    return use(
      typeof value === 'string' && /^(0|[1-9]\d*)$/.test(value) ? context.build.constant(Number(value)) : value,
    );
  }
  if (item.kind === 'scalar' && (item.missing || item.sort === UNDEFINED)) return use('undefined');
  // A constant that may be undefined is NaN, and the two name different fields.
  const unfit = BOOLEAN | NULL | (constantOf(item) === undefined ? 0 : UNDEFINED);
  if (item.kind === 'scalar' && item.sort & unfit && !context.build.ended)
    fail(context, node, 'an index must be a number', `Convert it: +(${spell(context, node)})`);
  return use(asNumber(context, node, item));
}

export function propertyOf(context: Context, node: Syntax.AnyNode, computed: boolean): Operand {
  if (node.type === 'PrivateIdentifier') return { node, item: text(`#${node.name}`) };
  return !computed && node.type === 'Identifier' ? { node, item: text(node.name) } : operand(context, node);
}

/** The name of a field that is being defined. */
export function fixedName(context: Context, node: Syntax.AnyNode, computed: boolean): string {
  const { item } = propertyOf(context, node, computed);
  if (item.kind === 'text') return nameOf(item.value);
  const known = primitiveOf(item);
  if (known) return String(known.value);
  return fail(context, node, 'a field must have a fixed name', 'Use an array for values that are picked by number.');
}

/** Evaluates the object of a member expression. */
export function holderOf(context: Context, node: Syntax.MemberExpression): AbstractValue {
  const [root, name] = pathOf(node) ?? [];
  // An import that a tool has rewritten is reported by the name that the user wrote.
  if (
    name &&
    /^__vi(te_ssr)?_import_/.test(root) &&
    node.object.type === 'Identifier' &&
    !findName(context, node, root)
  )
    notVisible(context, node, name);
  return node.object.type === 'Super' ? identifier(context, node, 'this') : expression(context, node.object);
}

/** What stands before `?.`. Where it is null or undefined, the chain ends. */
export function unlessNullish(context: Context, node: Syntax.Node, item: AbstractValue): AbstractValue {
  const { flow, build, chain } = context;
  const isThere = build.apply('not', sortTest(context, { node, item }));
  flow.unless(isThere, () => flow.jump(chain as Target));
  return without(context, item, NULLISH);
}

export function member(
  context: Context,
  node: Syntax.MemberExpression,
): { holder: AbstractValue; item: AbstractValue } {
  const given = holderOf(context, node);
  const holder = node.optional ? unlessNullish(context, node.object, given) : given;
  const spot = { node, holder: node.object };
  const from = node.object.type === 'Super' ? superOf(context, spot, holder) : holder;
  // `next = a[++k]` is how a merge reads ahead, and it may step past the end without using what it gets.
  if (
    node.property.type === 'UpdateExpression' &&
    node.property.prefix &&
    !context.definition.inBounds &&
    context.source.helper
  )
    context.speculation.assume('tolerant', siteOf(context, node));
  const property = propertyOf(context, node.property, node.computed);
  return { holder, item: keyFrom(context, property, (key) => readMember(context, spot, from, key, holder)) };
}

function unary(context: Context, node: Syntax.UnaryExpression): AbstractValue {
  const { operator, argument } = node;
  if (operator === 'delete') fail(context, node, '`delete` cannot be used in a kernel', 'Set the field to undefined.');
  if (operator === 'typeof' && argument.type === 'Identifier' && !peek(context, argument)) {
    // Only a host that knows the function's scope can say that there is no such variable.
    if (context.definition.scopes?.knows(context.outer?.value)) return text('undefined');
  }
  const item = expression(context, argument);
  if (operator === 'typeof') return typeOf(context, argument, item);
  if (operator === 'void') return context.flow.nothing;
  if (operator === '!') return scalar(context.build.apply('not', asTest(context, argument, item)), BOOLEAN);
  const value = asNumber(context, argument, asPrimitive(context, argument, item));
  if (operator === '+') return scalar(value);
  const build = at(context, node);
  if (operator === '-') return scalar(build.apply('neg', value));
  const twice = value.kind === 'operation' && value.op === 'xor' && value.args[1] === build.constant(-1);
  return scalar(twice ? build.apply('or', value.args[0], 0) : build.apply('xor', value, -1));
}

/** `syntax` is given if the right side may be evaluated early, where that is harmless. */
function logical(
  context: Context,
  operator: Syntax.LogicalOperator,
  left: Operand,
  right: () => AbstractValue,
  syntax?: Syntax.AnyNode,
): AbstractValue {
  const { build } = context;
  const { item } = left;
  if (operator === '??') return orElse(context, left, right);
  const isAnd = operator === '&&';
  if (!isAnd) tolerate(context, item);
  const test = decide(context, asTest(context, left.node, item));
  const isBoolean = item.kind === 'scalar' && item.sort === BOOLEAN;
  const stop = () =>
    isBoolean ? scalar(build.boolean(!isAnd), BOOLEAN) : isAnd ? falsy(item) : without(context, item, NULLISH);
  if (test.kind === 'constant') return (test.value !== 0) === isAnd ? right() : stop();
  const early = syntax && peek(context, syntax);
  if (isBoolean && early?.kind === 'scalar' && early.sort === BOOLEAN)
    return scalar(build.apply(isAnd ? 'both' : 'either', test, early.value), BOOLEAN);
  at(context, left.node);
  const go = () => early ?? right();
  return either(context, test, isAnd ? go : stop, isAnd ? stop : go);
}

/** A value, on a path where it is known to be no object. */
function falsy(item: AbstractValue): AbstractValue {
  const rest = item.kind === 'choice' ? item.options.filter(({ kind }) => kind === 'scalar' || kind === 'text') : [];
  return rest.length === 1 ? rest[0] : item;
}

function assignment(context: Context, node: Syntax.AssignmentExpression): AbstractValue {
  const { left, right } = node;
  if (left.type === 'ArrayPattern' || left.type === 'ObjectPattern') {
    const item = expression(context, right);
    assign(context, left, item, false);
    return item;
  }
  const target = reference(context, left);
  const store = (item: AbstractValue) => {
    target.write(item, right);
    return item;
  };
  const operator = node.operator.slice(0, -1);
  if (!operator) return store(expression(context, right));
  const before = { node: left, item: target.read() };
  if (operator === '&&' || operator === '||' || operator === '??')
    return logical(context, operator, before, () => store(expression(context, right)));
  return store(binary(context, node, operator as Syntax.BinaryOperator, before, operand(context, right)));
}

/** Adds a value, a getter or a setter to the fields of an object that is being made. */
export function addField(fields: Map<string, AbstractValue>, name: string, kind: string, item: AbstractValue): void {
  const earlier = fields.get(name);
  const accessor =
    earlier?.kind === 'accessor' ? earlier : ({ kind: 'accessor', get: undefined, set: undefined } as const);
  fields.set(name, kind === 'get' || kind === 'set' ? { ...accessor, [kind]: item } : item);
}

/** An object's own fields, but for those named. */
export function entriesOf(
  context: Context,
  node: Syntax.Node,
  from: AbstractValue,
  except: readonly string[] = [],
): [string, AbstractValue][] {
  const read = (key: string) =>
    keyFrom(context, { node, item: text(key) }, (own) => readMember(context, spotAt(node), from, own));
  return keysOf(context, spotAt(node), from).flatMap((key): [string, AbstractValue][] =>
    except.includes(key) ? [] : [[key, read(key)]],
  );
}

function object(context: Context, node: Syntax.ObjectExpression): AbstractValue {
  const fields = new Map<string, AbstractValue>();
  let proto: AbstractValue | undefined;
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      for (const [name, item] of entriesOf(context, property.argument, expression(context, property.argument)))
        fields.set(name, item);
      continue;
    }
    const name = fixedName(context, property.key, property.computed);
    const item = expression(context, property.value);
    if (name === '__proto__' && !property.computed && !property.shorthand) proto = item;
    else addField(fields, name, property.kind, item);
  }
  return context.flow.struct(siteOf(context, node), fields, { proto });
}
