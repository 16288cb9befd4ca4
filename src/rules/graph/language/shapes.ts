/** Checks on data that may have come from JSON, or from JavaScript with no types. */
import { Diagnostic } from '../../../diagnostic.js';
import { describe } from '../../../kernel/options.js';

export const LIMITS = {
  vertices: 2 ** 30,
  links: 1024,
  /** How far away a grid's neighbour may be, in each direction. */
  reach: 16,
  fields: 256,
  rules: 1024,
  /** Characters in an expression, and operations in a rule once names and sums are written out. */
  size: 100_000,
  nesting: 400,
  hops: 8,
} as const;

const NAME = /^[A-Za-z_$][\w$]*$/;

export function entriesOf(value: unknown, what: string, limit = Infinity): [string, unknown][] {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new Diagnostic(`${what} must be an object, not ${describe(value)}`);
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  if (entries.length > limit) throw new Diagnostic(`${what} has ${entries.length} entries; the limit is ${limit}`);
  return entries;
}

export function checkKeys(value: unknown, what: string, known: readonly string[]): void {
  const stray = entriesOf(value, what).find(([key]) => !known.includes(key));
  if (stray) throw new Diagnostic(`${what} cannot have \`${stray[0]}\`. It may have ${known.join(', ')}`);
}

export function checkName(name: string, what: string): string {
  if (NAME.test(name)) return name;
  throw new Diagnostic(`${describe(name)} cannot name ${what}: use letters, digits and _, and start with a letter`);
}

export function integerIn(value: unknown, what: string, least: number, most: number): number {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) return (value as number) + 0;
  throw new Diagnostic(`${what} must be a whole number from ${least} to ${most}, not ${describe(value)}`);
}

export const int32 = (value: unknown, what: string): number => integerIn(value, what, -(2 ** 31), 2 ** 31 - 1);

export function checkList(values: unknown, what: string): asserts values is ArrayLike<number> {
  if (!Array.isArray(values) && !(ArrayBuffer.isView(values) && 'length' in values))
    throw new Diagnostic(`${what} must be an array of numbers, not ${describe(values)}`);
}

/** One int32 for each vertex. An Int32Array is not copied. */
export function perVertex(values: unknown, what: string, vertices: number): Int32Array {
  checkList(values, what);
  if (values.length !== vertices)
    throw new Diagnostic(`${what} has ${values.length} values, but there are ${vertices} vertices`);
  if (values instanceof Int32Array) return values;
  const result = new Int32Array(vertices);
  for (let at = 0; at < vertices; at++) {
    const value = values[at];
    result[at] = typeof value === 'number' && (value | 0) === value ? value : int32(value, `value ${at} of ${what}`);
  }
  return result;
}
