/** Classes and `new`. An instance that is made inside is a struct, so it lives in registers. */
import type * as Syntax from 'acorn';
import {
  type AbstractValue,
  type Closure,
  constantOf,
  isReference,
  lookUp,
  NUMBER,
  optionsOf,
  type Struct,
  scalar,
} from './abstract-values.js';
import { MAX_LOCAL_LENGTH, tooLong } from './allocation.js';
import { declare } from './assignments.js';
import { bindName, closureAt, enter, type Invocation, inline } from './calls.js';
import {
  type Context,
  choose,
  fail,
  mismatch,
  type Operand,
  quote,
  type Spot,
  siteOf,
  spotAt,
  withScope,
} from './context.js';
import { addField, closure, expression, fixedName, spread } from './expressions.js';
import { defineField } from './member-writes.js';
import { readMember } from './members.js';
import { construct as constructBuiltin } from './natives.js';
import { prototypeOf } from './objects.js';

/** What `super(...)` goes on with, for each constructor that is being lowered, by the scope slot that names it. */
const continuations = new WeakMap<object, (node: Syntax.Node, args: readonly Operand[]) => void>();

const membersOf = (node: Syntax.Class) => node.body.body.filter((member) => member.type !== 'StaticBlock');

/** A class that is declared inside. */
export function classExpression(outer: Context, node: Syntax.Class): AbstractValue {
  const { flow } = outer;
  const context = withScope(outer);
  const parent = node.superClass ? expression(context, node.superClass) : undefined;
  const inherited = parent && readMember(context, spotAt(node), parent, 'prototype');
  const made = closure(context, node);
  if (node.id) declare(context, node.id, made, true);
  const [statics, methods] = [true, false].map((isStatic) => {
    const inner = withScope(context);
    const home = isStatic ? parent : inherited;
    if (home) bindName(inner, 'super', home);
    const fields = new Map<string, AbstractValue>();
    for (const member of membersOf(node)) {
      if (member.static !== isStatic || member.type !== 'MethodDefinition' || member.kind === 'constructor') continue;
      if (isStatic || member.key.type !== 'PrivateIdentifier')
        addField(fields, fixedName(context, member.key, member.computed), member.kind, closure(inner, member.value));
    }
    return fields;
  });
  const site = siteOf(context, node);
  statics.set('prototype', flow.struct(`${site} prototype`, methods.set('constructor', made), { proto: inherited }));
  made.properties = flow.struct(site, statics, { proto: parent });
  const inner = withScope(context);
  bindName(inner, 'this', made);
  for (const member of membersOf(node)) {
    if (!member.static || member.type !== 'PropertyDefinition') continue;
    const item = member.value ? expression(inner, member.value) : flow.nothing;
    defineField(context, spotAt(member), made.properties, fixedName(context, member.key, member.computed), item);
  }
  return made;
}

/** Gives an instance a class's fields and private methods. */
function addFields(context: Context, node: Syntax.Class, self: Struct): void {
  const methods = new Map<string, AbstractValue>();
  const own = membersOf(node).filter((member) => !member.static);
  const define = (member: Syntax.Node, name: string, item: AbstractValue) => {
    if (name.startsWith('#') && self.fields.has(name))
      fail(context, member, `this class and one that it extends both have a \`${name}\``, 'Rename one of them.');
    defineField(context, spotAt(member), self, name, item);
  };
  for (const member of own)
    if (member.type === 'MethodDefinition' && member.key.type === 'PrivateIdentifier')
      addField(methods, `#${member.key.name}`, member.kind, closure(context, member.value));
  for (const [name, item] of methods) define(node, name, item);
  for (const member of own) {
    if (member.type !== 'PropertyDefinition') continue;
    const name = fixedName(context, member.key, member.computed);
    define(member, name, member.value ? expression(context, member.value) : context.flow.nothing);
  }
}

function definitionOf(context: Context, { callee }: Invocation, target: AbstractValue): Closure {
  const found =
    target.kind === 'outside' && typeof target.path.value === 'function' ? closureAt(context, target.path) : target;
  if (found?.kind === 'closure') return found;
  if (found && found.kind !== 'builtin') mismatch(context, callee, found, 'a class');
  const hint = 'Use a plain object, an array, or a class that extends nothing built in but `Array`.';
  return fail(
    context,
    callee,
    `${quote(context, callee)} is or extends a built-in class, which a kernel cannot make`,
    hint,
  );
}

