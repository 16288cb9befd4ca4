/** Identity, prototypes and keys. */
import type { Value } from '../middle/ir/nodes.js';
import {
  ABSENT,
  type AbstractValue,
  BOOLEAN,
  type Closure,
  NULL,
  optionsOf,
  originsOf,
  type Scalar,
  type Struct,
  scalar,
} from './abstract-values.js';
import { fixedLength, isArrayLike, readElement } from './arrays.js';
import { builtinOf, standardValue } from './builtins.js';
import { NO_THIS } from './calls.js';
import {
  access,
  type Context,
  choose,
  either,
  fail,
  mismatch,
  once,
  quote,
  type Spot,
  selectAmong,
  siteOf,
} from './context.js';
import { fromPrimitive, isNullish, sortTest } from './conversions.js';
import { positionsIn } from './gather.js';
import { gatheredAt } from './gathered.js';
import { type Key, nameOf, readMember } from './members.js';
import { isWhole, within } from './numeric.js';
import type { Path } from './paths.js';

/** The fields of a function that was made inside. */
export function propertiesOf(context: Context, closure: Closure): Struct {
  const { flow } = context;
  closure.properties ??= {
    ...flow.struct(`${siteOf({ ...context, ...closure, scope: context.scope }, closure.node)} properties`, []),
    birth: closure.birth,
  };
  return closure.properties;
}

/** What a property of a standard object is. */
export function standardMember(
  context: Context,
  holder: { name: string; value: unknown },
  key: string | symbol,
): AbstractValue {
  const { binder } = context;
  const value = Object.getOwnPropertyDescriptor(Object(holder.value), key)?.get
    ? undefined
    : Reflect.get(Object(holder.value), key);
  const name = `${holder.name}.${String(key)}`;
  const known = fromPrimitive(context, value) ?? builtinOf(value);
  if (value === undefined) return standardValue(name) ?? context.flow.nothing;
  // What a program has added to a standard object is read at each call.
  return known ?? binder.at(binder.roots.call.derive(name, name, () => Reflect.get(Object(holder.value), key)));
}

export function prototypeOf(context: Context, spot: Spot, item: AbstractValue): AbstractValue {
  const standard = (name: string) => standardValue(`${name}.prototype`) as AbstractValue;
  const outside = (path: Path) =>
    context.binder.at(path.derive('prototype', path.name, (value: object) => Object.getPrototypeOf(value)));
  switch (item.kind) {
    case 'struct':
      return item.proto ?? standard(item.isList ? (item.type?.name ?? 'Array') : 'Object');
    case 'array':
      return item.path ? outside(item.path) : standard(item.type?.name ?? 'Array');
    case 'record':
      return item.column.prototype(context, spot, item.index);
    case 'outside':
      return outside(item.path);
    case 'closure':
      return item.properties?.proto ?? standard('Function');
    case 'builtin':
      return builtinOf(Object.getPrototypeOf(Object(item.value))) ?? scalar(context.build.constant(0), NULL);
    case 'choice':
      return choose(context, item.selector, item.options, (option) => prototypeOf(context, spot, option));
    case 'scalar':
      return standard(item.sort === BOOLEAN ? 'Boolean' : 'Number');
    case 'text':
      return standard('String');
    default:
      return mismatch(context, spot.holder, item, 'an object');
  }
}

/** For an element of an array of the caller's: that array, and its index there. */
function placeIn(item: AbstractValue): { items: Path; index: Value } | undefined {
  const [items, index] =
    item.kind === 'record'
      ? [item.column.items, item.index]
      : item.kind === 'array'
        ? [item.row?.of.items, item.row?.index]
        : [];
  return items && index && { items, index };
}

const pathOf = (item: AbstractValue) =>
  item.kind === 'outside' || (item.kind === 'array' && !item.offset) ? item.path : undefined;

