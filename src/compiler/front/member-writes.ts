import type { Value } from '../middle/ir/nodes.js';
import { type AbstractValue, constantOf, originsOf, type Struct, scalar } from './abstract-values.js';
import { checked, fixedLength, moved, setLength, writeElement } from './arrays.js';
import { rounded } from './columns.js';
import { type Context, choose, fail, mismatch, quote, type Spot } from './context.js';
import { asNumber, isNullish } from './conversions.js';
import { gatheredAt, notTyped, wideArrayAt } from './gathered.js';
import { descriptorOf } from './gathered-references.js';
import {
  accessorAt,
  callAccessor,
  cellOf,
  fieldName,
  indexList,
  type Key,
  nameOf,
  ORDER_HINT,
  overOptions,
  readMember,
} from './members.js';
import { propertiesOf } from './objects.js';
import type { Path } from './paths.js';

/** Calls the setter that an object inherits, if it has one. */
function setsInherited(
  context: Context,
  spot: Spot,
  proto: AbstractValue,
  key: string | symbol,
  self: AbstractValue,
  item: AbstractValue,
): boolean {
  if (proto.kind === 'choice') {
    if (
      !proto.options.some((option) => option.kind === 'outside' && descriptorOf(option.path.value as object, key)?.set)
    )
      return false;
    choose(context, proto.selector, proto.options, (option) => {
      if (!setsInherited(context, spot, option, key, self, item))
        fail(context, spot.node, 'only some of these objects have this setter');
      return context.flow.nothing;
    });
    return true;
  }
  if (proto.kind === 'struct') {
    const found = proto.fields.get(nameOf(key))?.item;
    if (found?.kind === 'accessor') callAccessor(context, spot, found.set, self, item);
    return found
      ? found.kind === 'accessor'
      : proto.proto !== undefined && setsInherited(context, spot, proto.proto, key, self, item);
  }
  const descriptor = proto.kind === 'outside' ? descriptorOf(proto.path.value as object, key) : undefined;
  if (proto.kind !== 'outside' || !descriptor || !('set' in descriptor)) return false;
  callAccessor(context, spot, descriptor.set && accessorAt(context, proto.path, key, 'set'), self, item);
  return true;
}

/** Sets an own field of an object that was made inside, and adds it if it is new. */
export function defineField(context: Context, spot: Spot, holder: Struct, name: string, item: AbstractValue): void {
  const { flow, speculation } = context;
  if (holder.moves) moved(context, spot);
  if (holder.copied) {
    for (const site of originsOf(holder)) speculation.learn('changed', site);
    const text = `${quote(context, spot.holder)} may be the same object as another, and cannot be changed in place`;
    if (!speculation.failed) fail(context, spot.node, text, 'Build a new object instead, or use separate variables.');
  }
  if (!holder.fields.has(name) && holder.birth < flow.loopBirth && !holder.isList)
    for (const site of originsOf(holder)) speculation.addField(site, name);
  holder.changed = true;
  flow.set(flow.field(holder, name), item);
}

function writeList(context: Context, spot: Spot, list: Struct, key: Value | 'length', item: AbstractValue): void {
  const { build, flow, speculation } = context;
  if (key !== 'length' && key.kind !== 'constant') {
    indexList(context, spot, list, key, false, (k) => written(context, spot, list, k, item));
    return;
  }
  const length = fixedLength(context, list) ?? 0;
  const index = key === 'length' ? undefined : key.value;
  if (index !== undefined && (index !== index >>> 0 || (list.type && index >= length))) {
    checked(context, spot, key as Value, build.constant(length), { reads: false }, () => flow.nothing);
    return;
  }
  const wanted = index === undefined ? constantOf(item) : Math.max(length, index + 1);
  if (wanted !== length) {
    if (wanted === undefined || list.birth < flow.loopBirth)
      for (const site of originsOf(list)) speculation.learn('grows', site);
    for (let k = wanted ?? length; k < length; k++) defineField(context, spot, list, String(k), flow.absent);
    defineField(context, spot, list, 'length', scalar(build.constant(wanted ?? length)));
  }
  if (index === undefined) return;
  const stored = list.type ? scalar(rounded(build, list.type, asNumber(context, spot.item ?? spot.node, item))) : item;
  defineField(context, spot, list, String(index), stored);
}

