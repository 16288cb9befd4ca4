/** The standard functions that need the compiler's help. Those that do not are in `builtins.ts` and `prelude.ts`. */
import { ELEMENTS, type Element, type TypedArray } from '../middle/ir/elements.js';
import type { Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  BOOLEAN,
  type Builtin,
  constantOf,
  isReference,
  NUMBER,
  opaque,
  optionsOf,
  scalar,
  text,
  UNDEFINED,
} from './abstract-values.js';
import { makeArray, makeList } from './allocation.js';
import { isArrayLike, isPlainArray, rangeOf, subarray, writeElement } from './arrays.js';
import { makeBuffer, viewOfBuffer } from './buffers.js';
import { ATOMICS, FUNCTIONS, standardValue } from './builtins.js';
import { apply, callStandard, type Invocation, invoke, notAFunction } from './calls.js';
import { COLLECTION_METHOD, callCollection } from './collections.js';
import { access, at, type Context, choose, fail, mismatch, quote, siteOf, spotAt } from './context.js';
import { asNumber, asTest, fromPrimitive, isNullish, primitiveOf, sortTest, typeOf } from './conversions.js';
import { entriesOf, keyFrom } from './expressions.js';
import { defineField, writeMember } from './member-writes.js';
import { nameOf, overOptions, readMember } from './members.js';
import { has, isFilled, keysOf, prototypeOf } from './objects.js';
import { concatenate } from './operators.js';
import { standardSource } from './prelude.js';

/** `items` are the arguments, with undefined for the first few that are left out. `self` is never a choice. */
type Native = (
  context: Context,
  call: Invocation & { self: AbstractValue },
  ...items: AbstractValue[]
) => AbstractValue;

const test = ({ build }: Context, value: Value | boolean) =>
  scalar(typeof value === 'boolean' ? build.boolean(value) : value, BOOLEAN);

/** Lowers `use` for each thing that a value may be. */
const each = (context: Context, item: AbstractValue, use: (option: AbstractValue) => AbstractValue) =>
  item.kind === 'choice' ? choose(context, item.selector, item.options, use) : use(item);

const optional = (context: Context, { node }: Invocation, item: AbstractValue) =>
  item === context.flow.nothing || (item.kind === 'scalar' && item.missing) ? undefined : asNumber(context, node, item);

const isTyped = (item: AbstractValue) =>
  (item.kind === 'array' || item.kind === 'struct') && isArrayLike(item) && !isPlainArray(item);
const typeIn = (item: AbstractValue): Element | undefined =>
  item.kind === 'builtin' ? ELEMENTS.get(item.name) : 'type' in item ? item.type : undefined;

function classOf(context: Context, { node }: Invocation, item: AbstractValue): AbstractValue {
  const path = item.kind === 'outside' || item.kind === 'array' ? item.path : undefined;
  const read = (value: unknown) => Object.prototype.toString.call(value);
  if (path) return text(context.binder.fixed(path.derive('class', path.name, read)));
  const primitive = primitiveOf(item);
  if (primitive) return text(read(primitive.value));
  if (isArrayLike(item)) return text(`[object ${typeIn(item)?.name ?? 'Array'}]`);
  if (item.kind === 'struct' && item.fields.has('[[time]]')) return text('[object Date]');
  return each(context, typeOf(context, node, item), (type) => {
    const name = String(primitiveOf(type)?.value);
    return text(`[object ${name[0].toUpperCase()}${name.slice(1)}]`);
  });
}

const hasOwn = (context: Context, { node }: Invocation, holder: AbstractValue, key: AbstractValue) =>
  keyFrom(context, { node, item: key }, (own) => test(context, has(context, spotAt(node), holder, own, true)));

/** How many elements one typed array starts after another that it overlaps. */
function shiftBetween(a: TypedArray, [b]: TypedArray[]): number | undefined {
  const overlaps =
    a.buffer === b.buffer && a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength;
  return overlaps ? (a.byteOffset - b.byteOffset) / a.BYTES_PER_ELEMENT : undefined;
}

const time: Native = (context, { node, self }) => readMember(context, spotAt(node), self, '[[time]]');
const itself: Native = (_, { self }) => self;

