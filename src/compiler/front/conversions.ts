/** JavaScript's conversions, and its tests of a value's type. */
import type { Node } from 'acorn';
import type { Value } from '../middle/ir/nodes.js';
import {
  ABSENT,
  type AbstractValue,
  BOOLEAN,
  constantOf,
  isMixed,
  isReference,
  NULL,
  NUMBER,
  optionsOf,
  type Scalar,
  scalar,
  text,
  UNDEFINED,
  valueOfSort,
} from './abstract-values.js';
import { invoke } from './calls.js';
import { at, type Context, choose, fail, mismatch, type Operand, quote, selectAmong, spotAt } from './context.js';
import { readMember } from './members.js';
import { trap } from './traps.js';

export const NULLISH = UNDEFINED | NULL;

/** Whether a value is certainly null or undefined. */
export const isNullish = (item: AbstractValue): boolean => item.kind === 'scalar' && !(item.sort & ~NULLISH);

export function tagOf(context: Context, node: Node, item: Scalar): Value {
  const { flow, speculation, build } = context;
  const tag = flow.tagOf(item);
  if (tag) return tag;
  speculation.learn('tagged');
  if (speculation.failed) return build.constant(item.sort & -item.sort);
  return fail(
    context,
    node,
    'the type of this value depends on the path taken',
    'Give it a value of one type on every path.',
  );
}

/** The code is ready for this value to be undefined, so the reads that it came from may be out of range. */
export function tolerate({ speculation, definition }: Context, item: AbstractValue, computedOnly = false): void {
  if (definition.inBounds) return;
  for (const option of optionsOf(item)) {
    for (const { site, isComputed } of ('loads' in option && option.loads) || [])
      if (isComputed || !computedOnly) speculation.learn('tolerant', site);
  }
}

/** Whether a value is one of the `wanted` sorts. */
export function sortTest(context: Context, { node, item }: Operand, wanted = NULLISH): Value {
  const { build } = context;
  if (item.kind === 'choice')
    return selectAmong(context, item.selector, item.options, (option) =>
      sortTest(context, { node, item: option }, wanted),
    );
  if (item.kind === 'opaque') mismatch(context, node, item, 'a value');
  if (wanted & UNDEFINED) tolerate(context, item);
  if (item.kind !== 'scalar' || !(item.sort & wanted)) return build.boolean(false);
  if (!(item.sort & ~wanted)) return build.boolean(true);
  return build.apply('truthy', build.apply('and', tagOf(context, node, item), wanted));
}

/** A value, on a path where it is known not to be of the `unwanted` sorts. */
export function without(context: Context, item: AbstractValue, unwanted: number): AbstractValue {
  if (item.kind === 'choice') {
    const rest = item.options.filter((option) => option.kind !== 'scalar' || option.sort & ~unwanted);
    return rest.length === 1 ? without(context, rest[0], unwanted) : item;
  }
  if (item.kind !== 'scalar' || !(item.sort & unwanted) || !(item.sort & ~unwanted)) return item;
  const sort = item.sort & ~unwanted;
  return { ...scalar(sort === BOOLEAN ? context.build.apply('truthy', item.value) : item.value, sort), tag: item.tag };
}

/** What a read gives: undefined in place of a hole. */
export function present({ build }: Context, item: AbstractValue): AbstractValue {
  const one = (option: AbstractValue): AbstractValue => {
    if (option.kind !== 'scalar' || !(option.sort & ABSENT)) return option;
    const tag = option.tag && build.apply('select', build.apply('eq', option.tag, ABSENT), UNDEFINED, option.tag);
    return { ...option, sort: (option.sort & ~ABSENT) | UNDEFINED, tag };
  };
  if (item.kind !== 'choice') return one(item);
  return item.options.some((option) => one(option) !== option) ? { ...item, options: item.options.map(one) } : item;
}

