import type * as Syntax from 'acorn';
import { ELEMENTS } from '../middle/ir/elements.js';
import type { Value } from '../middle/ir/nodes.js';
import { sliceOf } from '../middle/ir/walk.js';
import { type Closure, lookUp, NUMBER, opaque, type Scalar, scalar, type Thing } from './abstract-values.js';
import { assign, declare } from './assignments.js';
import { ATOMICS, FUNCTIONS, standard } from './builtins.js';
import { asNumber, at, type Context, choose, fail, mismatch, quote, withScope } from './context.js';
import { expression, holderOf, member, spread, usedValue } from './expressions.js';
import { access, fill, itemsOf, MAX_LOCAL_LENGTH, makeList, tooLong } from './members.js';
import { isNullish, type Operand } from './operators.js';
import { block } from './statements.js';
import { isOptionalChain, namesIn, varsIn } from './syntax.js';

const MAX_CALL_DEPTH = 64;
const MAX_CALLS = 20_000;
const NO_THIS = opaque(
  '`this` has no value, as the function is not called as a method',
  'Use an arrow function, or pass the object itself and call the method on it.',
);

/** esbuild's `__name(fn, 'fn')`, under whatever name a minifier left it. It returns its first argument. */
function keptName(context: Context, { callee, arguments: args }: Syntax.CallExpression): Thing | undefined {
  if (callee.type !== 'Identifier' || args.length !== 2 || lookUp(context.scope, callee.name)) return undefined;
  if (args[1].type !== 'Literal' || typeof args[1].value !== 'string' || usedValue(context, callee)) return undefined;
  if (standard(context.build, callee.name)) return undefined;
  const named = expression(context, args[0]);
  return named.kind === 'closure' ? named : undefined;
}

export function callExpression(context: Context, node: Syntax.CallExpression): Thing {
  const named = keptName(context, node);
  if (named) return named;
  const { callee } = node;
  let self: Thing | undefined;
  let target = usedValue(context, callee);
  if (!target && callee.type === 'MemberExpression') {
    self = holderOf(context, callee);
    const isLocalList = self.kind === 'struct' ? self.isList : self.kind === 'array' && self.storage.home === 'local';
    const isFill = !callee.computed && callee.property.type === 'Identifier' && callee.property.name === 'fill';
    if (isFill && isLocalList && node.arguments.length === 1 && (self.kind === 'struct' || self.kind === 'array')) {
      return filled(context, node, callee, self);
    }
    target = member(context, callee, self).thing;
  }
  target ??= expression(context, callee);
  if (isOptionalChain(node) && isNullish(target)) return context.flow.nothing;
  return invoke(context, node, target, spread(context, node.arguments), self);
}

function filled(
  context: Context,
  node: Syntax.CallExpression,
  callee: Syntax.MemberExpression,
  list: Thing & { kind: 'struct' | 'array' },
): Thing {
  const [{ thing }] = spread(context, node.arguments);
  // Nothing else refers to a list that was made just now, so it can take the type of its filling.
  const retyped =
    callee.object.type === 'NewExpression' && list.kind === 'array' && !list.rounding && thing.kind === 'scalar';
  const target = retyped ? { ...list, sort: thing.sort } : list;
  fill(context, { node, holder: callee.object }, target, thing);
  if (target.kind === 'struct' && callee.object.type === 'NewExpression') target.changed = false;
  return target;
}

function invoke(
  context: Context,
  node: Syntax.CallExpression,
  target: Thing,
  args: readonly Operand[],
  self?: Thing,
): Thing {
  switch (target.kind) {
    case 'closure':
      if (context.callers.includes(target.node) && context.callers.length >= MAX_CALL_DEPTH) {
        fail(
          context,
          node,
          `${quote(context, node.callee)} calls itself`,
          'Helpers are inlined, so write it as a loop.',
        );
      }
      if (++context.inlined.count > MAX_CALLS) {
        const text = `with its helpers inlined, this kernel has more than ${MAX_CALLS} calls`;
        fail(context, node, text, 'Split it, or write repeated calls as a loop.');
      }
      return inline(
        context,
        target,
        args.map((arg) => arg.thing),
        self,
      );
    case 'builtin':
      return builtin(context, node, target.name, args);
    case 'choice':
      return choose(context, target.selector, target.options, (option) => invoke(context, node, option, args, self));
    default:
      return mismatch(context, node.callee, target, 'a function');
  }
}

/** Lowers a function's body in place of a call, and gives what it returns. */
export function inline(caller: Context, closure: Closure, args: readonly Thing[], self?: Thing): Thing {
  const { node, source } = closure;
  const { flow } = caller;
  const outer: Context = {
    ...caller,
    source,
    scope: { slots: new Map(), parent: closure.scope },
    exits: undefined,
    callers: [...caller.callers, node],
  };
  if (node.async || node.generator) {
    fail(
      outer,
      node,
      'a kernel and its helpers cannot be async or generators',
      'Write a plain function. `runAsync` runs it in the background.',
    );
  }
  if (node.type === 'FunctionExpression' && node.id) declare(outer, node.id, closure, true);
  if (node.type !== 'ArrowFunctionExpression') outer.scope.slots.set('this', flow.slot('this', self ?? NO_THIS, true));

  return flow.join((returns) => {
    const context = withScope({ ...outer, returns });
    for (const id of node.params.flatMap(namesIn)) declare(context, id);
    node.params.forEach((param, k) => {
      if (param.type === 'RestElement') assign(context, param.argument, makeList(context, param, args.slice(k)), true);
      else assign(context, param, args[k] ?? flow.nothing, true);
    });
    if (node.body.type !== 'BlockStatement') {
      flow.jump(returns, expression(context, node.body));
      return;
    }
    const body = withScope(context);
    for (const id of varsIn(node.body)) {
      if (!body.scope.slots.has(id.name)) declare(body, id, context.scope.slots.get(id.name)?.thing ?? flow.nothing);
    }
    block(body, node.body.body);
  });
}

