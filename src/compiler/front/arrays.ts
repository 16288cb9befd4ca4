/** The elements and the length of an array in memory, and views of one. */
import type { Node } from 'acorn';
import { operandsOf, type Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  type ArrayValue,
  constantOf,
  type Move,
  NEVER,
  optionsOf,
  originsOf,
  type Scalar,
  scalar,
} from './abstract-values.js';
import { MAX_LOCAL_LENGTH, tooLong } from './allocation.js';
import { at, type Context, either, fail, mismatch, quote, type Spot, siteOf, spotAt } from './context.js';
import { fromPrimitive, present } from './conversions.js';
import { lengthAt, letGrow } from './gathered.js';
import { readMember } from './members.js';
import { count, distance, isUniform, isWhole, pin, upperBound, within } from './numeric.js';
import { ensure, outOfRange } from './traps.js';

export function extentOf(
  context: Context,
  node: Node,
  array: ArrayValue,
): { offset?: Value | undefined; length: Value } {
  const { row, length, offset, local } = array;
  if (local?.loop !== undefined && !context.flow.loops.includes(local.loop))
    context.speculation.learn('escapes', local.site);
  if (row?.of.growth) return row.of.growth.extent(context, spotAt(node), row.index);
  return { offset, length: length.kind === 'slot' ? (length.item as Scalar).value : length };
}

export const isPlainArray = (item: AbstractValue): boolean =>
  item.kind === 'outside'
    ? Array.isArray(item.path.value)
    : ((item.kind === 'struct' && item.isList) || (item.kind === 'array' && !ArrayBuffer.isView(item.path?.value))) &&
      !item.type;

/** The number of items in a list, if that is known when compiling. */
export function fixedLength(context: Context, item: AbstractValue): number | undefined {
  if (item.kind === 'outside')
    return Array.isArray(item.path.value) ? constantOf(scalar(lengthAt(context, item.path))) : undefined;
  if (item.kind === 'array')
    return item.length.kind === 'constant' && !item.row?.of.growth ? item.length.value : undefined;
  if (item.kind !== 'struct' || !item.isList) return undefined;
  const length = constantOf(item.fields.get('length')?.item);
  if (length === undefined) for (const site of originsOf(item)) context.speculation.learn('grows', site);
  return length;
}

export const isArrayLike = (item: AbstractValue): boolean =>
  item.kind === 'array' ||
  (item.kind === 'struct' && item.isList) ||
  (item.kind === 'outside' && (Array.isArray(item.path.value) || ArrayBuffer.isView(item.path.value)));

/** The elements of a list whose length is fixed, or can be made so. */
export function itemsOf(context: Context, node: Node, list: AbstractValue): AbstractValue[] {
  const { build, flow } = context;
  if (build.ended) return [];
  if (list.kind === 'text' && typeof list.value === 'string')
    return [...list.value].map((letter) => fromPrimitive(context, letter) as AbstractValue);
  if (list.kind === 'scalar' && list.sort === NEVER) return [flow.abort()];
  if (!optionsOf(list).some(isArrayLike)) mismatch(context, node, list, 'an array');
  let length = fixedLength(context, list);
  if (length === undefined) {
    const { value } = readMember(context, spotAt(node), list, 'length') as Scalar;
    length = upperBound(value);
    if (length === Infinity) {
      if (isUniform(value)) pin(context, value);
      fail(context, node, `the length of ${quote(context, node)} is not fixed`, 'Use its elements in a loop.');
    }
    ensure(
      context,
      node,
      build.apply('eq', value, length),
      `${quote(context, node)} has fewer than ${length} elements`,
    );
  }
  if (length > MAX_LOCAL_LENGTH) tooLong(context, node, length);
  return Array.from({ length }, (_, k) => readMember(context, spotAt(node), list, build.constant(k)));
}

/** Whether the column's own access checks an index against this array's bounds. */
const isExact = ({ column, offset, local, length, path }: ArrayValue) =>
  column.storage !== undefined &&
  !offset &&
  !local?.hasSpare &&
  !path?.grows &&
  !(length.kind === 'constant' && length.value === 0);

