/** Reading and writing the elements and fields of arrays and objects. */
import type { Node } from 'acorn';
import { type Element, FLOAT64, INT32 } from '../middle/ir/elements.js';
import type { Storage, Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import { type ArrayThing, BOOLEAN, NUMBER, type Struct, scalar, type Thing } from './abstract-values.js';
import { standard } from './builtins.js';
import { asNumber, asScalar, at, type Context, choose, fail, mismatch, quote, siteOf } from './context.js';
import { originsOf } from './flow.js';

/** A field's name, or an index. */
export type Key = string | Value;

/** The syntax of an access: all of it, and the part that names the array or object. */
export interface Spot {
  readonly node: Node;
  readonly holder: Node;
  /** What is being stored, where that is written out. */
  readonly item?: Node | undefined;
}

export const MAX_LOCAL_LENGTH = 4096;
const MAX_CHOICES = 256;

/** The number that a typed array would hold after storing this one. */
export function rounded(build: NumberBuilder, { holds, bytes }: Element, value: Value): Value {
  const spare = 32 - 8 * bytes;
  if (holds === 'float') return bytes === 4 ? build.apply('fround', value) : value;
  if (holds === 'clamped') return build.apply('clamp', value);
  if (bytes === 4) return build.apply(holds === 'signed' ? 'or' : 'ushr', value, 0);
  return holds === 'signed'
    ? build.apply('shr', build.apply('shl', value, spare), spare)
    : build.apply('and', value, -1 >>> spare);
}

function localStorage(context: Context, name: string, element: Element, length: number): Storage {
  return { id: context.build.fresh(), name, element, home: 'local', slot: 0, length };
}

/** Makes a local array: variables if its indices are all constant, and otherwise memory. */
export function makeList(context: Context, node: Node, items: readonly Thing[], rounding?: Element): Thing {
  const { build, flow, lessons } = context;
  if (items.length > MAX_LOCAL_LENGTH) tooLong(context, node, items.length);
  const site = siteOf(context, node);
  const stored = rounding
    ? items.map((item) => scalar(rounded(build, rounding, asNumber(context, node, item))))
    : items;
  if (!lessons.knows('indexed', site) || !stored.every((item) => item.kind === 'scalar')) {
    const entries = stored.map((item, k): [string, Thing] => [String(k), item]);
    return flow.struct(site, entries, { isList: true, rounding });
  }
  const element = rounding && rounding.bytes < 4 ? INT32 : (rounding ?? FLOAT64);
  const storage = localStorage(context, 'a local array', element, items.length);
  const sort = stored.reduce((bits, item) => bits | item.sort, 0);
  const length = build.constant(items.length);
  const array: ArrayThing = {
    kind: 'array',
    storage,
    length,
    sort: sort & BOOLEAN ? sort : sort | NUMBER,
    rounding,
    readOnly: false,
  };
  const spot = { node, holder: node };
  if (stored.length > 0 && stored.every((item) => item.value === stored[0].value))
    fill(context, spot, array, stored[0]);
  else for (const [k, item] of stored.entries()) writeMember(context, spot, array, build.constant(k), item);
  return array;
}

export function tooLong(context: Context, node: Node, length: number): never {
  const hint = 'Pass a scratch array, and give each iteration a part of it.';
  return fail(context, node, `a local array holds 0 to ${MAX_LOCAL_LENGTH} elements, not ${length}`, hint);
}

export function fill(context: Context, spot: Spot, list: Struct | ArrayThing, item: Thing): void {
  const { build } = context;
  const length = list.kind === 'struct' ? list.fields.size : list.storage.length;
  if (list.kind === 'struct' || length <= 8) {
    for (let k = 0; k < length; k++) writeMember(context, spot, list, build.constant(k), item);
    return;
  }
  build.block((done) =>
    build.loop([build.constant(0)], ['f64'], ([k]) => {
      build.block((go) =>
        build.branch(
          build.apply('lt', k, length),
          () => build.jump(go),
          () => build.jump(done),
        ),
      );
      writeMember(context, spot, list, k, item);
      return [build.apply('add', k, 1)];
    }),
  );
}

/** The number of items in a list whose length is known when compiling. */
export function fixedLength(thing: Thing): number | undefined {
  if (thing.kind === 'struct') return thing.isList ? thing.fields.size : undefined;
  if (thing.kind === 'outside') return thing.length;
  return thing.kind === 'array' && thing.length.kind === 'constant' ? thing.length.value : undefined;
}

export function itemsOf(context: Context, node: Node, list: Thing): Thing[] {
  const length = fixedLength(list);
  if (length === undefined && list.kind === 'array') {
    context.binder.pin(list.storage.slot);
    fail(context, node, `the length of ${quote(context, node)} is not fixed`);
  }
  if (length === undefined) mismatch(context, node, list, 'an array');
  if (length > MAX_LOCAL_LENGTH) tooLong(context, node, length);
  return Array.from({ length }, (_, k) => readMember(context, { node, holder: node }, list, context.build.constant(k)));
}

export function access(
  context: Context,
  spot: Spot,
  array: Storage,
  action: 'load' | 'store',
  ...args: Value[]
): Value {
  const [index] = args;
  const inRange = index.kind === 'constant' && index.value === index.value >>> 0 && index.value < array.length;
  const checked = !inRange && !(context.inBounds && array.home === 'binding');
  return at(context, spot.node).access({ action, array, args, checked, type: 'f64' });
}

/** A list held in variables has no way to follow an index that is computed, or out of range. */
function indexList(context: Context, spot: Spot, list: Thing, index: Value, use: (key: Value) => Thing): Thing {
  const { build, lessons } = context;
  const length = fixedLength(list);
  if (length === undefined) {
    fail(context, spot.node, 'the fields of an object cannot be picked by number', 'Use an array for that.');
  }
  // Memory is given where a list is made, so one that joins several stays in variables.
  if (list.kind === 'struct' && !list.origins && !lessons.knows('indexed', list.site)) {
    // If a loop has proved to change its variables, this may not be the list that is really indexed here.
    if (!lessons.learnedOfLoop) lessons.learn('indexed', list.site);
    return list.fields.get('0')?.thing ?? scalar(index);
  }
  if (length > MAX_CHOICES) {
    const text = `${quote(context, spot.holder)} holds more than ${MAX_CHOICES} arrays or objects`;
    fail(context, spot.node, text, 'Keep the data in one flat typed array.');
  }
  // This load is there for its bounds check.
  const check = access(
    context,
    spot,
    localStorage(context, quote(context, spot.holder).slice(1, -1), INT32, length),
    'load',
    index,
  );
  const keys = Array.from({ length }, (_, k) => build.constant(k));
  return length === 0 ? scalar(check) : choose(context, index, keys, use);
}

function fixedKey(list: Thing, key: Key): string | undefined {
  if (typeof key === 'string') return key;
  if (key.kind !== 'constant') return undefined;
  const length = fixedLength(list);
  return length === undefined || (key.value === key.value >>> 0 && key.value < length) ? String(key.value) : undefined;
}

export function readMember(context: Context, spot: Spot, holder: Thing, key: Key): Thing {
  const { build, binder, flow } = context;
  switch (holder.kind) {
    case 'array':
      if (typeof key !== 'string')
        return scalar(loaded(context, access(context, spot, holder.storage, 'load', key), holder), holder.sort);
      if (key === 'length') return scalar(holder.length);
      return noSuchMember(context, spot, key);
    case 'struct':
    case 'outside': {
      const length = fixedLength(holder);
      if (key === 'length' && length !== undefined) return scalar(build.constant(length));
      if (typeof key === 'string' && length !== undefined) return noSuchMember(context, spot, key);
      const name = fixedKey(holder, key);
      if (name === undefined)
        return indexList(context, spot, holder, key as Value, (k) => readMember(context, spot, holder, k));
      if (holder.kind === 'struct') return holder.fields.get(name)?.thing ?? flow.nothing;
      return binder.field(holder.binding, length === undefined ? name : Number(name));
    }
    case 'choice':
      return choose(context, holder.selector, holder.options, (option) => readMember(context, spot, option, key));
    case 'builtin': {
      const name = `${holder.name}.${typeof key === 'string' ? key : '?'}`;
      const hint =
        name === 'Math.random'
          ? "Use random(seed, i) from 'lanewise', which gives the same numbers on any thread."
          : 'Compute it outside, and pass the result in.';
      return (
        standard(build, name) ??
        fail(context, spot.node, `${quote(context, spot.node)} cannot be used in a kernel`, hint)
      );
    }
    default:
      return mismatch(context, spot.holder, holder, 'an array or an object', 'Check the order of the arguments.');
  }
}

/** A scalar that is only ever a boolean has the type `bool`, which memory does not keep. */
const loaded = (context: Context, value: Value, array: ArrayThing) =>
  array.sort === BOOLEAN ? context.build.apply('truthy', value) : value;

function noSuchMember(context: Context, spot: Spot, key: string): never {
  return fail(
    context,
    spot.node,
    `\`.${key}\` of an array cannot be used in a kernel`,
    'Use its elements and `.length`, in a loop.',
  );
}

export function writeMember(context: Context, spot: Spot, holder: Thing, key: Key, item: Thing): void {
  const { build, flow } = context;
  const name = () => quote(context, spot.holder);
  switch (holder.kind) {
    case 'array': {
      if (typeof key === 'string') noSuchMember(context, spot, key);
      if (holder.readOnly)
        fail(context, spot.node, `${name()} is a plain array, which a kernel can only read`, 'Pass a typed array.');
      const value = asNumber(context, spot.item ?? spot.node, item);
      if (
        holder.storage.home === 'local' &&
        !holder.rounding &&
        asScalar(context, spot.node, item).sort & ~holder.sort
      ) {
        fail(
          context,
          spot.node,
          `${name()} would hold values of different types`,
          'Start it with values of the type that it will hold.',
        );
      }
      access(
        context,
        spot,
        holder.storage,
        'store',
        key,
        holder.rounding ? rounded(build, holder.rounding, value) : value,
      );
      return;
    }
    case 'struct': {
      const field = fixedKey(holder, key);
      if (field === undefined) {
        indexList(context, spot, holder, key as Value, (k) => written(context, spot, holder, k, item));
        return;
      }
      const slot = holder.fields.get(field);
      if (!slot)
        fail(context, spot.node, `${name()} has no field \`${field}\``, 'Give it every field where it is made.');
      if (holder.copied) {
        for (const site of originsOf(holder)) context.lessons.learn('changed', site);
        const text = `${name()} may be the same object as another, and cannot be changed in place`;
        fail(context, spot.node, text, 'Build a new object instead, or use separate variables.');
      }
      holder.changed = true;
      flow.set(
        slot,
        holder.rounding
          ? scalar(rounded(build, holder.rounding, asNumber(context, spot.item ?? spot.node, item)))
          : item,
      );
      return;
    }
    case 'choice':
      choose(context, holder.selector, holder.options, (option) => written(context, spot, option, key, item));
      return;
    case 'outside':
      fail(
        context,
        spot.node,
        `all iterations share ${name()}, so they cannot change it`,
        'Write to a typed array, or return the value and use sum, min or max.',
      );
      break;
    default:
      mismatch(context, spot.holder, holder, 'an array or an object', 'Check the order of the arguments.');
  }
}

function written(context: Context, spot: Spot, holder: Thing, key: Key, item: Thing): Thing {
  writeMember(context, spot, holder, key, item);
  return context.flow.nothing;
}
