/** Reading the elements and fields of arrays and objects. */
import { Diagnostic } from '../../diagnostic.js';
import type { Value } from '../middle/ir/nodes.js';
import {
  ABSENT,
  type AbstractValue,
  type ArrayValue,
  type Choice,
  constantOf,
  NUMBER,
  opaque,
  originsOf,
  type RecordValue,
  type Scalar,
  type Struct,
  scalar,
  UNDEFINED,
} from './abstract-values.js';
import { checked, extentOf, fixedLength, isOutdated, moved, readElement } from './arrays.js';
import { invoke } from './calls.js';
import { ALL_ELEMENTS } from './claims.js';
import type { Column } from './columns.js';
import { type Context, choose, fail, mismatch, once, quote, type Spot, selectAmong, spell } from './context.js';
import { asNumber, fromPrimitive, isNullish, present } from './conversions.js';
import { Cells, columnOf, gatheredAt, lengthAt, MAX_CHOICES, SHORT, wideArrayAt } from './gathered.js';
import { descriptorOf } from './gathered-references.js';
import { internalOf } from './internals.js';
import { upperBound } from './numeric.js';
import { keysOf, propertiesOf, prototypeOf, standardMember } from './objects.js';
import type { Path } from './paths.js';
import { refuse, textOfFunction } from './source.js';
import { trap } from './traps.js';

/** A field's name, or an index. */
export type Key = string | symbol | Value;

export const nameOf = (key: string | symbol): string => (typeof key === 'string' ? key : `@@${key.description}`);

const ARROW_GET: AbstractValue = { kind: 'builtin', name: '$get', value: undefined };
export const ORDER_HINT = 'Check the order of the arguments.';

function byNumber(context: Context, spot: Spot): never {
  return fail(context, spot.node, 'the fields of an object cannot be picked by number', 'Use an array for that.');
}

export const fieldName = (context: Context, spot: Spot, key: Key): string | symbol =>
  typeof key !== 'object' ? key : key.kind === 'constant' ? String(key.value) : byNumber(context, spot);

/** Uses each option that has members. If only one has, there is nothing to merge. */
export function overOptions(
  context: Context,
  spot: Spot,
  { selector, options }: Choice,
  use: (option: AbstractValue) => AbstractValue,
): AbstractValue {
  const { flow, build } = context;
  const leave = () => trap(context, spot.node, TypeError, `${quote(context, spot.holder)} is not an object`);
  const objects = options.filter((option) => !isNullish(option));
  if (objects.length !== 1)
    return choose(context, selector, options, (option) => (isNullish(option) ? leave() : use(option)));
  flow.unless(build.apply('eq', selector, options.indexOf(objects[0])), leave);
  return use(objects[0]);
}

/** Picks one of the entries of a short array by a branch. */
function pick(
  context: Context,
  spot: Spot,
  index: Value,
  length: number,
  reads: boolean,
  use: (key: Value) => AbstractValue,
): AbstractValue {
  const { build } = context;
  if (length > MAX_CHOICES) {
    const text = `${quote(context, spot.holder)} holds more than ${MAX_CHOICES} arrays or objects`;
    fail(context, spot.node, text, 'Make it with Array.from, or keep the data in one flat typed array.');
  }
  const keys = Array.from({ length }, (_, k) => build.constant(k));
  return checked(context, spot, index, build.constant(length), { reads }, () => choose(context, index, keys, use));
}

/** A list held in variables has no way to follow an index that is computed. */
export function indexList(
  context: Context,
  spot: Spot,
  list: Struct,
  index: Value,
  reads: boolean,
  use: (key: Value) => AbstractValue,
): AbstractValue {
  const { speculation, flow } = context;
  const length = fixedLength(context, list) ?? 0;
  const first = list.fields.get('0')?.item;
  // A literal that a whole function stores into by a computed index may well be meant to grow. In a loop, one of three
  // or more is likelier a small vector.
  const isSeed = flow.isOutsideLoops(list.birth) || (length <= 2 && upperBound(index) >= length);
  const isOpen = length === 0 || (context.isWhole && !list.origins && isSeed && list.isLiteral);
  if (!reads && !list.type && isOpen && first?.kind !== 'struct' && first?.kind !== 'array')
    speculation.learn('grows', list.site);
  // Memory is given where a list is made, so one that joins several stays in variables.
  if (!list.origins && !speculation.knows('indexed', list.site)) {
    // If a loop has proved to change its variables, this may not be the list that is really indexed here.
    if (!speculation.failedInLoop) speculation.learn('indexed', list.site);
    return first ? present(context, first) : flow.nothing;
  }
  return pick(context, spot, index, length, reads, use);
}