function withLoad(item: AbstractValue, site: string, index: Value): AbstractValue {
  const loads = [{ site, isComputed: index.kind === 'operation' }];
  const mark = (one: AbstractValue) =>
    one.kind === 'scalar' || one.kind === 'record' || (one.kind === 'array' && one.row) ? { ...one, loads } : one;
  return item.kind === 'choice' ? { ...item, options: item.options.map(mark) } : mark(item);
}

/** Lowers `use` behind a check of the index. What `use` gives must not be absent. */
export function checked(
  context: Context,
  spot: Spot,
  index: Value,
  length: Value,
  { isGuarded = true, isScalar = false, reads = true },
  use: () => AbstractValue,
): AbstractValue {
  const { flow, speculation } = context;
  const build = at(context, spot.node);
  const site = siteOf(context, spot.node);
  const isTolerant = reads && speculation.knows('tolerant', site);
  if (!isGuarded && !isTolerant) return withLoad(use(), site, index);
  const bounded = within(build, index, length);
  // A load catches a fraction by itself.
  const test = isScalar && !isTolerant ? bounded : build.apply('both', bounded, isWhole(build, index));
  if (isTolerant) {
    const item = either(context, test, use, () => flow.nothing);
    return withLoad(item, site, index);
  }
  const leave = () => {
    outOfRange(context, spot, index, length);
    // Where it is sure to fail, the code that follows may yet show that it is ready for that.
    return test.kind === 'constant' ? scalar(flow.nothing.value, NEVER) : flow.abort();
  };
  if (isScalar || test.kind === 'constant') return withLoad(either(context, test, use, leave), site, index);
  flow.unless(test, leave);
  return withLoad(use(), site, index);
}

export function readElement(
  context: Context,
  spot: Spot,
  array: ArrayValue,
  index: Value,
  keepsHoles = false,
): AbstractValue {
  const { column, local } = array;
  if (isOutdated(local?.moves)) moved(context, spot);
  const { offset, length } = extentOf(context, spot.node, array);
  const how = { isGuarded: !isExact(array), isScalar: !column.holdsReferences };
  return checked(context, spot, index, length, how, () => {
    const item = column.read(context, spot, offset ? context.build.apply('add', offset, index) : index);
    return keepsHoles ? item : present(context, item);
  });
}

/** Whether a copy has been changed, which the original would not show. */
export const isOutdated = (moves: readonly Move[] = []): boolean => moves.some(({ to }) => to.isAltered?.());

export function moved(context: Context, spot: Spot): never {
  const text = `${quote(context, spot.holder)} has been stored in an array, and is changed afterwards`;
  return fail(context, spot.node, text, 'Finish it before storing it, or reach it only through that array.');
}

/** Whether the array can change its length, in this attempt. If a later one will let it, that is noted. */
function grows(context: Context, { local, row, offset, type, path }: ArrayValue, isSure: boolean): boolean {
  if (type || (offset && !row)) return false;
  if (row) return row.of.growth !== undefined || (row.of.letGrow?.(context, isSure) ?? false);
  if (path) return path.grows || (isSure && letGrow(context, path));
  if (local && isSure) context.speculation.learn('grows', local.site);
  return local !== undefined && context.speculation.knows('grows', local.site);
}

function cannotGrow(context: Context, spot: Spot): never {
  const hint = 'Give it its full length beforehand, or make the array inside and return it.';
  return fail(context, spot.node, `the length of ${quote(context, spot.holder)} cannot be changed here`, hint);
}

function resize(context: Context, spot: Spot, array: ArrayValue, length: Value): void {
  const { row, column } = array;
  if (row) row.of.growth?.setLength(context, spot, row.index, length);
  else if (array.length.kind === 'slot') {
    column.resize?.(context, spot, 'reserve', length);
    context.flow.set(array.length, scalar(length));
  }
}

