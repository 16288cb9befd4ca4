import type * as Syntax from 'acorn';
import { entryOf } from '../memo.js';
import { type AbstractValue, type Closure, lookUp, opaque } from './abstract-values.js';
import { makeArray, makeList } from './allocation.js';
import { itemsOf } from './arrays.js';
import { assign, declare } from './assignments.js';
import { superCall } from './classes.js';
import { type Context, choose, fail, mismatch, type Operand, placeOf, quote, siteOf, withScope } from './context.js';
import { asNumber, isNullish } from './conversions.js';
import { expression, isLong, member, operand, peek, spread, unlessNullish } from './expressions.js';
import { findChain } from './names.js';
import { callBuiltin } from './natives.js';
import type { Path } from './paths.js';
import { standardSource } from './prelude.js';
import { type Activation, recursiveCall } from './recursion.js';
import type { BoundFunction } from './scopes.js';
import { parseFunction, textAt, textOfFunction } from './source.js';
import { block } from './statements.js';
import { isScopeRegistration, namesIn, varsIn } from './syntax.js';
import { trap } from './traps.js';

const MAX_CALLS = 20_000;
export const NO_THIS = opaque(
  '`this` has no value, as the function is not called as a method',
  'Use an arrow function, or pass the object itself and call the method on it.',
);

/** A call, with its arguments evaluated. */
export interface Invocation {
  readonly node: Syntax.Node;
  readonly callee: Syntax.Node;
  readonly self?: AbstractValue | undefined;
  readonly args: readonly Operand[];
  /** Set under `new`: the class or function that it was applied to. */
  readonly newTarget?: AbstractValue;
}

