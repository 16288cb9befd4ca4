/** Values of one shape differ only in scalars, so phis or columns of numbers can stand for any of them. */
import type { Value } from '../middle/ir/nodes.js';
import type { AbstractValue, Struct } from './abstract-values.js';

/** Objects nested deeper than this are not followed, which also ends the walk over one that contains itself. */
export const MAX_DEPTH = 8;

const sameFields = (a: Struct, b: Struct): boolean =>
  a.isList === b.isList &&
  a.type === b.type &&
  a.proto === b.proto &&
  a.fields.size === b.fields.size &&
  [...a.fields.keys()].every((key) => b.fields.has(key));

export function sameShape(a: AbstractValue, b: AbstractValue): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case 'scalar':
    case 'bigint':
      return b.kind === a.kind;
    case 'text':
      return b.kind === 'text' && a.value === b.value;
    case 'builtin':
      return b.kind === 'builtin' && a.name === b.name;
    case 'record':
      return b.kind === 'record' && a.column === b.column;
    case 'array':
      return b.kind === 'array' && a.column === b.column && !a.offset === !b.offset && a.row?.of === b.row?.of;
    case 'struct':
      return b.kind === 'struct' && sameFields(a, b);
    default:
      return false;
  }
}

/** The run-time numbers that tell a reference from others of its shape. */
export function partsOf(item: AbstractValue): Value[] {
  if (item.kind === 'bigint') return [item.value];
  if (item.kind === 'record') return [item.index];
  if (item.kind !== 'array' || item.length.kind === 'slot') return [];
  return [item.length, item.offset ?? [], item.row?.index ?? []].flat();
}

export function withParts(item: AbstractValue, parts: readonly Value[]): AbstractValue {
  if (partsOf(item).every((part, k) => part === parts[k])) return item;
  if (item.kind === 'bigint') return { ...item, value: parts[0] };
  if (item.kind === 'record') return { ...item, index: parts[0] };
  if (item.kind !== 'array') return item;
  return { ...item, length: parts[0], offset: parts[1], row: item.row && { of: item.row.of, index: parts[2] } };
}
