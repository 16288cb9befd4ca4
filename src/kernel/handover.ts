/** Hands shared arrays between the threads of the pool, without copying them. */
import { ELEMENTS, elementOf, type TypedArray } from '../compiler/middle/ir/elements.js';
import { theHeap } from '../runtime/heap.js';
import { allocationOf, owners, recognise } from './allocations.js';

/** Whole numbers below 2 ** 32. */
export type Ticket = readonly [
  element: number,
  isOwner: number,
  offset: number,
  length: number,
  address: number,
  bytes: number,
  record: number,
  generation: number,
];

const KINDS = [...ELEMENTS.values()];

/** Undefined unless the value is a `shared()` array or a view of one. Throws a TypeError if that has been freed. */
export function ticketFor(value: unknown): Ticket | undefined {
  const element = elementOf(value);
  const array = value as TypedArray;
  const allocation = element && allocationOf(array);
  if (!element || !allocation) return undefined;
  if (allocation.freed) throw new TypeError('this shared array has been freed, and can no longer be used');
  allocation.publish();
  const { address, bytes, record, generation } = allocation;
  const isOwner = owners.has(array) ? 1 : 0;
  return [KINDS.indexOf(element), isOwner, array.byteOffset, array.length, address, bytes, record, generation >>> 0];
}

/** A view of the same memory, which `free` accepts if it would have accepted the original. */
export function arrayFor([element, isOwner, offset, length, address, bytes, record, generation]: Ticket): TypedArray {
  const allocation = recognise(address, bytes, record, generation | 0);
  const array = new KINDS[element].create(theHeap().buffer, offset, length);
  allocation.adopt(array, isOwner === 1);
  return array;
}
