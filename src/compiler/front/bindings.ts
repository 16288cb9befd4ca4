/**
 * What a compilation read from the call, and what it assumed of each value. The list is the compilation's signature:
 * it serves any later call whose values meet the same expectations. A binding's position is its slot in the frame.
 */

import type { Range } from '../middle/analysis/range.js';
import { type Element, typedArrayName } from '../middle/ir/elements.js';
import { type NumberClass, unreachable } from '../middle/ir/nodes.js';
import type { Reading } from './scopes.js';
import { textOfFunction } from './source.js';

/** The values of one call. */
export interface Call {
  readonly args: readonly unknown[];
  readonly uses: readonly unknown[];
  readonly size?: { readonly width: number; readonly height: number } | undefined;
}

export type Expectation =
  /** `numbers` is undefined where the code would be the same for every class. `range` is the caller's word. */
  | { readonly kind: 'number'; numbers: NumberClass | undefined; readonly range?: Range }
  | { readonly kind: 'boolean' }
  | { readonly kind: 'same'; readonly value: unknown }
  /** A list is a typed array that was gathered from other data. `length` is set when the code depends on it. */
  | { readonly kind: 'array' | 'list'; readonly element: Element; readonly length: number | undefined }
  | { readonly kind: 'object'; readonly brand: string }
  | { readonly kind: 'function'; readonly value: unknown; readonly text: string }
  /** It is the very object that an earlier binding holds. */
  | { readonly kind: 'alias'; readonly slot: number }
  | { readonly kind: 'type'; readonly type: string };

/** The parents of the bindings that come straight from the call. */
export const ARGUMENTS = -1;
export const USES = -2;
export const CALL = -3;

/** Derives a value from its parent's, and from those of some other bindings. */
export type Read = (parent: never, others: never, reading: Reading) => unknown;

export interface Binding {
  readonly parent: number;
  readonly key: string | number | symbol;
  /** As the user would write it. */
  readonly name: string;
  expected: Expectation;
  /** Without it, the value is the parent's field of that key. */
  readonly read?: Read | undefined;
  readonly others?: readonly number[] | undefined;
  /** Runs after the call, to hand back what the kernel wrote. What it gives, if anything, is the call's result. */
  finish?: ((values: readonly unknown[]) => unknown) | undefined;
  /** Set for data that is gathered, or that a helper keeps to itself: iterations that share it simply run in order. */
  isState?: boolean;
  /** For a list: what it takes to gather one element and hand it back, in simple operations. */
  readonly gathering?: number;
  /** Whether `finish` changes the caller's data. */
  writesBack?: boolean;
  /** Set for a captured variable: whether its scope is read again at each call. */
  isReread?: (values: readonly unknown[]) => boolean;
}

export const WHOLE_LIMIT = 2 ** 48;

export function classOf(value: number): NumberClass {
  if (Object.is(value | 0, value)) return 'int32';
  return value !== 0 && Number.isInteger(value) && Math.abs(value) <= WHOLE_LIMIT ? 'whole' : 'any';
}

/** The kinds of object whose elements are reached in different ways. */
export const brandOf = (value: object): string =>
  Array.isArray(value) ? 'Array' : ArrayBuffer.isView(value) ? (typedArrayName(value) ?? 'DataView') : 'Object';

export function meets(value: unknown, expected: Expectation, values: readonly unknown[]): boolean {
  switch (expected.kind) {
    case 'number':
      return typeof value === 'number' && (expected.numbers === undefined || classOf(value) === expected.numbers);
    case 'array':
    case 'list':
      return (
        typedArrayName(value) === expected.element.name &&
        (expected.length === undefined || (value as unknown[]).length === expected.length)
      );
    case 'boolean':
      return typeof value === 'boolean';
    case 'same':
      return Object.is(value, expected.value);
    case 'object':
      return typeof value === 'object' && value !== null && brandOf(value) === expected.brand;
    case 'function':
      return value === expected.value || (typeof value === 'function' && textOfFunction(value) === expected.text);
    case 'alias':
      return value === values[expected.slot];
    case 'type':
      return typeof value === expected.type;
    default:
      return unreachable(expected);
  }
}

/** The value of each binding in this call, or undefined if the call has another signature. */
export function readBindings(
  bindings: readonly Binding[],
  args: readonly unknown[],
  uses: readonly unknown[],
  size?: Call['size'],
): unknown[] | undefined {
  const values: unknown[] = [];
  const call: Call & Reading = { args, uses, size, snapshots: undefined };
  for (const { parent, key, expected, read, others } of bindings) {
    const holder = parent >= 0 ? values[parent] : parent === ARGUMENTS ? args : parent === USES ? uses : call;
    const value = read
      ? read(holder as never, others?.map((slot) => values[slot]) as never, call)
      : (holder as Record<typeof key, unknown>)[key];
    if (!meets(value, expected, values)) return undefined;
    values.push(value);
  }
  return values;
}

/** Ends a call that has run: what was gathered and written goes back where it came from. */
export function writeBack(bindings: readonly Binding[], values: readonly unknown[]): unknown {
  let result: unknown;
  for (const { finish } of bindings) if (finish) result = finish(values) ?? result;
  return result;
}
