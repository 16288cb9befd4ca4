/** Typed values as numbers and as text, and a column that holds them. */
import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { count, quote } from '../wording.js';
import { type Column, finders, type NumberOptions, type OutputColumn, ROUNDING_HINT, type Table } from './table.js';
import type { Value, ValueType, Vector } from './vector.js';

export interface Origin extends NumberOptions {
  readonly file?: string | undefined;
  /** How many rows of the file come before these. */
  readonly first: number;
}

const FLOAT64: ValueType = { kind: 'float', bits: 64 };
const DAY = 86_400_000;

export const hexOf = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');

/** A bundler that targets ES2015 turns `**` into Math.pow, which throws on a BigInt. */
const tenTo = (exponent: number) => BigInt(`1${'0'.repeat(exponent)}`);

/** For a list, a record, or whatever else only its own format can hold. */
export function jsonOf(value: unknown): string | null {
  const plain = (_: string, one: unknown) => {
    if (one instanceof Uint8Array) return hexOf(one);
    if (ArrayBuffer.isView(one)) return Array.from(one as Float64Array);
    if (typeof one === 'bigint') return Number.isSafeInteger(Number(one)) ? Number(one) : String(one);
    return typeof one === 'number' && !Number.isFinite(one) ? String(one) : one;
  };
  return value === null || value === undefined ? null : JSON.stringify(value, plain);
}

export const jsonNote = (name: string): string =>
  `column ${quote(name)} has a type that only its own format can hold, so its values were turned into JSON`;

function typeOfArray(values: ArrayLike<number>): ValueType {
  const [, family, bits] = (ArrayBuffer.isView(values) && /^(\D+)(\d+)/.exec(values.constructor.name)) || [];
  if (family === undefined) return FLOAT64;
  if (family === 'Float') return { kind: 'float', bits: Number(bits) as 32 | 64 };
  return { kind: 'integer', bits: Number(bits) as 8 | 16 | 32, isSigned: family === 'Int' };
}

export function vectorOf(column: OutputColumn): Vector {
  if ('values' in column) return { type: typeOfArray(column.values), values: column.values };
  const texts = () => Array.from({ length: column.length }, (_, row) => column.text(row));
  return column.vector?.() ?? { type: { kind: 'text' }, values: texts() };
}