/** `isNew` is the caller's word that nothing has been stored at this index yet. */
export function writeElement(
  context: Context,
  spot: Spot,
  array: ArrayValue,
  index: Value,
  item: AbstractValue,
  isNew = false,
): void {
  const { build, flow } = context;
  const { column, local } = array;
  if (local?.moves) moved(context, spot);
  array.row?.of.alter?.(context, spot);
  const { length } = extentOf(context, spot.node, array);
  const store = () => {
    const { offset } = extentOf(context, spot.node, array);
    column.write(context, spot, offset ? build.apply('add', offset, index) : index, item, isNew || index === length);
    return flow.nothing;
  };
  const isBeyond =
    index === length || (index.kind === 'constant' && length.kind === 'constant' && index.value >= length.value);
  if (isNew || !grows(context, array, isBeyond)) {
    if ((array.path || array.row) && !array.type && index === length && context.source.isStandard)
      cannotGrow(context, spot);
    const how = { isGuarded: !isExact(array), isScalar: !column.holdsReferences, reads: false };
    checked(context, spot, index, length, how, store);
    return;
  }
  if (index === length) resize(context, spot, array, build.apply('add', index, 1));
  else {
    const extend = () => {
      setLength(context, spot, array, build.apply('add', index, 1), index);
      return flow.nothing;
    };
    flow.unless(build.apply('le', 0, index), () => {
      outOfRange(context, spot, index, length);
      flow.abort();
    });
    either(context, build.apply('le', length, index), extend, () => flow.nothing);
  }
  store();
}

/** The elements from the old length up to `filled` become holes. */
export function setLength(context: Context, spot: Spot, array: ArrayValue, length: Value, filled = length): void {
  const { build, flow } = context;
  const { column } = array;
  if (!grows(context, array, true)) cannotGrow(context, spot);
  if (filled === length) column.reuse?.(context);
  const before = extentOf(context, spot.node, array).length;
  const hasNoGap = build.apply('le', filled, before);
  const leavesHoles = column.hasHoles || (hasNoGap.kind === 'constant' && !hasNoGap.value);
  const text = `this would leave holes in ${quote(context, spot.holder)}`;
  if (!leavesHoles) ensure(context, spot.node, hasNoGap, text, 'Make it with `new Array(n)`, or fill it in order.');
  resize(context, spot, array, length);
  if (!leavesHoles) return;
  const { offset } = extentOf(context, spot.node, array);
  count(context, before, filled, (k) =>
    column.write(context, spot, offset ? build.apply('add', offset, k) : k, flow.absent, true),
  );
}

/**
 * The start and the length of `slice(begin, end)`. A bound that varies is taken to be a whole number from 0 up, and
 * checked, so that the elements' indices stay linear in it.
 */
export function rangeOf(context: Context, node: Node, length: Value, begin: Value | undefined, end: Value | undefined) {
  const build = at(context, node);
  const position = (bound: Value): Value => {
    if (bound === length) return bound;
    const isDoubtful = ['neg', 'div'].some((op) => bound.kind === 'operation' && bound.op === op);
    const isOnce = context.isWhole && context.flow.loopBirth < 0;
    if (!isOnce && !isUniform(bound) && !isDoubtful && !operandsOf(bound, 'sub')) {
      const isPlain = build.apply('both', build.apply('le', 0, bound), isWhole(build, bound));
      ensure(context, node, isPlain, 'a bound of this range is negative or a fraction', 'Clamp it, as with Math.max.');
      return bound;
    }
    const whole = build.apply(
      'select',
      build.apply('eq', bound, bound),
      build.apply('add', build.apply('trunc', bound), 0),
      0,
    );
    const fromEnd = build.apply('max', build.apply('add', length, whole), 0);
    return build.apply('select', build.apply('lt', whole, 0), fromEnd, build.apply('min', whole, 2 ** 31 - 1));
  };
  const start = begin ? position(begin) : build.constant(0);
  if (!begin && !end) return { start, length };
  const rest = build.apply('sub', length, start);
  const wanted = end && distance(build, start, position(end));
  return { start, length: build.apply('max', wanted ? build.apply('min', wanted, rest) : rest, 0) };
}

export function subarray(context: Context, node: Node, array: ArrayValue, begin?: Value, end?: Value): ArrayValue {
  const { offset, length: whole } = extentOf(context, node, array);
  const { start, length } = rangeOf(context, node, whole, begin, end);
  const view = (of: ArrayValue, at: Value, size: Value): ArrayValue => ({
    ...of,
    offset: at,
    length: size,
    row: undefined,
    template,
  });
  const template = (next: Context) => {
    const again = array.template?.(next);
    const zero = next.build.constant(0);
    return again?.kind === 'array' ? view(again, zero, zero) : undefined;
  };
  return view(array, offset ? context.build.apply('add', offset, start) : start, length);
}