/** The receiver may be one option of several, and the code may have tested for the one that is no function. */
const ofFunction =
  (native: Native): Native =>
  (context, call, ...items) =>
    isNullish(call.self) ? notAFunction(context, call) : native(context, call, ...items);

const NATIVES: Record<string, Native> = {
  'Function.prototype.call': ofFunction((context, call, self) =>
    invoke(context, { ...call, self, args: call.args.slice(1) }, call.self),
  ),
  'Function.prototype.apply': ofFunction((context, call, self, list) =>
    isNullish(list)
      ? invoke(context, { ...call, self, args: [] }, call.self)
      : apply(context, { ...call, self, args: call.args.slice(1, 2) }, call.self),
  ),
  Number(context, { node, args }, item) {
    if (args.length === 0) return scalar(context.build.constant(0));
    return each(context, item, (one) =>
      scalar(one.kind === 'bigint' || one.kind === 'scalar' ? one.value : asNumber(context, args[0].node ?? node, one)),
    );
  },
  Boolean: (context, { node }, item) => test(context, asTest(context, node, item)),
  String: (context, _, item) => concatenate(context, [item]),
  'Number.prototype.valueOf': itself,
  'Boolean.prototype.valueOf': itself,
  'Object.prototype.valueOf': itself,
  'Date.prototype.valueOf': time,
  'Date.prototype.getTime': time,
  'Array.isArray': (context, _, item) => each(context, item, (one) => test(context, isPlainArray(one))),
  'ArrayBuffer.isView': (context, _, item) =>
    each(context, item, (one) =>
      test(context, isTyped(one) || (one.kind === 'outside' && ArrayBuffer.isView(one.path.value))),
    ),
  'Object.prototype.toString': (context, call) => classOf(context, call, call.self),
  'Object.prototype.hasOwnProperty': (context, call, key) => hasOwn(context, call, call.self, key),
  'Object.hasOwn': hasOwn,
  'Object.keys': (context, { node }, item) => makeList(context, node, keysOf(context, spotAt(node), item).map(text)),
  'Object.getPrototypeOf': (context, { node }, item) => prototypeOf(context, spotAt(node), item),
  'Object.create': (context, { node }, proto) => context.flow.struct(siteOf(context, node), [], { proto }),
  'Object.freeze': (_context, _call, item) => item,
  'Object.assign'(context, { node, args }, target) {
    for (const { item } of args.slice(1))
      for (const [key, field] of entriesOf(context, node, item)) writeMember(context, spotAt(node), target, key, field);
    return target;
  },
  'Object.defineProperty'(context, { node }, target, key, descriptor) {
    const spot = spotAt(node);
    if (target.kind !== 'struct' || key.kind !== 'text' || !keysOf(context, spot, descriptor).includes('value'))
      fail(context, node, 'only a plain field of an object made inside can be defined', 'Assign to it.');
    defineField(context, spot, target, nameOf(key.value), readMember(context, spot, descriptor, 'value'));
    return target;
  },
  'Object.is'(context, call, a, b) {
    const areNumbers = [a, b].every((item) => item.kind === 'scalar' && item.sort === NUMBER);
    return areNumbers
      ? numeric(context, call, 'Object.is')
      : callStandard(context, call.node, '$is', undefined, [a, b]);
  },
  'Array.of': (context, { node, args, self }) =>
    makeList(
      context,
      node,
      args.map(({ item }) => item),
      typeIn(self),
    ),
  'Array.prototype.subarray'(context, call, begin, end) {
    const { node, self } = call;
    if (self.kind === 'struct' && !self.origins) context.speculation.learn('indexed', self.site);
    if (self.kind !== 'array') mismatch(context, call.callee, self, 'a typed array in memory');
    return subarray(context, node, self, optional(context, call, begin), optional(context, call, end));
  },

  // The rest are for the methods in `prelude.ts`.
  /** An array of the same type as another, or of the type that a class makes, for `$init` to fill. */
  $like: (context, { node }, like, length) => {
    const types = new Set(optionsOf(like).map(typeIn));
    const make = (one: AbstractValue) => makeArray(context, node, typeIn(one), asNumber(context, node, length));
    return types.size === 1 ? make(optionsOf(like)[0]) : each(context, like, make);
  },
  $init: (context, { node }, list, index, item) =>
    each(context, list, (one) => {
      const [spot, key] = [spotAt(node), asNumber(context, node, index)];
      if (one.kind === 'array') writeElement(context, spot, one, key, item, true);
      else writeMember(context, spot, one, key, item);
      if (one.kind === 'struct') one.changed = false;
      return context.flow.nothing;
    }),
  $append: (context, { node }, list, item) =>
    each(context, list, (one) => {
      const spot = spotAt(node);
      writeMember(context, spot, one, asNumber(context, node, readMember(context, spot, one, 'length')), item);
      return context.flow.nothing;
    }),
  $has: (context, { node }, list, index) =>
    test(
      context,
      optionsOf(list).some(isArrayLike) ? isFilled(context, spotAt(node), list, asNumber(context, node, index)) : true,
    ),
  /** Whether `to.set(from, offset)` must go from the end, as it would otherwise overwrite what it has yet to read. */
  $isAhead: (context, { node }, to, from, offset) =>
    each(context, to, (target) =>
      each(context, from, (source) => {
        const { build, binder } = context;
        if (target.kind !== 'array' || source.kind !== 'array') return test(context, false);
        const gap = build.apply(
          'sub',
          build.apply('add', target.offset ?? 0, asNumber(context, node, offset)),
          source.offset ?? 0,
        );
        if (target.column === source.column) return test(context, build.apply('lt', 0, gap));
        if (!target.path || !source.path) return test(context, false);
        const shift = target.path.derive('shift', target.path.name, shiftBetween, [source.path]);
        if (shift.value === undefined) return test(context, binder.fixed(shift) !== undefined);
        if (target.type?.bytes !== source.type?.bytes)
          fail(context, node, 'these arrays overlap, and their elements differ in size', 'Copy the source first.');
        return test(context, build.apply('lt', 0, build.apply('add', gap, asNumber(context, node, binder.at(shift)))));
      }),
    ),
  $hole: ({ flow }) => flow.absent,
  $range(context, call, length, begin, end) {
    const { node } = call;
    const range = rangeOf(
      context,
      node,
      asNumber(context, node, length),
      optional(context, call, begin),
      optional(context, call, end),
    );
    return context.flow.struct(
      siteOf(context, node),
      Object.entries(range).map(([key, value]) => [key, scalar(value)] as const),
    );
  },
  $isWhole: (context) => test(context, context.isWhole),
  $refuse: (context, { node }, message, hint) =>
    fail(context, node, String(primitiveOf(message)?.value), String(primitiveOf(hint)?.value)),
};