function builtin(context: Context, node: Syntax.CallExpression, name: string, args: readonly Operand[]): Thing {
  const action = ATOMICS.find((entry) => name === `Atomics.${entry}`);
  if (action) return atomic(context, node, action, args);
  const element = name.endsWith('.of') ? ELEMENTS.get(name.slice(0, -'.of'.length)) : undefined;
  if (element)
    return makeList(
      context,
      node,
      args.map((arg) => arg.thing),
      element,
    );
  const entry = FUNCTIONS.get(name);
  if (!entry)
    fail(
      context,
      node,
      `\`${name}\` cannot be called in a kernel`,
      name.endsWith('Array') ? `Write \`new ${name}\`.` : undefined,
    );
  if (args.length < entry.arity)
    fail(context, node, `\`${name}\` needs ${entry.arity === 1 ? 'an argument' : `${entry.arity} arguments`}`);
  const values = args.map((arg) => asNumber(context, arg.node, arg.thing));
  const odd = entry.strict && args.find((arg) => (arg.thing as Scalar).sort !== NUMBER);
  if (odd)
    fail(context, odd.node, `${quote(context, odd.node)} is not always a number`, 'Give it a number on every path.');
  return entry.lower(at(context, node), ...values);
}

function atomic(
  context: Context,
  node: Syntax.CallExpression,
  action: (typeof ATOMICS)[number],
  args: readonly Operand[],
): Thing {
  const needed = action === 'load' ? 2 : action === 'compareExchange' ? 4 : 3;
  if (args.length < needed) fail(context, node, `\`Atomics.${action}\` needs ${needed} arguments`);
  const [{ node: holder, thing: array }, ...rest] = args;
  if (array.kind === 'choice') {
    return choose(context, array.selector, array.options, (thing) =>
      atomic(context, node, action, [{ node: holder, thing }, ...rest]),
    );
  }
  if (
    array.kind !== 'array' ||
    array.readOnly ||
    array.storage.home !== 'binding' ||
    !array.storage.element.holds.endsWith('signed')
  ) {
    mismatch(context, holder, array, 'an integer array from the caller', 'Pass an Int32Array or a Uint32Array.');
  }
  const [index, ...operands] = rest.slice(0, needed - 1).map((arg) => asNumber(context, arg.node, arg.thing));
  const build = at(context, node);
  // Unlike `array[index]`, Atomics drops an index's fraction, and reads NaN as 0.
  const whole = (x: Value) => build.apply('select', build.apply('eq', x, x), build.apply('trunc', x), 0);
  if (action !== 'load' && action !== 'store') {
    return scalar(
      build.access({ action, array: array.storage, args: [whole(index), ...operands], checked: true, type: 'f64' }),
    );
  }
  if (action === 'load') return scalar(access(context, { node, holder }, array.storage, 'load', whole(index)));
  build.access({
    action: 'exchange',
    array: array.storage,
    args: [whole(index), operands[0]],
    checked: true,
    type: 'f64',
  });
  return scalar(build.apply('add', whole(operands[0]), 0));
}

export function newExpression(context: Context, node: Syntax.NewExpression): Thing {
  const target = expression(context, node.callee);
  const element = target.kind === 'builtin' ? ELEMENTS.get(target.name) : undefined;
  if (!element && !(target.kind === 'builtin' && target.name === 'Array')) {
    fail(context, node, 'only arrays can be made with `new` in a kernel', 'Use a plain object.');
  }
  const args = spread(context, node.arguments);
  if (args.length !== 1) fail(context, node, 'a local array takes one argument: its length, or its elements');
  const [{ node: argument, thing }] = args;
  if (element && thing.kind !== 'scalar') return makeList(context, node, itemsOf(context, argument, thing), element);
  const length = asNumber(context, argument, thing);
  if (length.kind !== 'constant') {
    for (const part of sliceOf([length], new Map())) {
      if (part.kind === 'input' && (part.role === 'number' || part.role === 'length')) context.binder.pin(part.slot);
    }
    fail(
      context,
      argument,
      'the length of a local array must be the same in every iteration',
      'Use the largest length that it can need.',
    );
  }
  if (length.value !== length.value >>> 0 || length.value > MAX_LOCAL_LENGTH) tooLong(context, argument, length.value);
  const item = element ? scalar(context.build.constant(0)) : context.flow.nothing;
  return makeList(context, node, new Array<Thing>(length.value).fill(item), element);
}