export function callAccessor(
  context: Context,
  spot: Spot,
  fn: AbstractValue | undefined,
  self: AbstractValue,
  ...items: AbstractValue[]
): AbstractValue {
  if (!fn && items.length > 0)
    return trap(context, spot.node, TypeError, `${quote(context, spot.node)} has a getter but no setter`);
  const args = items.map((item) => ({ node: spot.node, item }));
  return fn ? invoke(context, { node: spot.node, callee: spot.node, self, args }, fn) : context.flow.nothing;
}

function inherited(
  context: Context,
  spot: Spot,
  holder: AbstractValue,
  key: string | symbol,
  self: AbstractValue,
): AbstractValue {
  if (typeof key === 'string' && /^(#|\[\[)/.test(key))
    return trap(
      context,
      spot.node,
      TypeError,
      `${quote(context, spot.holder)} is not of the class that this code expects`,
    );
  const proto = prototypeOf(context, spot, holder);
  return isNullish(proto) ? context.flow.nothing : readMember(context, spot, proto, key, self);
}

/** The members that typed arrays and buffers have by getters. */
function sizeMember(
  context: Context,
  spot: Spot,
  holder: ArrayValue | Struct,
  key: string | symbol,
): AbstractValue | undefined {
  const { build, speculation } = context;
  const { type } = holder;
  const lengthOf = (item: AbstractValue) => asNumber(context, spot.node, readMember(context, spot, item, 'length'));
  const bytes = holder.kind === 'struct' ? holder.fields.get('[[bytes]]')?.item : undefined;
  if (key === 'byteLength' && (type || bytes))
    return scalar(build.apply('mul', lengthOf(bytes ?? holder), type?.bytes ?? 1));
  if (!type || (key !== 'buffer' && key !== 'byteOffset')) return undefined;
  if (holder.kind === 'array' && (holder.offset || !holder.local) && !holder.column.buffer)
    fail(
      context,
      spot.node,
      `the buffer of ${quote(context, spot.holder)} cannot be used in a kernel`,
      'Use subarray.',
    );
  if (key === 'byteOffset') return scalar(build.constant(0));
  for (const site of holder.kind === 'struct' ? originsOf(holder) : holder.local ? [holder.local.site] : [])
    speculation.learn('punned', site);
  return (
    (holder.kind === 'array' && holder.column.buffer) ||
    opaque('this buffer cannot be used in a kernel', 'Make it with `new ArrayBuffer`.')
  );
}

/** An object whose keys are whole numbers, used as a table. */
function readNumbered(context: Context, spot: Spot, holder: AbstractValue, index: Value): AbstractValue {
  const { flow, build } = context;
  const keys = keysOf(context, spot, holder)
    .map(Number)
    .filter((key) => key === (key | 0));
  if (keys.length === 0 || keys.length > MAX_CHOICES) byNumber(context, spot);
  const read = (k: number) =>
    k < keys.length
      ? readMember(context, spot, holder, build.constant(keys[k]))
      : scalar(flow.nothing.value, UNDEFINED);
  return flow.join((end) =>
    build.switch(
      index,
      keys.map((key) => [key]),
      (k) => flow.arm(() => flow.jump(end, read(k))),
    ),
  );
}

function readStruct(context: Context, spot: Spot, holder: Struct, key: Key, self: AbstractValue): AbstractValue {
  if (isOutdated(holder.moves)) moved(context, spot);
  if (holder.isList && typeof key === 'object' && key.kind !== 'constant')
    return indexList(context, spot, holder, key, true, (k) => readMember(context, spot, holder, k));
  if (typeof key === 'object' && key.kind !== 'constant') return readNumbered(context, spot, self, key);
  const name = fieldName(context, spot, key);
  if (holder.isList && name === 'length') fixedLength(context, holder);
  const item = holder.fields.get(nameOf(name))?.item;
  if (item?.kind === 'accessor') return callAccessor(context, spot, item.get, self);
  if (item && !(item.kind === 'scalar' && item.sort === ABSENT)) return present(context, item);
  return sizeMember(context, spot, holder, name) ?? inherited(context, spot, holder, name, self);
}

function readArray(context: Context, spot: Spot, holder: ArrayValue, key: Key, self: AbstractValue): AbstractValue {
  const { path, offset } = holder;
  if (typeof key === 'object') return readElement(context, spot, holder, key);
  if (key === 'length') return scalar(extentOf(context, spot.node, holder).length);
  if (key === 'get' && path?.readOnly) return ARROW_GET;
  if (path && !offset) return context.binder.at(path.field(key));
  return sizeMember(context, spot, holder, key) ?? inherited(context, spot, holder, key, self);
}

function readRecord(context: Context, spot: Spot, holder: RecordValue, key: Key, self: AbstractValue): AbstractValue {
  const name = fieldName(context, spot, key);
  const field = typeof name === 'string' && holder.column.field(context, spot, name, false);
  return field
    ? present(context, field.read(context, spot, holder.index))
    : inherited(context, spot, holder, name, self);
}

/** The column of one element that stands for a field of the caller's, once the kernel assigns to it. */
export function cellOf(context: Context, spot: Spot, path: Path, key: string, writes: boolean): Column | undefined {
  if (!writes && !path.hasCell(key)) return undefined;
  const internal = internalOf(context, spot, key, writes);
  if (!path.hasCell(key)) {
    const name = path.nameOf(key);
    const wrap = (object: unknown, others: unknown[]) => [internal ? internal.wrap(object, others) : object];
    const source = path.derive(`cell ${key}`, name, wrap, internal?.others);
    path.fieldCells.set(
      key,
      new Cells(source, internal ? 'value' : key, name, source, undefined, { holders: path, key, many: false }),
    );
    context.speculation.failed = true;
  }
  return columnOf(context, path.fieldCells.get(key) as Cells);
}

export const accessorAt = ({ binder }: Context, path: Path, key: string | symbol, part: 'get' | 'set') =>
  binder.at(
    path.derive(`${part} ${String(key)}`, path.nameOf(key), (object: object) => descriptorOf(object, key)?.[part]),
  );

function readOutsideElement(context: Context, spot: Spot, path: Path, index: Value): AbstractValue {
  const { binder, claims, speculation } = context;
  const items = path.value as unknown[];
  if (
    index.kind !== 'constant' &&
    !path.cells &&
    items.length <= SHORT &&
    items.some((item) => typeof item === 'function' || ArrayBuffer.isView(item))
  )
    speculation.set(path, 'enumerated', true);
  if (index.kind === 'constant' && index.value in items && (path.enumerated || path.mayPick)) {
    path.picked = true;
    claims.add({ holders: path, many: false, key: ALL_ELEMENTS, name: path.name });
    return binder.at(path.field(index.value + 0));
  }
  if (!path.enumerated) return readElement(context, spot, gatheredAt(context, path), index);
  lengthAt(context, path);
  return pick(context, spot, index, items.length, true, (k) => binder.at(path.field(constantOf(scalar(k)) as number)));
}

/** A getter that cannot be compiled is called before the run, and again after it to see that it would give the same. */
function readAhead(context: Context, { node }: Spot, path: Path, name: string | symbol): AbstractValue {
  const field = path.field(name);
  const item = context.binder.at(field);
  const text = `the getter ${quote(context, node)} cannot be compiled`;
  const hint = 'Read it before the call, and pass its value.';
  path.ifAltered = () => fail(context, node, `${text}, and its object is changed meanwhile`, hint);
  const [place, holder, slot] = [{ source: context.source, node }, path.slot, field.slot];
  if (Object(field.value) !== field.value)
    context.binder.bindings[slot].finish = (values) => {
      if (!Object.is(Reflect.get(values[holder] as object, name), values[slot]))
        refuse(place, `${text}, and its value changed during the call, so the results cannot be trusted`, hint);
    };
  return item;
}

function readOutside(context: Context, spot: Spot, path: Path, key: Key, self: AbstractValue): AbstractValue {
  const { binder, speculation, claims, writers } = context;
  const object = path.value as object;
  if (Array.isArray(object) && typeof key === 'object') return readOutsideElement(context, spot, path, key);
  if (key === 'get' && path.readOnly) return ARROW_GET;
  if (Array.isArray(object) && key === 'length') return scalar(lengthAt(context, path));
  if (typeof key === 'object' && ArrayBuffer.isView(object) && 'length' in object)
    return readElement(
      context,
      spot,
      once(context, `wide ${path.id}`, () => wideArrayAt(context, path)),
      key,
    );
  if (typeof key === 'object' && key.kind !== 'constant') return readNumbered(context, spot, self, key);
  const name = fieldName(context, spot, key);
  if (typeof name === 'string') {
    const cell = cellOf(context, spot, path, name, false);
    if (cell) return present(context, cell.read(context, spot, context.build.constant(0)));
    if (writers.has(name) && Reflect.get(object, Symbol.toStringTag) === 'Module' && !descriptorOf(object, name)?.get)
      fail(
        context,
        spot.node,
        `the kernel assigns to \`${name}\`, so it cannot be read through its module too`,
        'Import it by name.',
      );
    claims.add({ holders: path, many: false, key: name, name: path.name });
    const internal = internalOf(context, spot, name, false);
    const unwrap = (holder: unknown, others: unknown[]) => internal?.wrap(holder, others).value;
    if (internal)
      return binder.at(
        path.derive(
          name.replace(/^\[\[|]]$/g, ''),
          name.startsWith('#') ? path.nameOf(name) : path.name,
          unwrap,
          internal.others,
        ),
      );
  }
  const getter = descriptorOf(object, name)?.get;
  const isOwn = self.kind === 'outside' && self.path === path;
  const subject = `${path.id} ${String(name)}`;
  const text = getter ? textOfFunction(getter) : '';
  // A bundler's export only passes a variable on, so it gives the same all through a call that sets no variable.
  const isExport = () =>
    Reflect.get(object, '__esModule') || /^[^{=]*(=>|\{\s*return)\s*(?!this\b)[\w$]+;?\s*}?$/.test(text);
  const isSteady = getter && (text.endsWith('[native code] }') || (writers.size === 0 && isExport()));
  const isEvaluated = isOwn && speculation.knows('evaluated', subject);
  if (getter && isEvaluated) return readAhead(context, spot, path, name);
  if (!getter || (isOwn && isSteady)) return binder.at(path.field(name));
  try {
    return callAccessor(context, spot, accessorAt(context, path, name, 'get'), self);
  } catch (error) {
    if (error instanceof Diagnostic && isOwn && !speculation.failed) speculation.learn('evaluated', subject);
    throw error;
  }
}

/** `self` is what a getter is to be called on. */
export function readMember(
  context: Context,
  spot: Spot,
  holder: AbstractValue,
  key: Key,
  self = holder,
): AbstractValue {
  const { build, flow } = context;
  if (build.ended) return flow.nothing;
  switch (holder.kind) {
    case 'array':
      return readArray(context, spot, holder, key, self);
    case 'struct':
      return readStruct(context, spot, holder, key, self);
    case 'record':
      return readRecord(context, spot, holder, key, self);
    case 'outside':
      return readOutside(context, spot, holder.path, key, self);
    case 'choice': {
      const read = (option: AbstractValue) => readMember(context, spot, option, key, self === holder ? option : self);
      if (key === 'length' && holder.options.every((option) => option.kind === 'array' && !option.row))
        return scalar(
          selectAmong(context, holder.selector, holder.options, (option) => (read(option) as Scalar).value),
        );
      return overOptions(context, spot, holder, (option) =>
        option.kind === 'scalar' && typeof key === 'object' ? flow.nothing : read(option),
      );
    }
    case 'closure': {
      const { node } = holder;
      if (key === 'length' && 'params' in node) {
        const count = node.params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
        return scalar(build.constant(count < 0 ? node.params.length : count));
      }
      const properties = propertiesOf(context, holder);
      if (key === 'prototype' && !properties.fields.has(key) && node.type !== 'ArrowFunctionExpression')
        flow.field(properties, key).item = { ...flow.struct(`${properties.site}.prototype`, []), birth: holder.birth };
      const name = fieldName(context, spot, key);
      return properties.fields.has(nameOf(name))
        ? readStruct(context, spot, properties, name, self)
        : inherited(context, spot, holder, name, self);
    }
    case 'builtin':
      return standardMember(context, holder, fieldName(context, spot, key));
    case 'text': {
      if (typeof key === 'object' && key.kind !== 'constant' && typeof holder.value === 'string')
        return pick(context, spot, key, holder.value.length, true, (k) => readMember(context, spot, holder, k));
      const name = fieldName(context, spot, key);
      return (
        fromPrimitive(context, Reflect.get(Object(holder.value), name)) ?? inherited(context, spot, holder, name, self)
      );
    }
    case 'scalar': {
      if (isNullish(holder) && !holder.missing)
        return trap(context, spot.node, TypeError, `${quote(context, spot.holder)} is not an object`);
      if (isNullish(holder) || typeof key === 'object') break;
      const item = inherited(context, spot, holder, key, self);
      // In the kernel's own text this shows arguments out of order. A helper may be asking what it was given.
      const isMistake = holder.sort === NUMBER && context.callers.length === 1;
      return item.kind === 'scalar' && isMistake ? { ...item, missing: spell(context, spot.node) } : item;
    }
    default:
  }
  return mismatch(context, spot.holder, holder, 'an array or an object', ORDER_HINT);
}