function decimalText(value: number | bigint, scale: number): string {
  if (scale <= 0) return String(BigInt(value) * tenTo(-scale));
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0');
  return `${value < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The fewest digits that give the same 32-bit float. */
function singleText(value: number): string {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(Number(value.toPrecision(9)));
}

/** ISO 8601, to the second. Some programs mark the end of time by the largest value that they can store. */
function instantText(milliseconds: number): string {
  const date = new Date(milliseconds);
  return Number.isNaN(date.getTime()) ? `${milliseconds < 0 ? '-' : ''}infinity` : date.toISOString().slice(0, -5);
}

function timeText(value: bigint, { kind, digits, isUtc }: ValueType & { kind: 'time' | 'timestamp' }): string {
  const second = tenTo(digits);
  const part = ((value % second) + second) % second;
  const instant = instantText(Number((value - part) / second) * 1000);
  if (instant.endsWith('y')) return instant;
  const clock = kind === 'time' ? instant.slice(11).replace(/^00/, instant[9] === '2' ? '24' : '00') : instant;
  const fraction = part === 0n ? '' : `.${String(part).padStart(digits, '0').replace(/0+$/, '')}`;
  return `${isUtc ? clock : clock.replace('T', ' ')}${fraction}${isUtc ? 'Z' : ''}`;
}

export function textOf(value: Value, type: ValueType): string {
  if (value === null) return '';
  if (value instanceof Uint8Array) return hexOf(value);
  if (typeof value === 'string' || typeof value === 'boolean') return String(value);
  if (type.kind === 'decimal') return decimalText(value, type.scale);
  if (type.kind === 'date') return instantText(Number(value) * DAY).replace(/T.*/, '');
  if (type.kind === 'time' || type.kind === 'timestamp') return timeText(BigInt(value), type);
  if (Object.is(value, -0)) return '-0';
  return type.kind === 'float' && type.bits === 32 ? singleText(Number(value)) : String(value);
}

export const isNumeric = ({ kind }: ValueType): boolean => ['integer', 'float', 'decimal'].includes(kind);

/** Converts 64-bit integers by their halves, which makes no bigints. Gives up at one that a double may not hold. */
function setIfExact(numbers: Float64Array, first: number, { buffer, byteOffset, length }: BigInt64Array): boolean {
  const halves = new Int32Array(buffer, byteOffset, 2 * length);
  for (let k = 0; k < length; k++) {
    const value = halves[2 * k + 1] * 2 ** 32 + (halves[2 * k] >>> 0);
    if (Math.abs(value) >= 2 ** 53) return false;
    numbers[first + k] = value;
  }
  return true;
}

/** A column of a file that has types. Nothing is decoded until it is asked for. */
export abstract class TypedColumn implements Column {
  private decoded: ArrayLike<Value> | undefined;

  constructor(
    readonly name: string,
    readonly length: number,
    readonly type: ValueType,
    protected readonly origin: Origin,
  ) {}

  /** The values, in stretches. */
  protected abstract decode(): Iterable<ArrayLike<Value>>;

  vector(): Vector {
    if (!this.decoded) {
      const values = new Array<Value>(this.length);
      let row = 0;
      for (const some of this.decode()) for (let k = 0; k < some.length; k++) values[row++] = some[k];
      this.decoded = values;
    }
    return { type: this.type, values: this.decoded };
  }

  text(row: number): string {
    return textOf((this.decoded ?? this.vector().values)[row], this.type);
  }

  line(): undefined {
    return undefined;
  }

  fault(row: number, problem: string, hint?: string): Diagnostic {
    const { file, first } = this.origin;
    return new Diagnostic(`row ${first + row + 1}: column ${quote(this.name)}: ${problem}`, { file, hint });
  }

  numbers(): Float64Array {
    const { type, origin } = this;
    if (!isNumeric(type) && type.kind !== 'boolean') {
      const text = `column ${quote(this.name)} holds ${type.kind} values, not numbers`;
      throw new Diagnostic(text, { file: origin.file, hint: 'Save it with a numeric type.' });
    }
    return this.convert((value, row) => this.unusual(value, row));
  }

  /** The values, if each is a double that would be spelled as `text` spells it. */
  doubles(): Float64Array | undefined {
    const { type } = this;
    if (type.kind !== 'integer' && !(type.kind === 'float' && type.bits === 64)) return undefined;
    let areExact = true;
    const numbers = this.convert((value) => {
      areExact &&= value !== null && type.kind === 'float';
      return Number(value);
    });
    return areExact ? numbers : undefined;
  }

  /** `unusual` is given the nulls, and the values that might be rounded. */
  private convert(unusual: (value: Value, row: number) => number): Float64Array {
    const { type } = this;
    const numbers = new Float64Array(this.length);
    const scale = type.kind === 'decimal' ? type.scale : 0;
    // Past 1e22 a power of ten is not exact, and dividing by it would round twice.
    const divisor = scale >= 0 && scale <= 22 ? Number(`1e${scale}`) : Number.NaN;
    let row = 0;
    for (const some of this.decode()) {
      if (type.kind !== 'decimal' && ArrayBuffer.isView(some) && typeof some[0] === 'number') {
        numbers.set(some as ArrayLike<number>, row);
        row += some.length;
        continue;
      }
      if (scale === 0 && some instanceof BigInt64Array && setIfExact(numbers, row, some)) {
        row += some.length;
        continue;
      }
      for (let k = 0; k < some.length; k++, row++) {
        const value = some[k];
        const near = value === null ? Number.NaN : Number(value);
        numbers[row] = Math.abs(near) < 2 ** 53 && divisor > 0 ? near / divisor : unusual(value, row);
      }
    }
    return numbers;
  }

  private unusual(value: Value, row: number): number {
    const { type, origin } = this;
    if (value === null) {
      if (origin.empty === 'nan') return Number.NaN;
      throw this.fault(row, 'the value is null', 'Fill it in, or give --empty nan to read nulls as NaN.');
    }
    if (type.kind === 'float') return Number(value);
    const text = textOf(value, type);
    const [, whole] = /^(-?\d+)(\.0*)?$/.exec(text) ?? [];
    if (whole === undefined || origin.round || BigInt(whole) === BigInt(Number(whole))) return Number(text);
    throw this.fault(row, `${text} has more digits than a 64-bit float`, ROUNDING_HINT);
  }
}

export function typedTable(columns: readonly TypedColumn[], notes: ReadonlySet<string>, origin: Origin): Table {
  const { file, decimal } = origin;
  if (columns.length === 0) throw new Diagnostic('the table has no columns', { file });
  const rows = columns[0].length;
  if (rows > LIMITS.cells)
    throw new Diagnostic(`the table passes the limit of ${count(LIMITS.cells, 'row')} for one that is loaded whole`, {
      file,
    });
  return { rows, columns, notes, ...finders(columns, { file }), dialect: () => ({ decimal }) };
}