function numeric(context: Context, { node, args }: Invocation, name: string): AbstractValue {
  const { build } = context;
  const entry = FUNCTIONS.get(name) as NonNullable<ReturnType<typeof FUNCTIONS.get>>;
  if (args.length < entry.arity)
    fail(context, node, `\`${name}\` needs ${entry.arity === 1 ? 'an argument' : `${entry.arity} arguments`}`);
  // As a callback, a function is also given an index and an array.
  const used = entry.arity > 0 ? args.slice(0, entry.arity) : args;
  if (!entry.strict || used.length > 1) {
    const values = used.map((arg) =>
      arg.item.kind === 'scalar' && name.startsWith('is') ? arg.item.value : asNumber(context, arg.node, arg.item),
    );
    return entry.lower(at(context, node), ...values);
  }
  return each(context, used[0].item, (item) => {
    if (item.kind === 'opaque') mismatch(context, node, item, 'a value');
    if (item.kind !== 'scalar') return test(context, false);
    return test(
      context,
      build.apply('both', sortTest(context, { node, item }, NUMBER), entry.lower(at(context, node), item.value).value),
    );
  });
}

function atomic(
  context: Context,
  call: Invocation,
  action: (typeof ATOMICS)[number],
  holder: AbstractValue,
): AbstractValue {
  const { node, args } = call;
  const needed = action === 'load' ? 2 : action === 'compareExchange' ? 4 : 3;
  if (args.length < needed) fail(context, node, `\`Atomics.${action}\` needs ${needed} arguments`);
  const array =
    holder.kind === 'array' &&
    holder.path &&
    !holder.offset &&
    holder.type?.holds.endsWith('signed') &&
    holder.column.storage;
  if (!array || !holder.path)
    mismatch(context, args[0].node, holder, 'an integer array from the caller', 'Pass an Int32Array or a Uint32Array.');
  const [given, ...operands] = args.slice(1, needed).map((arg) => asNumber(context, arg.node, arg.item));
  const build = at(context, node);
  // Unlike `array[index]`, Atomics drops an index's fraction, and reads NaN as 0.
  const whole = (x: Value) => build.apply('select', build.apply('eq', x, x), build.apply('trunc', x), 0);
  const index = whole(given);
  holder.path.loaded = true;
  // Even a load may give something else the next time.
  context.counts.effects++;
  if (action === 'load') return scalar(access(context, node, array, 'load', index));
  holder.path.written = true;
  const result = build.access({
    action: action === 'store' ? 'exchange' : action,
    array,
    args: [index, ...operands],
    checked: true,
    type: 'f64',
  });
  return scalar(action === 'store' ? build.apply('add', whole(operands[0]), 0) : result);
}