/** esbuild's `__name(fn, 'fn')`, under whatever name a minifier left it. It returns its first argument. */
function isNameKeeper(context: Context, { callee, arguments: args }: Syntax.CallExpression): boolean {
  if (callee.type !== 'Identifier' || args.length !== 2 || lookUp(context.scope, callee.name)) return false;
  if (args[1].type !== 'Literal' || typeof args[1].value !== 'string') return false;
  const found = peek(context, callee);
  if (found) return found.kind === 'outside' && /["']name["'].*configurable/.test(String(found.path.value));
  return /Function|Class/.test(args[0].type) || peek(context, args[0])?.kind === 'closure';
}

/** `new Array(n).fill(x)` never has holes, and is made in one step. */
function filledArray(context: Context, { callee, arguments: args }: Syntax.CallExpression): AbstractValue | undefined {
  if (callee.type !== 'MemberExpression' || callee.computed || args.length !== 1 || args[0].type === 'SpreadElement')
    return undefined;
  const { object, property } = callee;
  if (property.type !== 'Identifier' || property.name !== 'fill') return undefined;
  if ((object.type !== 'NewExpression' && object.type !== 'CallExpression') || object.arguments.length !== 1)
    return undefined;
  const [maker, [size]] = [peek(context, object.callee), object.arguments];
  if (maker?.kind !== 'builtin' || maker.name !== 'Array' || size.type === 'SpreadElement') return undefined;
  const length = asNumber(context, size, expression(context, size));
  return makeArray(context, object, undefined, length, expression(context, args[0]));
}

export function callExpression(context: Context, node: Syntax.CallExpression): AbstractValue {
  const { callee } = node;
  if (callee.type === 'Super') return superCall(context, node, spread(context, node.arguments));
  if (isScopeRegistration(node) || isNameKeeper(context, node)) return expression(context, node.arguments[0]);
  const whole = filledArray(context, node) ?? (node.arguments.length === 0 ? findChain(context, node) : undefined);
  if (whole) return whole;
  let self: AbstractValue | undefined;
  let target = callee.type === 'MemberExpression' ? findChain(context, callee, true) : expression(context, callee);
  if (!target) ({ holder: self, item: target } = member(context, callee as Syntax.MemberExpression));
  if (node.optional) target = unlessNullish(context, callee, target);
  const [only] = node.arguments;
  if (target.kind !== 'builtin' || only?.type !== 'SpreadElement' || node.arguments.length > 1)
    return invoke(context, { node, callee, self, args: spread(context, node.arguments) }, target);
  return apply(context, { node, callee, self, args: [operand(context, only.argument)] }, target);
}

/** Calls with the elements of the one argument. */
export function apply(context: Context, call: Invocation, target: AbstractValue): AbstractValue {
  const { node, self, args } = call;
  const [{ item: list, node: listed }] = args;
  if (target.kind === 'builtin' && /^Math\.m(in|ax)$|\.push$/.test(target.name) && isLong(context, list))
    return callStandard(context, node, target.name.endsWith('push') ? '$pushAll' : '$fold', self, [list, target]);
  return invoke(
    context,
    { ...call, args: itemsOf(context, listed, list).map((item) => ({ node: listed, item })) },
    target,
  );
}

/** One of the caller's functions or classes, parsed. */
export function closureAt({ parsed, definition }: Context, path: Path): Closure | undefined {
  const text = textOfFunction(path.value);
  if (text.endsWith('[native code] }')) return undefined;
  const source = entryOf(parsed, text, () => parseFunction(text, definition.source.file, path.name));
  return {
    kind: 'closure',
    birth: -1,
    node: source.classNode ?? source.node,
    source,
    scope: undefined,
    outer: path,
    sitePrefix: '',
  };
}

function invokeBound(context: Context, call: Invocation, path: Path): AbstractValue {
  const { binder, definition } = context;
  const { scopes } = definition;
  const bound = path.derive('bound', path.name, (fn: unknown) => scopes?.unbind(fn));
  if (!bound.value) {
    const { name } = path.value as { name: string };
    const isBound = name.startsWith('bound ');
    const text = `${quote(context, call.callee)} is ${isBound ? 'a bound function' : 'built in'}, and cannot be called in a kernel`;
    fail(
      context,
      call.callee,
      text,
      isBound ? 'Call the function itself.' : 'Compute it outside, and pass the result in.',
    );
  }
  const given = (bound.value as BoundFunction).args.map((_, k) => ({
    node: call.node,
    item: binder.at(bound.field('args').field(k, path.name)),
  }));
  const self = binder.at(bound.field('self', 'this'));
  return invoke(
    context,
    { ...call, self, args: [...given, ...call.args] },
    binder.at(bound.field('target', path.name)),
  );
}

export const notAFunction = (context: Context, { node, callee }: Invocation): AbstractValue =>
  trap(context, node, TypeError, `${quote(context, callee)} is not a function`);

export function invoke(context: Context, call: Invocation, target: AbstractValue): AbstractValue {
  const { callee, self } = call;
  if (context.build.ended) return context.flow.nothing;
  switch (target.kind) {
    case 'closure':
      return inline(context, call, target, target);
    case 'outside': {
      if (typeof target.path.value !== 'function') break;
      const closure = closureAt(context, target.path);
      return closure ? inline(context, call, closure, target) : invokeBound(context, call, target.path);
    }
    case 'builtin':
      return callBuiltin(context, call, target);
    case 'choice':
      return choose(context, target.selector, target.options, (option) =>
        option.kind === 'scalar' ? notAFunction(context, call) : invoke(context, call, option),
      );
    default:
  }
  if (self && isNullish(target)) fail(context, callee, `${quote(context, callee)} is not a function`);
  return mismatch(context, callee, target, 'a function');
}

/** Calls one of the standard methods that are written in the kernel language. */
export function callStandard(
  context: Context,
  node: Syntax.Node,
  name: string,
  self: AbstractValue | undefined,
  items: readonly AbstractValue[],
): AbstractValue {
  const source = standardSource(name) as Closure['source'];
  const sitePrefix = `${siteOf(context, node)}>`;
  const closure: Closure = {
    kind: 'closure',
    birth: -1,
    node: source.node,
    source,
    scope: undefined,
    outer: undefined,
    sitePrefix,
  };
  return inline(context, { node, callee: node, self, args: items.map((item) => ({ node, item })) }, closure, closure);
}

/** The context at the start of a function's text. */
export function enter(caller: Context, node: Syntax.Node, { source, scope, outer, sitePrefix }: Closure): Context {
  const blame = source.isStandard ? placeOf(caller, node) : undefined;
  return { ...caller, source, scope: { slots: new Map(), parent: scope }, outer, sitePrefix, blame, exits: undefined };
}

export function bindName({ scope, flow }: Context, name: string, item: AbstractValue): void {
  scope.slots.set(name, flow.slot(name, item, true));
}

/** Lowers a function's body in place of a call, and gives what it returns. `own` is what its name stands for. */
export function inline(caller: Context, call: Invocation, closure: Closure, own: AbstractValue): AbstractValue {
  const { node, source } = closure;
  const { flow, counts } = caller;
  if (!('params' in node)) fail(caller, call.node, `${quote(caller, call.callee)} is a class`, 'Call it with `new`.');
  if (++counts.calls > MAX_CALLS) {
    const text = `with its helpers inlined, this kernel has more than ${MAX_CALLS} calls`;
    fail(caller, call.node, text, 'Split it, or write repeated calls as a loop.');
  }
  const site = siteOf({ ...caller, source, sitePrefix: '' }, node);
  const start = { birth: flow.now(), assignments: flow.assigned.length, calls: counts.calls };
  const activation = { closure, node, own, site, call, start };
  return recursiveCall(caller, activation) ?? lowerBody(caller, activation);
}

export function lowerBody(caller: Context, activation: Activation): AbstractValue {
  const { flow, callers } = caller;
  const { closure, node, own, call } = activation;
  const { source } = closure;
  const outer = { ...enter(caller, call.node, closure), callers: [...callers, activation] };
  if (node.async || node.generator) {
    const hint = 'Write a plain function. `runAsync` runs it in the background.';
    fail(outer, node, 'a kernel and its helpers cannot be async or generators', hint);
  }
  const args = call.args.map(({ item }) => item);
  if (node.type === 'FunctionExpression' && node.id) declare(outer, node.id, own, true);
  if (node.type !== 'ArrowFunctionExpression') {
    bindName(outer, 'this', call.self ?? NO_THIS);
    bindName(outer, 'new.target', call.newTarget ?? flow.nothing);
    if (usesArguments(source, node)) bindName(outer, 'arguments', makeList(outer, node, args));
  }

  return flow.join((target) => {
    const context = withScope({ ...outer, exits: { keyword: 'return', names: [''], target, outer: undefined } });
    for (const id of node.params.flatMap(namesIn)) declare(context, id);
    node.params.forEach((param, k) => {
      if (param.type === 'RestElement') assign(context, param.argument, makeList(context, param, args.slice(k)), true);
      else assign(context, param, args[k] ?? flow.nothing, true);
    });
    if (node.body.type !== 'BlockStatement') {
      flow.jump(target, expression(context, node.body));
      return;
    }
    const body = withScope(context);
    for (const id of varsIn(node.body)) {
      if (!body.scope.slots.has(id.name)) declare(body, id, context.scope.slots.get(id.name)?.item ?? flow.nothing);
    }
    block(body, node.body.body);
  });
}

export const usesArguments = (source: Closure['source'], node: Syntax.Node): boolean =>
  /\barguments\b/.test(textAt({ source, node }));
