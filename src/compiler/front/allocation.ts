/** Arrays that the function makes: variables while their indices are all constant, and otherwise memory. */

import type { Node } from 'acorn';
import { entryOf } from '../memo.js';
import { type Element, INT32, type TypedArray } from '../middle/ir/elements.js';
import { isConstant, type SizingAction, type Storage, type Value } from '../middle/ir/nodes.js';
import { type AbstractValue, type ArrayValue, optionsOf, type Scalar, scalar } from './abstract-values.js';
import { extentOf, writeElement } from './arrays.js';
import { punnedArray } from './buffers.js';
import { turnsOf } from './carries.js';
import { type Column, loadNumber, rounded, storeNumber } from './columns.js';
import { at, type Context, choose, fail, once, type Spot, selectAmong, siteOf, spotAt } from './context.js';
import { asNumber } from './conversions.js';
import { layoutAt } from './layouts/layout.js';
import { Table } from './layouts/table.js';
import { count, isUniform, isWhole, pin, upperBound } from './numeric.js';
import type { Rebuild, Reifier } from './reify.js';
import { ensure } from './traps.js';

export const MAX_LOCAL_LENGTH = 4096;
/** A whole function keeps a longer array in memory from the start. */
const MAX_VARIABLES = 64;

export function tooLong(context: Context, node: Node, length: number): never {
  const hint = 'Pass a scratch array, and give each iteration a part of it.';
  return fail(context, node, `a local array holds 0 to ${MAX_LOCAL_LENGTH} elements, not ${length}`, hint);
}

/** The local arrays that a whole function has made so far, each with the loop that it is private to. */
const localsOf = (context: Context): { loop: number; site: string }[] => once(context, localsOf, () => []);

/** Compiled code may have to stop here for more room, and a local array would not survive that. */
export function askForRoom(context: Context, spot: Spot, array: Storage, action: SizingAction, length: Value): void {
  for (const { loop, site } of localsOf(context))
    if (context.flow.loops.includes(loop)) context.speculation.learn('escapes', site);
  context.counts.effects++;
  at(context, spot.node).access({ action, array, args: [length], checked: false, type: 'f64' });
}

/** Where an array that is made inside lies, and what it has been given room for. */
export class Arena {
  constructor(
    readonly home: 'local' | 'temporary',
    readonly site: string,
    readonly key: string,
  ) {}

  storage({ build }: Context, element: Element): Storage {
    // The lanes of a local array are at least 32 bits wide.
    const held = this.home === 'local' && element.bytes < 4 ? INT32 : element;
    return { id: build.fresh(), name: 'a local array', element: held, home: this.home, slot: 0, length: 0 };
  }

  resize(context: Context, spot: Spot, array: Storage, action: SizingAction, length: Value): void {
    if (this.home === 'local') array.length = Math.max(array.length, Math.min(upperBound(length), MAX_LOCAL_LENGTH));
    else askForRoom(context, spot, array, action, length);
  }

  /** A Storage's first elements, after the run. */
  contents(reifier: Reifier, storage: Storage, length: Rebuild<number>): Rebuild<TypedArray> {
    if (!reifier.takes) reifier.refuse('an array that is made inside and indexed by a variable');
    reifier.context.speculation.learn('escapes', this.site);
    return (run) => entryOf(run.made, storage, () => run.take?.(storage, length(run))) as TypedArray;
  }
}

/** A column that was made inside. It must be told how long it is before it can be rebuilt. */
export interface OwnColumn extends Column {
  resize: NonNullable<Column['resize']>;
  used: (reifier: Reifier) => Rebuild<number>;
}