/** Standard functions whose result depends only on their arguments. On constants they are simply called. */
const PURE =
  /^(String\.prototype\.(?!.*Locale)|Number\.prototype\.to(?!Locale)|(Number\.)?parse(Int|Float)|Symbol\.for)/;

const HINTS: readonly [RegExp, string][] = [
  [/^Math\.random/, "Use random(seed, i) from 'lanewise', which gives the same numbers on any thread."],
  [/^console/, 'To debug it, call the function in a plain loop.'],
  [/^String/, 'Kernels compute with numbers, and with strings that are the same in every iteration.'],
];

/** These make another array of their receiver's class. */
const SPECIES = /^Array\.(from|of|prototype\.(map|filter|slice|splice|concat|flat|flatMap))$/;

/** `Array.prototype` is itself an array, in any realm, and a subclass's is not. */
const isOfSubclass = (value: object) => Array.isArray(value) && !Array.isArray(Object.getPrototypeOf(value));

function extendsArray({ binder }: Context, item: AbstractValue): boolean {
  if (item.kind === 'struct') return item.isList && item.proto !== undefined;
  const path = (item.kind === 'array' || item.kind === 'outside') && item.path;
  if (!path) return item.kind === 'closure';
  if (!Array.isArray(path.value)) return Object.prototype.isPrototypeOf.call(Array, path.value as object);
  return binder.fixed(path.derive('is of a subclass', path.name, isOfSubclass)) === true;
}

const AN_ERROR = opaque('an error can only be thrown', 'Write `throw new Error(...)`.');

