/** Typed arrays that see another's bytes. Their elements are put together from those bytes, as a DataView's are. */
import type { Node } from 'acorn';
import { ELEMENTS, type Element, type TypedArray } from '../middle/ir/elements.js';
import type { Value } from '../middle/ir/nodes.js';
import { type AbstractValue, type ArrayValue, BOOLEAN, type Scalar, scalar } from './abstract-values.js';
import { allocate } from './allocation.js';
import { writeElement } from './arrays.js';
import { standardValue } from './builtins.js';
import { callStandard } from './calls.js';
import { type Column, rounded } from './columns.js';
import { type Context, fail, once, siteOf, spotAt } from './context.js';
import { asNumber } from './conversions.js';
import { typedArrayAt } from './gathered.js';
import { readMember } from './members.js';
import type { Path } from './paths.js';

const BYTES = ELEMENTS.get('Uint8Array') as Element;
/** A buffer up to this long that has views of several types is scratch space for reading a number's bits. */
const SCRATCH_BYTES = 64;

/** `length` elements of a type, from the byte `start` of a buffer. */
export function viewOf(
  context: Context,
  buffer: AbstractValue,
  node: Node,
  type: Element,
  start: Value,
  length: Value,
): ArrayValue {
  const { build } = context;
  const bytes = readMember(context, spotAt(node), buffer, '[[bytes]]');
  const name = type.name.replace(/(Clamped)?Array/, '');
  const isLittle = scalar(build.boolean(true), BOOLEAN);
  const call = (inner: Context, at: Node, verb: string, index: Value, ...more: AbstractValue[]) => {
    const offset = scalar(build.apply('add', build.apply('mul', index, type.bytes), start));
    return callStandard(inner, at, `$${verb}${name}`, undefined, [bytes, offset, ...more, isLittle]);
  };
  const column: Column = {
    buffer,
    // So that an index is checked to be a whole number before it is scaled.
    holdsReferences: true,
    read: (inner, spot, index) => call(inner, spot.node, 'get', index),
    write(inner, spot, index, item) {
      call(inner, spot.node, 'set', index, scalar(rounded(build, type, asNumber(inner, spot.item ?? spot.node, item))));
    },
    reify: (reifier) => reifier.refuse('an array that shares its bytes with another'),
  };
  return { kind: 'array', column, type, length };
}

export function makeBuffer(context: Context, node: Node, size: Value): AbstractValue {
  if (size.kind !== 'constant' && !context.isWhole)
    fail(context, node, 'the size of a local buffer must be a constant', 'Use the largest size that it can need.');
  const bytes = allocate(context, node, BYTES, size, scalar(context.build.constant(0)));
  const buffer = context.flow.struct(siteOf(context, node), [['[[bytes]]', bytes]], {
    proto: standardValue('ArrayBuffer.prototype'),
  });
  return buffer;
}

/** A typed array made inside, whose `buffer` is asked for. */
export function punnedArray(
  context: Context,
  node: Node,
  type: Element,
  length: Value,
  items: readonly AbstractValue[],
): ArrayValue {
  const { build } = context;
  const buffer = makeBuffer(context, node, build.apply('mul', length, type.bytes));
  const array = viewOf(context, buffer, node, type, build.constant(0), length);
  for (const [k, item] of items.entries()) writeElement(context, spotAt(node), array, build.constant(k), item);
  return array;
}

/** One of the caller's typed arrays. */
export function bindTypedArray(context: Context, node: Node, path: Path, type: Element): AbstractValue {
  const { binder, build, speculation, definition } = context;
  const { buffer } = path.value as TypedArray;
  if (
    path.captured &&
    definition.marshals &&
    buffer.byteLength <= SCRATCH_BYTES &&
    !String(path.key).startsWith('[[bytes')
  ) {
    const views = once(context, buffer, (): Path[] => []);
    views.push(path);
    if (
      views.some(
        (view) =>
          (view.value as TypedArray).BYTES_PER_ELEMENT !== type.bytes ||
          view.value?.constructor !== path.value?.constructor,
      )
    )
      for (const view of views) speculation.set(view, 'punned', true);
  }
  if (!path.punned) return typedArrayAt(context, path, type);
  path.pinned = true;
  const length = binder.lengthOf(binder.paths[binder.storage(path, 'array').slot]);
  const start = build.constant(binder.fixed(path.field('byteOffset')));
  return { ...viewOf(context, binder.at(path.field('buffer')), node, type, start, length), path };
}

/** `new Type(buffer, start, length)`. */
export function viewOfBuffer(
  context: Context,
  node: Node,
  type: Element,
  buffer: AbstractValue,
  start?: Value,
  length?: Value,
): AbstractValue {
  const { build, binder } = context;
  const from = start ?? build.constant(0);
  if (buffer.kind === 'outside' && from.kind === 'constant' && (!length || length.kind === 'constant')) {
    const count = length?.value;
    const read = (real: ArrayBuffer) => new type.create(real, from.value, count as number);
    return binder.at(buffer.path.derive(`${type.name} ${from.value} ${count}`, buffer.path.name, read));
  }
  const size = readMember(
    context,
    spotAt(node),
    readMember(context, spotAt(node), buffer, '[[bytes]]'),
    'length',
  ) as Scalar;
  return viewOf(
    context,
    buffer,
    node,
    type,
    from,
    length ?? build.apply('div', build.apply('sub', size.value, from), type.bytes),
  );
}