function writeOutside(
  context: Context,
  spot: Spot,
  holder: AbstractValue & { path: Path },
  key: Key,
  item: AbstractValue,
): void {
  const { path } = holder;
  const object = path.value as object;
  if (!context.definition.marshals) notTyped(context, spot);
  if (Array.isArray(object) && (typeof key === 'object' || key === 'length')) {
    if (path.enumerated && !path.replaced) {
      path.replaced = true;
      context.speculation.set(path, 'enumerated', false);
    } else if (path.enumerated)
      fail(
        context,
        spot.node,
        `the entries of ${quote(context, spot.holder)} cannot be replaced`,
        'Change their elements instead.',
      );
    writeMember(context, spot, gatheredAt(context, path), key, item);
    return;
  }
  if (typeof key === 'object' && ArrayBuffer.isView(object)) {
    wideArrayAt(context, path).column.write(context, spot, key, item);
    return;
  }
  const name = fieldName(context, spot, key);
  if (setsInherited(context, spot, holder, name, holder, item)) return;
  // Libraries often put back the very string or object that was there.
  const isKept = item.kind === 'text' || item.kind === 'outside';
  if (isKept && !path.hasCell(name)) {
    const before = readMember(context, spot, holder, name);
    if (before === item || (before.kind === 'text' && item.kind === 'text' && before.value === item.value)) return;
  }
  if (typeof name === 'symbol') fail(context, spot.node, 'a field that is named by a symbol cannot be set here');
  cellOf(context, spot, path, name, true)?.write(context, spot, context.build.constant(0), item);
}

export function writeMember(context: Context, spot: Spot, holder: AbstractValue, key: Key, item: AbstractValue): void {
  if (context.build.ended) return;
  switch (holder.kind) {
    case 'array':
      if (typeof key === 'object') writeElement(context, spot, holder, key, item);
      else if (key === 'length') setLength(context, spot, holder, asNumber(context, spot.node, item));
      else
        fail(
          context,
          spot.node,
          `an array in memory cannot have the field \`${String(key)}\``,
          'Keep it in a variable.',
        );
      return;
    case 'struct': {
      if (holder.isList && (typeof key === 'object' || key === 'length')) {
        writeList(context, spot, holder, key, item);
        return;
      }
      const name = fieldName(context, spot, key);
      if (!setsInherited(context, spot, holder, name, holder, item))
        defineField(context, spot, holder, nameOf(name), item);
      return;
    }
    case 'closure':
      writeMember(context, spot, propertiesOf(context, holder), key, item);
      return;
    case 'record': {
      const name = nameOf(fieldName(context, spot, key));
      const { column, index } = holder;
      const isOwn = column.field(context, spot, name, false) !== undefined;
      if (!isOwn && setsInherited(context, spot, column.prototype(context, spot, index), name, holder, item)) return;
      column.alter?.(context, spot);
      column.field(context, spot, name, true)?.write(context, spot, index, item);
      return;
    }
    case 'outside':
      writeOutside(context, spot, holder, key, item);
      return;
    case 'choice':
      overOptions(context, spot, holder, (option) => written(context, spot, option, key, item));
      return;
    default:
      if (holder.kind === 'scalar' && isNullish(holder) && !holder.missing) readMember(context, spot, holder, key);
      else mismatch(context, spot.holder, holder, 'an array or an object', ORDER_HINT);
  }
}

function written(context: Context, spot: Spot, holder: AbstractValue, key: Key, item: AbstractValue): AbstractValue {
  writeMember(context, spot, holder, key, item);
  return context.flow.nothing;
}