export function callBuiltin(context: Context, call: Invocation, target: Builtin): AbstractValue {
  const { node, callee, args } = call;
  const { flow } = context;
  const name = target.name.replace('TypedArray', 'Array');
  const self = call.self ?? flow.nothing;
  const items = args.map(({ item }) => item);
  if (SPECIES.test(name) && optionsOf(self).some((one) => extendsArray(context, one))) {
    const text = `${quote(context, callee)} cannot make an instance of a class that extends \`Array\``;
    fail(context, callee, text, 'Make it with `new`, or work on a plain copy: [...list].');
  }
  if (Object.hasOwn(NATIVES, name)) {
    const padded = [...items, flow.nothing, flow.nothing, flow.nothing];
    return each(context, self, (one) => NATIVES[name](context, { ...call, self: one }, ...padded));
  }
  if (FUNCTIONS.has(name)) return numeric(context, call, name);
  if (standardSource(name)) return callStandard(context, node, name, self, items);
  const [, method] = COLLECTION_METHOD.exec(name) ?? [];
  if (method) return callCollection(context, call, method, items[0] ?? flow.nothing, items[1] ?? flow.nothing);
  const action = ATOMICS.find((entry) => name === `Atomics.${entry}`);
  if (action) return each(context, items[0] ?? flow.nothing, (one) => atomic(context, call, action, one));
  if (name === 'Array' || name.endsWith('Error')) return construct(context, call, target);
  if (PURE.test(name) && self.kind === 'choice')
    return overOptions(context, spotAt(callee), self, (one) => callBuiltin(context, { ...call, self: one }, target));
  const constants = [name.includes('.prototype.') ? self : flow.nothing, ...items].map(primitiveOf);
  if (PURE.test(name) && constants.every((one) => one !== undefined)) {
    const [receiver, ...rest] = constants.map(({ value }) => value);
    const result = Reflect.apply(target.value as () => unknown, receiver, rest);
    const parts = Array.isArray(result)
      ? result.map((part) => fromPrimitive(context, part) ?? flow.nothing)
      : undefined;
    const item = parts ? makeList(context, node, parts) : fromPrimitive(context, result);
    if (item) return item;
  }
  if (name === 'String.prototype.charCodeAt' && self.kind === 'text') {
    const codes = String(self.value)
      .split('')
      .map((letter) => scalar(context.build.constant(letter.charCodeAt(0))));
    return readMember(context, spotAt(node), makeList(context, node, codes), asNumber(context, node, items[0]));
  }
  if (items[0]?.kind === 'scalar' && !(items[0].sort & ~(NUMBER | UNDEFINED))) {
    if (name.endsWith('parseFloat')) return scalar(context.build.apply('add', items[0].value, 0));
    if (name.endsWith('parseInt') && (constantOf(items[1]) ?? (items[1] ? 0 : 10)) === 10)
      return callStandard(context, node, '$parseInt', undefined, items);
  }
  if (/^Number\.prototype\.to/.test(name)) return concatenate(context, [opaque('', '')]);
  const hint = ELEMENTS.has(name) ? `Write \`new ${name}\`.` : HINTS.find(([pattern]) => pattern.test(name))?.[1];
  return fail(
    context,
    callee,
    `${quote(context, callee)} cannot be used in a kernel`,
    hint ?? 'Compute it outside, and pass the result in.',
  );
}

function typedArray(
  context: Context,
  call: Invocation,
  target: Builtin,
  type: Element,
  first: AbstractValue,
): AbstractValue {
  const { node, args } = call;
  if (!isReference(first)) {
    const length = args.length > 0 ? asNumber(context, args[0].node, first) : context.build.constant(0);
    return makeArray(context, node, type, length, scalar(context.build.constant(0)));
  }
  if (isArrayLike(first)) return callStandard(context, node, 'Array.from', target, [first]);
  const [start, length] = [1, 2].map((k) => args[k] && optional(context, call, args[k].item));
  return viewOfBuffer(context, node, type, first, start, length);
}

export function construct(context: Context, call: Invocation, target: Builtin): AbstractValue {
  const { node, args } = call;
  const { flow } = context;
  const { name } = target;
  const items = args.map(({ item }) => item);
  const [first = flow.nothing] = items;
  const type = ELEMENTS.get(name);
  const instance = (entries: [string, AbstractValue][]) =>
    flow.struct(siteOf(context, node), entries, { proto: standardValue(`${name}.prototype`) });
  if (type)
    return first.kind === 'choice' && first.options.every(isArrayLike)
      ? callStandard(context, node, 'Array.from', target, [first])
      : each(context, first, (one) => typedArray(context, call, target, type, one));
  if (name.endsWith('Error')) return AN_ERROR;
  switch (name) {
    case 'Array':
      if (items.length !== 1 || first.kind !== 'scalar' || !(first.sort & NUMBER))
        return makeList(context, node, items);
      return makeArray(context, node, undefined, first.value, flow.absent);
    case 'Object':
      return flow.struct(siteOf(context, node), []);
    case 'ArrayBuffer':
      return makeBuffer(context, node, asNumber(context, node, first));
    case 'DataView': {
      const bytes = callStandard(context, node, '$bytes', undefined, [
        readMember(context, spotAt(node), first, '[[bytes]]'),
        ...items.slice(1),
      ]);
      return instance([
        ['[[bytes]]', bytes],
        ['buffer', first],
      ]);
    }
    case 'Date':
      if (items.length !== 1 || first.kind === 'text')
        fail(context, node, 'a kernel can make a date only from a number', 'Pass the time in milliseconds.');
      return instance([['[[time]]', callStandard(context, node, '$time', undefined, items)]]);
    default:
      return fail(context, node, `\`new ${name}\` cannot be used in a kernel`, 'Use a plain object or an array.');
  }
}