export function typedColumn(context: Context, arena: Arena, type: Element): OwnColumn {
  const storage = arena.storage(context, type);
  const memory = (reifier: Reifier) => arena.contents(reifier, storage, column.used(reifier));
  const column: OwnColumn = {
    storage,
    used: () => () => 0,
    read: (inner, spot, index) => loadNumber(inner, spot, storage, index),
    write: (inner, spot, index, item) => storeNumber(inner, spot, storage, type, index, item),
    resize: (inner, spot, action, length) => arena.resize(inner, spot, storage, action, length),
    memory,
    reify(reifier) {
      const all = memory(reifier);
      return (run, index) => all(run)[index];
    },
  };
  return column;
}

/** An array with no memory yet. Its length is kept in a slot unless it is a constant. */
function reserveArray(
  context: Context,
  node: Node,
  arena: Arena,
  type: Element | undefined,
  fixed?: number,
): ArrayValue {
  const { flow, build, speculation } = context;
  const { site, key, home } = arena;
  const column = type ? typedColumn(context, arena, type) : new Table(context, arena, layoutAt(context, site), key);
  const length =
    fixed === undefined ? flow.slot(`${key} length`, scalar(build.constant(0)), false, -1) : build.constant(fixed);
  const hasSpare = speculation.knows('grows', site) || (home === 'local' && fixed === undefined);
  const another = (next: Context) =>
    reserveArray(next, node, next.isWhole ? new Arena('temporary', site, key) : arena, type, fixed);
  const loop = context.isWhole && home === 'local' ? flow.loopBirth : undefined;
  if (loop !== undefined) localsOf(context).push({ loop, site });
  const array: ArrayValue = {
    kind: 'array',
    column,
    type,
    length,
    local: { birth: flow.now(), site, key, hasSpare, another, loop },
  };
  column.used = (reifier) => reifier.number(extentOf(reifier.context, node, array).length);
  return array;
}

/** An array in memory. Without `filling`, the caller is to give every element its value. */
export function allocate(
  context: Context,
  node: Node,
  type: Element | undefined,
  length: Value,
  filling?: AbstractValue,
): AbstractValue {
  const { speculation, flow, build } = context;
  const site = siteOf(context, node);
  const made = once(context, `made at ${site}`, () => ({ count: 0 }));
  const key = `${site}#${made.count++}`;
  const fixed = length.kind === 'constant' && !speculation.knows('grows', site) ? length.value : undefined;
  const isSmall = fixed !== undefined && fixed <= MAX_LOCAL_LENGTH && flow.loopBirth >= 0;
  const isLocal =
    !context.isWhole || (isSmall && !speculation.knows('escapes', site) && (type || layoutAt(context, site).isFlat));
  const spot = spotAt(node);
  const fill = (array: ArrayValue) => {
    if (array.length.kind === 'slot') flow.set(array.length, scalar(length));
    array.column.resize?.(context, spot, 'allocate', length);
    if (!filling) return array;
    const isZero =
      filling.kind === 'scalar' && isConstant(filling.value, 0) && (array.column.admit?.(context, filling) ?? true);
    if (isZero && !isLocal) return array;
    if (filling.kind !== 'scalar')
      fail(context, node, 'every element of this array would be the same object', 'Make each with Array.from.');
    count(context, build.constant(0), length, (k) => array.column.write(context, spot, k, filling, true));
    return array;
  };
  const turns = turnsOf(context).get(key);
  if (!turns)
    return fill(reserveArray(context, node, new Arena(isLocal ? 'local' : 'temporary', site, key), type, fixed));

  // It takes the first memory that no variable held when this round began.
  const { arrays, held } = turns;
  const isHeld = ({ column }: ArrayValue) =>
    held
      .map((item) =>
        selectAmong(context, item.kind === 'choice' ? item.selector : build.constant(0), optionsOf(item), (option) =>
          build.boolean(option.kind === 'array' && option.column === column),
        ),
      )
      .reduce((a, b) => build.apply('either', a, b), build.boolean(false));
  const selector = arrays
    .slice(0, -1)
    .reduceRight<Value>(
      (rest, array, k) => build.apply('select', isHeld(array), rest, k),
      build.constant(arrays.length - 1),
    );
  if (arrays.some((array) => array.type !== type || (array.length.kind !== 'slot' && array.length !== length)))
    fail(
      context,
      node,
      'this makes arrays of different kinds, which outlive a round of the loop',
      'Make them before the loop.',
    );
  choose(context, selector, arrays, (array) => {
    fill(array);
    return flow.nothing;
  });
  return { kind: 'choice', selector, options: arrays };
}

