/** Checks the inputs of a call. */
import { typedArrayName } from '../../compiler/middle/ir/elements.js';
import { describe } from '../../kernel/options.js';

/** A value for each row, or one number for all of them. Booleans count as 0 and 1. */
export type Column = ArrayLike<number> | ArrayLike<bigint> | ArrayLike<boolean> | number;

export type Checked = ArrayLike<number> | number;

export interface Table {
  readonly columns: readonly Checked[];
  /** Undefined if every column is a single number. */
  readonly rows: number | undefined;
}

const NUMERIC = ['number', 'boolean', 'bigint'];

function checked(name: string, value: unknown): Checked {
  if (NUMERIC.includes(typeof value)) return Number(value);
  const type = typedArrayName(value);
  if (type) return type.startsWith('Big') ? Array.from(value as BigInt64Array, Number) : (value as Float64Array);
  if (!Array.isArray(value))
    throw new TypeError(`${name} must be a typed array, an array of numbers or a number, not ${describe(value)}`);
  const numbers = new Float64Array(value.length);
  for (let row = 0; row < value.length; row++) {
    const item: unknown = value[row];
    if (typeof item !== 'number' && !NUMERIC.includes(typeof item))
      throw new TypeError(`row ${row} of ${name} must be a number, not ${describe(item)}`);
    numbers[row] = Number(item);
  }
  return numbers;
}

/** The columns of the inputs in order, and then any `extra`, which are named as a message should name them. */
export function tableOf(names: readonly string[], inputs: unknown, ...extra: (readonly [string, unknown])[]): Table {
  if (typeof inputs !== 'object' || inputs === null || Array.isArray(inputs) || ArrayBuffer.isView(inputs))
    throw new TypeError(`the inputs must be an object, as in { ${names.join(', ')} }, not ${describe(inputs)}`);
  const named = [...names.map((name) => [`the input \`${name}\``, Reflect.get(inputs, name)] as const), ...extra];
  let first: { name: string; rows: number } | undefined;
  const columns = named.map(([name, value]) => {
    if (value === undefined) throw new TypeError(`${name} is missing`);
    const column = checked(name, value);
    if (typeof column === 'number') return column;
    first ??= { name, rows: column.length };
    if (column.length === first.rows) return column;
    throw new RangeError(`${name} has ${column.length} rows, but ${first.name} has ${first.rows}`);
  });
  return { columns, rows: first?.rows };
}