/** Whether two references, neither of them a choice, are to one object. */
export function identical(context: Context, spot: Spot, a: AbstractValue, b: AbstractValue): Value {
  const { build, binder, speculation } = context;
  for (const item of [a, b]) if (item.kind === 'opaque') mismatch(context, spot.node, item, 'a value');
  if (a === b) return build.boolean(true);
  if (a.kind === 'struct' && b.kind === 'struct' && (a.copied || b.copied)) {
    for (const site of [a, b].flatMap(originsOf)) speculation.learn('changed', site);
    fail(
      context,
      spot.node,
      'whether these are one object depends on the path taken',
      'Compare an index or a field instead.',
    );
  }
  if ([a, b].some((item) => item.kind === 'struct' && item.moves) && [a, b].some((item) => item.kind === 'record'))
    fail(
      context,
      spot.node,
      'an object that has been stored in an array cannot be compared with its elements',
      'Compare indices instead.',
    );
  if (a.kind === 'builtin' && b.kind === 'builtin') return build.boolean(a.name === b.name);
  const [first, second] = [pathOf(a), pathOf(b)];
  if (first && second) return build.boolean(binder.areSame(first, second));
  const [one, other] = [placeIn(a), placeIn(b)];
  const among = one ?? other;
  if (among && (one || first) && (other || second)) {
    // Each stands for the first place where one of the arrays has it.
    const position = (place: typeof one, path: Path | undefined) => {
      if (!place) {
        const find = (value: unknown, [items]: unknown[][]) => items.indexOf(value);
        return (binder.at((path as Path).derive('position', 'an index', find, [among.items])) as Scalar).value;
      }
      const find = (all: unknown[], [items]: unknown[][]) => positionsIn(all, items);
      const positions = place.items.derive('positions', place.items.name, find, [among.items]);
      const storage = once(context, positions, () => binder.storage(positions, 'list'));
      // An option that was not chosen is compared too, and its index means nothing.
      const isElement = within(build, place.index, build.input('length', storage.slot));
      const load = () => scalar(access(context, spot.node, storage, 'load', place.index));
      return (either(context, isElement, load, () => scalar(build.constant(-1))) as Scalar).value;
    };
    return build.apply('eq', position(one, first), position(other, second));
  }
  if (a.kind === 'record' && b.kind === 'record' && a.column === b.column) return build.apply('eq', a.index, b.index);
  if (a.kind !== 'array' || b.kind !== 'array' || a.column !== b.column || !a.offset !== !b.offset)
    return build.boolean(false);
  if (!a.offset) return build.boolean(true);
  if (a.row && b.row) return build.apply('eq', a.offset, b.offset as Value);
  return fail(context, spot.node, 'subarrays cannot be compared', 'Compare where they start.');
}

export function instanceOf(context: Context, spot: Spot, item: AbstractValue, kind: AbstractValue): Value {
  const { build } = context;
  const wanted = readMember(context, spot, kind, 'prototype');
  if (wanted.kind === 'scalar' || wanted.kind === 'choice') mismatch(context, spot.holder, kind, 'a class');
  const inherits = (object: AbstractValue): Value => {
    if (object === NO_THIS) return build.boolean(false);
    if (object.kind === 'choice') return selectAmong(context, object.selector, object.options, inherits);
    if (object.kind === 'scalar' || object.kind === 'text' || object.kind === 'bigint') return build.boolean(false);
    const proto = prototypeOf(context, spot, object);
    const isIt = (one: AbstractValue) =>
      isNullish(one) ? build.boolean(false) : identical(context, spot, one, wanted);
    const test = (one: AbstractValue) => (isIt(one) === build.boolean(true) ? isIt(one) : inherits(one));
    return proto.kind === 'choice' ? selectAmong(context, proto.selector, proto.options, test) : test(proto);
  };
  return inherits(item);
}

/** Whether an element that is in range is there at all. */
export function isFilled(context: Context, spot: Spot, holder: AbstractValue, index: Value): Value {
  const { build } = context;
  if (holder.kind === 'choice') {
    const test = (option: AbstractValue) => scalar(isFilled(context, spot, option, index), BOOLEAN);
    return (choose(context, holder.selector, holder.options, test) as Scalar).value;
  }
  const mayLack = (item: AbstractValue) => optionsOf(item).some((one) => one.kind === 'scalar' && one.sort & ABSENT);
  const isThere = (item: AbstractValue) => build.apply('not', sortTest(context, { node: spot.node, item }, ABSENT));
  if (holder.kind === 'struct') {
    const items = Array.from(
      { length: fixedLength(context, holder) ?? 0 },
      (_, k) => holder.fields.get(String(k))?.item ?? context.flow.absent,
    );
    return items.some(mayLack) ? selectAmong(context, index, items, isThere) : build.boolean(true);
  }
  if (
    holder.kind === 'outside' &&
    index.kind === 'constant' &&
    holder.path.mayPick &&
    index.value in (holder.path.value as object)
  )
    return build.boolean(
      !isNullish(readMember(context, spot, holder, index)) ||
        hasOutside(context, holder.path, String(index.value), true),
    );
  const array =
    holder.kind === 'outside' && Array.isArray(holder.path.value) && !holder.path.enumerated
      ? gatheredAt(context, holder.path)
      : holder;
  return array.kind === 'array' && array.column.hasHoles
    ? isThere(readElement(context, spot, array, index, true))
    : build.boolean(true);
}