/** Makes an instance a list. Only variables can have a prototype, so it cannot move to memory as other lists do. */
function initialiseList(context: Context, { node, args, self }: Invocation & { self: Struct }): AbstractValue {
  const { flow, build, speculation } = context;
  const [first] = args;
  const isLength = args.length === 1 && optionsOf(first.item).some((one) => one.kind === 'scalar' && one.sort & NUMBER);
  const length = isLength ? constantOf(first.item) : args.length;
  if (length === undefined || length !== length >>> 0 || speculation.knows('grows', self.site))
    fail(context, node, 'an instance of a class that extends `Array` needs a fixed length', 'Use a plain array.');
  if (length > MAX_LOCAL_LENGTH) tooLong(context, node, length);
  self.isList = true;
  for (let k = 0; k < length; k++)
    defineField(context, spotAt(node), self, String(k), isLength ? flow.absent : args[k].item);
  defineField(context, spotAt(node), self, 'length', scalar(build.constant(length)));
  return flow.nothing;
}

/** Runs the constructors from `target` up, and gives what its own returns. */
function initialise(caller: Context, call: Invocation & { self: Struct }, target: AbstractValue): AbstractValue {
  if (target.kind === 'builtin' && target.name === 'Array') return initialiseList(caller, call);
  const definition = definitionOf(caller, call, target);
  const { node } = definition;
  if ('params' in node) return inline(caller, call, definition, target);
  const context = enter(caller, call.node, definition);
  if (node.id) declare(context, node.id, target, true);
  bindName(context, 'this', call.self);
  const rest = (at: Syntax.Node, args: readonly Operand[]) => {
    if (node.superClass)
      initialise(
        context,
        { ...call, node: at, callee: node.superClass, args },
        prototypeOf(context, spotAt(at), target),
      );
    addFields(context, node, call.self);
  };
  const own = membersOf(node).find((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
  if (!own || !node.superClass) rest(node, call.args);
  if (!own) return caller.flow.nothing;
  if (node.superClass) {
    const parent = prototypeOf(context, spotAt(node), target);
    bindName(context, 'super', readMember(context, spotAt(node), parent, 'prototype'));
    continuations.set(context.scope.slots.get('super') as object, rest);
  }
  const body = closure(context, own.value as Syntax.FunctionExpression);
  return inline(caller, call, body, body);
}

export function superCall(context: Context, node: Syntax.Node, args: readonly Operand[]): AbstractValue {
  continuations.get(lookUp(context.scope, 'super') as object)?.(node, args);
  return lookUp(context.scope, 'this')?.item ?? context.flow.nothing;
}

/** Where `super.name` is looked up: after the prototype that holds the method being lowered. */
export function superOf(context: Context, spot: Spot, self: AbstractValue): AbstractValue {
  const declared = lookUp(context.scope, 'super');
  if (declared) return declared.item;
  const holdsMethod = (object: object) =>
    Object.values(Object.getOwnPropertyDescriptors(object)).some(({ value, get, set }) =>
      [value, get, set].some((fn) => fn && fn === context.outer?.value),
    );
  const search = (item: AbstractValue): AbstractValue | undefined => {
    if (item.kind === 'scalar' || item.kind === 'builtin') return undefined;
    const proto = prototypeOf(context, spot, item);
    if (item.kind === 'outside' && holdsMethod(item.path.value as object)) return proto;
    return optionsOf(proto)
      .map(search)
      .find((found) => found);
  };
  return (
    optionsOf(self)
      .map(search)
      .find((found) => found) ??
    fail(
      context,
      spot.holder,
      '`super` cannot be found from this object',
      'Call the method on an instance of its class.',
    )
  );
}

export function construct(context: Context, call: Invocation, target: AbstractValue): AbstractValue {
  if (context.build.ended) return context.flow.nothing;
  if (target.kind === 'builtin') return constructBuiltin(context, call, target);
  if (target.kind === 'choice')
    return choose(context, target.selector, target.options, (option) => construct(context, call, option));
  definitionOf(context, call, target);
  const proto = readMember(context, spotAt(call.callee), target, 'prototype');
  const self = context.flow.struct(siteOf(context, call.node), [], { proto });
  const result = initialise(context, { ...call, self, newTarget: target }, target);
  // What a constructor does to its own object is no change in place.
  self.changed = false;
  return isReference(result) ? result : self;
}

export function newExpression(context: Context, node: Syntax.NewExpression): AbstractValue {
  const target = expression(context, node.callee);
  return construct(context, { node, callee: node.callee, args: spread(context, node.arguments) }, target);
}
