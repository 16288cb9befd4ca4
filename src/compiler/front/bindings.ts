/**
 * What a compilation read from the call, and what it assumed of each value. The list is the compilation's signature:
 * it serves any later call whose values meet the same expectations. A binding's position is its slot in the frame.
 */

import { type Element, FLOAT64, INT32, typedArrayName } from '../middle/ir/elements.js';
import { type NumberClass, unreachable } from '../middle/ir/nodes.js';
import { textOfFunction } from './source.js';

export type Expectation =
  /** `numbers` is undefined where the code would be the same for every class. */
  | { readonly kind: 'number'; numbers: NumberClass | undefined }
  | { readonly kind: 'boolean' }
  | { readonly kind: 'same'; readonly value: unknown }
  /** A list is a plain array of numbers. `length` is set when it sizes a local array. */
  | { readonly kind: 'array' | 'list'; readonly element: Element; readonly length: number | undefined }
  | { readonly kind: 'object'; readonly length: number | undefined }
  | { readonly kind: 'function'; readonly value: unknown; readonly text: string }
  | { readonly kind: 'unused' };

/** The parents of the bindings that come straight from the call. */
export const ARGUMENTS = -1;
export const USES = -2;

export interface Binding {
  readonly parent: number;
  readonly key: string | number;
  /** As the user would write it. */
  readonly name: string;
  readonly expected: Expectation;
}

export const WHOLE_LIMIT = 2 ** 48;

export function classOf(value: number): NumberClass {
  if (Object.is(value | 0, value)) return 'int32';
  return value !== 0 && Number.isInteger(value) && Math.abs(value) <= WHOLE_LIMIT ? 'whole' : 'any';
}

/** The typed array that holds a plain array of numbers exactly. */
export function listElement(value: unknown): Element | undefined {
  if (!Array.isArray(value)) return undefined;
  let element = INT32;
  for (const item of value) {
    if (typeof item !== 'number') return undefined;
    if (!Object.is(item | 0, item)) element = FLOAT64;
  }
  return element;
}

export const isPlainContainer = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !ArrayBuffer.isView(value) && !listElement(value);

export function meets(value: unknown, expected: Expectation): boolean {
  switch (expected.kind) {
    case 'number':
      return typeof value === 'number' && (expected.numbers === undefined || classOf(value) === expected.numbers);
    case 'array':
    case 'list':
      return (
        (expected.kind === 'array' ? typedArrayName(value) : listElement(value)?.name) === expected.element.name &&
        (expected.length === undefined || (value as unknown[]).length === expected.length)
      );
    case 'boolean':
      return typeof value === 'boolean';
    case 'same':
      return Object.is(value, expected.value);
    case 'object':
      return isPlainContainer(value) && (Array.isArray(value) ? value.length : undefined) === expected.length;
    case 'function':
      return value === expected.value || (typeof value === 'function' && textOfFunction(value) === expected.text);
    case 'unused':
      return true;
    default:
      return unreachable(expected);
  }
}

/** The value of each binding in this call, or undefined if the call has another signature. */
export function readBindings(
  bindings: readonly Binding[],
  args: readonly unknown[],
  uses: readonly unknown[],
): unknown[] | undefined {
  const values: unknown[] = [];
  for (const { parent, key, expected } of bindings) {
    const holder = parent === ARGUMENTS ? args : parent === USES ? uses : values[parent];
    const value = (holder as Record<string | number, unknown>)[key];
    if (!meets(value, expected)) return undefined;
    values.push(value);
  }
  return values;
}