function hasOutside({ binder }: Context, path: Path, key: string | symbol, own: boolean): boolean {
  const read = (object: object) => (own ? Object.hasOwn(object, key) : key in object);
  return binder.fixed(path.derive(`has ${own} ${String(key)}`, path.name, read));
}

/** `key in holder`, or with `own` `Object.hasOwn`. */
export function has(context: Context, spot: Spot, holder: AbstractValue, key: Key, own: boolean): Value {
  const { build } = context;
  const test = (value: Value) => scalar(value, BOOLEAN);
  if (holder.kind === 'choice')
    return (
      choose(context, holder.selector, holder.options, (option) => test(has(context, spot, option, key, own))) as Scalar
    ).value;
  if (typeof key === 'object' && isArrayLike(holder)) {
    const { value: length } = readMember(context, spot, holder, 'length') as Scalar;
    const inRange = build.apply('both', within(build, key, length), isWhole(build, key));
    return (
      either(
        context,
        inRange,
        () => test(isFilled(context, spot, holder, key)),
        () => test(build.boolean(false)),
      ) as Scalar
    ).value;
  }
  if (typeof key === 'object' && key.kind !== 'constant')
    fail(context, spot.node, 'the fields of an object cannot be picked by number', 'Use an array for that.');
  const name = typeof key === 'object' ? String(key.value) : key;
  let item: AbstractValue | undefined;
  switch (holder.kind) {
    case 'outside':
      if (holder.path.hasCell(name))
        fail(
          context,
          spot.node,
          `the kernel both sets and looks for \`${String(name)}\``,
          'Give it a value beforehand.',
        );
      return build.boolean(hasOutside(context, holder.path, name, own));
    case 'builtin':
      return build.boolean(own ? Object.hasOwn(Object(holder.value), name) : name in Object(holder.value));
    case 'scalar':
      return build.boolean(false);
    case 'array':
      if (name === 'length') return build.boolean(!own || !holder.type);
      break;
    case 'record':
      item = holder.column.field(context, spot, nameOf(name), false)?.read(context, spot, holder.index);
      break;
    case 'struct':
    case 'closure':
      item = (holder.kind === 'struct' ? holder : holder.properties)?.fields.get(nameOf(name))?.item;
      break;
    default:
      mismatch(context, spot.holder, holder, 'an object');
  }
  const isOwn = item ? build.apply('not', sortTest(context, { node: spot.node, item }, ABSENT)) : build.boolean(false);
  return own
    ? isOwn
    : build.apply('either', isOwn, has(context, spot, prototypeOf(context, spot, holder), name, false));
}

/** An object's own enumerable keys, which must be known when compiling. */
export function keysOf(context: Context, spot: Spot, item: AbstractValue): string[] {
  if (isArrayLike(item)) {
    const length = fixedLength(context, item);
    if (length === undefined)
      fail(context, spot.node, `the keys of ${quote(context, spot.holder)} are not fixed`, 'Count with an index.');
    if (item.kind === 'array') return Array.from({ length }, (_, k) => String(k));
  }
  switch (item.kind) {
    case 'scalar':
      return [];
    case 'outside':
      return JSON.parse(
        context.binder.fixed(
          item.path.derive('keys', item.path.name, (object: object) => JSON.stringify(Object.keys(object))),
        ),
      );
    case 'record':
      return [...item.column.keys(context)];
    case 'struct': {
      const keys = [...item.fields].filter(
        ([key, slot]) =>
          !/^(#|\[\[|@@)/.test(key) && !(item.isList && key === 'length') && slot.item !== context.flow.absent,
      );
      // Keys that are whole numbers come first, as in JavaScript.
      return Object.keys(Object.fromEntries(keys));
    }
    default:
      return mismatch(context, spot.holder, item, 'one object');
  }
}
