import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';

const isScalar = (value: unknown) => typeof value === 'number' || typeof value === 'boolean';

/** What a whole function returned, as named numbers and arrays. A field of a field is called `outer.inner`. */
export function resultsIn(value: unknown, file: string | undefined, name?: string): [string, TypedArray | number][] {
  if (value === undefined || value === null) return [];
  if (isScalar(value)) return [[name ?? 'result', Number(value)]];
  if (elementOf(value)) return [[name ?? 'result', value as TypedArray]];
  if (Array.isArray(value) && value.every(isScalar)) return [[name ?? 'result', Float64Array.from(value, Number)]];
  if (typeof value !== 'object')
    throw new Diagnostic(`\`${name ?? 'result'}\` is a ${typeof value}, which cannot be written`, { file });
  const prefix = name ?? (Array.isArray(value) ? 'result' : undefined);
  return Object.entries(value).flatMap(([key, inner]) => resultsIn(inner, file, prefix ? `${prefix}.${key}` : key));
}