const needsMemory = ({ speculation }: Context, site: string) =>
  speculation.knows('indexed', site) || speculation.knows('grows', site);

/** An array of these items. */
export function makeList(context: Context, node: Node, items: readonly AbstractValue[], type?: Element): AbstractValue {
  const { build, flow, speculation } = context;
  if (items.length > MAX_LOCAL_LENGTH) tooLong(context, node, items.length);
  const site = siteOf(context, node);
  const length = build.constant(items.length);
  const stored = type ? items.map((item) => scalar(rounded(build, type, asNumber(context, node, item)))) : items;
  if (type && speculation.knows('punned', site)) return punnedArray(context, node, type, length, stored);
  const isScalar = stored.every((item) => item.kind === 'scalar');
  if (!speculation.knows('grows', site) && !(needsMemory(context, site) && isScalar)) {
    const entries = stored.map((item, k) => [String(k), item] as const);
    return flow.struct(site, [...entries, ['length', scalar(length)]], { isList: true, type });
  }
  const [first] = stored as Scalar[];
  if (
    first &&
    isScalar &&
    (stored as Scalar[]).every(({ value, sort }) => value === first.value && sort === first.sort)
  )
    return allocate(context, node, type, length, first);
  const made = allocate(context, node, type, length);
  const fill = (array: AbstractValue) => {
    for (const [k, item] of stored.entries())
      writeElement(context, spotAt(node), array as ArrayValue, build.constant(k), item, true);
    return flow.nothing;
  };
  choose(context, made.kind === 'choice' ? made.selector : length, optionsOf(made), fill);
  return made;
}

/** An array of this length. Without `filling`, the caller is to give every element its value. */
export function makeArray(
  context: Context,
  node: Node,
  type: Element | undefined,
  given: Value,
  filling?: AbstractValue,
): AbstractValue {
  const { build, flow, speculation } = context;
  const site = siteOf(context, node);
  const length = type && given.kind === 'constant' ? build.constant(Math.trunc(given.value) || 0) : given;
  if (length.kind === 'constant') {
    const { value } = length;
    if (value !== value >>> 0 || (value > MAX_LOCAL_LENGTH && !context.isWhole)) tooLong(context, node, value);
    const isFew = value <= (context.isWhole ? MAX_VARIABLES : MAX_LOCAL_LENGTH) && !needsMemory(context, site);
    if (isFew)
      return makeList(
        context,
        node,
        new Array(value).fill(filling ?? (type ? scalar(build.constant(0)) : flow.absent)),
        type,
      );
  } else if (!context.isWhole && upperBound(length) > MAX_LOCAL_LENGTH) {
    if (isUniform(length)) pin(context, length);
    fail(
      context,
      node,
      'the length of a local array must be the same in every iteration',
      'Use the largest length that it can need.',
    );
  }
  if (type && speculation.knows('punned', site)) return punnedArray(context, node, type, length, []);
  const isKnown = length.kind === 'constant' || (length.kind === 'input' && length.role === 'length');
  if (isKnown || !filling) return allocate(context, node, type, length, filling);
  // A typed array drops the fraction of its length.
  const whole = type
    ? build.apply('select', build.apply('eq', length, length), build.apply('trunc', length), 0)
    : length;
  const isInRange = build.apply('both', build.apply('le', 0, whole), build.apply('lt', whole, 2 ** 31));
  ensure(
    context,
    node,
    build.apply('both', isInRange, isWhole(build, whole)),
    'this is not a valid length for an array',
  );
  return allocate(context, node, type, build.apply('or', whole, 0), filling);
}
