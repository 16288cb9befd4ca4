import { MAX_SIZE } from '../compiler/middle/analysis/assumptions.js';
import { type Element, elementOf, type TypedArray } from '../compiler/middle/ir/elements.js';
import { theHeap } from '../runtime/heap.js';
import { allocate, owners } from './allocations.js';

export interface TypedArrayConstructor<T extends TypedArray> {
  readonly prototype: T;
  new (length: number): unknown;
}

export function elementFor(type: unknown, caller: string): Element {
  const element =
    typeof type === 'function' && 'BYTES_PER_ELEMENT' in type ? elementOf(Reflect.construct(type, [0])) : undefined;
  if (element) return element;
  throw new TypeError(`${caller} takes the type of array first, such as Float64Array. BigInt arrays are not supported`);
}

/**
 * Makes a typed array in the memory that kernels run on, so that calls never copy it. It starts as zeros, or as a copy
 * of `contents`, and stays valid until it is passed to `free`. Throws a RangeError if the memory is full.
 */
export function shared<T extends TypedArray>(
  type: TypedArrayConstructor<T>,
  contents: number | ArrayLike<number> | Iterable<number>,
): T {
  const element = elementFor(type, 'shared()');
  const source =
    typeof contents !== 'object' || contents === null
      ? undefined
      : 'length' in contents
        ? contents
        : Symbol.iterator in contents
          ? [...contents]
          : undefined;
  const length = source ? source.length : contents;
  if (typeof length !== 'number')
    throw new TypeError('shared() takes a length, or the values to start with, after the type');
  if (!Number.isInteger(length) || length < 0 || length > MAX_SIZE) {
    throw new RangeError(`the length of a shared array must be a whole number from 0 to ${MAX_SIZE}, not ${length}`);
  }
  const allocation = allocate(length * element.bytes, !source);
  const array = new element.create(theHeap().buffer, allocation.address, length);
  allocation.adopt(array, true);
  try {
    if (source) array.set(source);
  } catch (error) {
    free(array);
    throw error;
  }
  return array as T;
}

/**
 * Gives back the memory of arrays from `shared`. They must not be used afterwards. If a `runAsync` is still using one,
 * its memory is given back when that ends. Throws a TypeError, and frees nothing, if one has been freed already or did
 * not come from `shared`.
 */
export function free(...arrays: TypedArray[]): void {
  const doomed = [...new Set(arrays)].map((array) => {
    const allocation = owners.get(array);
    if (!allocation)
      throw new TypeError(
        'free() takes only an array that shared() returned on this thread, not an ordinary array or a subarray',
      );
    if (allocation.freed) throw new TypeError('this shared array has already been freed');
    return allocation;
  });
  for (const allocation of doomed) allocation.free();
}