export function asTest(context: Context, node: Node, item: AbstractValue): Value {
  const { build } = context;
  tolerate(context, item, true);
  switch (item.kind) {
    case 'scalar':
    case 'bigint':
      return at(context, node).apply('truthy', item.value);
    case 'text':
      return build.boolean(item.value !== '');
    case 'choice':
      return selectAmong(context, item.selector, item.options, (option) => asTest(context, node, option));
    case 'opaque':
      return mismatch(context, node, item, 'a condition');
    default:
      return build.boolean(true);
  }
}

/** Calls an object's own `valueOf`, or a date's. */
export function asPrimitive(context: Context, node: Node, item: AbstractValue): AbstractValue {
  if (item.kind !== 'struct' && item.kind !== 'outside' && item.kind !== 'record') return item;
  const method = readMember(context, spotAt(node), item, 'valueOf');
  if (method.kind === 'scalar' || (method.kind === 'builtin' && method.name === 'Object.prototype.valueOf'))
    return item;
  return invoke(context, { node, callee: node, self: item, args: [] }, method);
}

export function asNumber(context: Context, node: Node, given: AbstractValue): Value {
  const { build } = context;
  if (build.ended) return build.constant(NaN);
  if (given.kind === 'choice' && !given.options.every(isReference)) {
    // The code may have tested which it is, so only an iteration that gets here with an object is at fault.
    const convert = (option: AbstractValue) =>
      isReference(option)
        ? trap(context, node, Error, `${quote(context, node)} is not a number`)
        : scalar(asNumber(context, node, option));
    return (choose(context, given.selector, given.options, convert) as Scalar).value;
  }
  const item = asPrimitive(context, node, given);
  if (item.kind === 'text' && typeof item.value === 'string') return build.constant(Number(item.value));
  if (item.kind === 'scalar' && !item.missing) return item.value;
  return mismatch(context, node, item, 'a number', 'Take an element or a field of it.');
}

/** The JavaScript value of a primitive that is known when compiling. */
export function primitiveOf(item: AbstractValue): { value: unknown } | undefined {
  if (item.kind === 'text') return { value: item.value };
  const value = constantOf(item);
  return item.kind === 'scalar' && value !== undefined && !isMixed(item.sort)
    ? { value: valueOfSort(item.sort, value) }
    : undefined;
}

export function fromPrimitive({ build, flow }: Context, value: unknown): AbstractValue | undefined {
  if (typeof value === 'number') return scalar(build.constant(value));
  if (typeof value === 'boolean') return scalar(build.boolean(value), BOOLEAN);
  if (typeof value === 'string' || typeof value === 'symbol') return text(value);
  return value === null ? scalar(build.constant(0), NULL) : value === undefined ? flow.nothing : undefined;
}

const TYPE_NAMES = [
  [NUMBER, 'number'],
  [BOOLEAN, 'boolean'],
  [UNDEFINED, 'undefined'],
  [NULL, 'object'],
] as const;

export function typeOf(context: Context, node: Node, item: AbstractValue): AbstractValue {
  tolerate(context, item);
  switch (item.kind) {
    case 'scalar': {
      const types = TYPE_NAMES.filter(([sort]) => item.sort & sort);
      if (types.length <= 1) return text(types[0]?.[1] ?? 'undefined');
      const { build } = context;
      const selector = types.reduce<Value>(
        (rest, [sort], k) => (k === 0 ? rest : build.apply('select', sortTest(context, { node, item }, sort), k, rest)),
        build.constant(0),
      );
      return { kind: 'choice', selector, options: types.map(([, name]) => text(name)) };
    }
    case 'choice':
      return choose(context, item.selector, item.options, (option) => typeOf(context, node, option));
    case 'text':
    case 'builtin':
      return text(typeof item.value);
    case 'outside':
      return text(typeof item.path.value);
    case 'closure':
      return text('function');
    case 'bigint':
      return text('bigint');
    case 'opaque':
      return mismatch(context, node, item, 'a value');
    default:
      return text('object');
  }
}
