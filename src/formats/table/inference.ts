/** Gives a CSV column a type, for a format that has them. It is text unless every cell is plainly something else. */
import { readDecimal } from './digits.js';
import type { Grid } from './grid.js';
import { type DecimalMark, markShownBy, parseNumber, parseTruth } from './number.js';
import { readPlainColumn } from './numeric.js';
import type { Value, ValueType } from './vector.js';

/** The kinds of cell, as bits. An empty one has none. */
const MISSING = 1;
const INTEGER = 2;
/** An integer of more digits than a double is sure to hold. */
const LONG = 4;
const FRACTION = 8;
const TRUTH = 16;
export const TEXT = 32;

/** How a fraction may be written, and whether `1.234` is sure to be one. */
export interface Notation {
  readonly mark: DecimalMark;
  readonly isSure: boolean;
}

export interface Typing extends Notation {
  readonly kinds: number;
}

/** A zero in front, as in 007, marks a code. */
const FRACTIONS = {
  '.': /^-?(?:(?:0|[1-9]\d{0,14})(?:\.\d+(?:e[-+]?\d\d?\d?)?|e[-+]\d\d?\d?)|inf(?:inity)?|nan)$/i,
  ',': /^-?(?:(?:0|[1-9]\d{0,14})(?:,\d+(?:e[-+]?\d\d?\d?)?|e[-+]\d\d?\d?)|inf(?:inity)?|nan)$/i,
};

function kindOf(cell: string, { mark, isSure }: Notation): number {
  if (cell === '') return 0;
  if (/^(?:0|-?[1-9]\d{0,14})$/.test(cell)) return INTEGER;
  if (FRACTIONS[mark].test(cell)) return isSure || markShownBy(cell) !== 'either' ? FRACTION : TEXT;
  if (/^-?[1-9]\d{15,18}$/.test(cell)) return BigInt.asIntN(64, BigInt(cell)) === BigInt(cell) ? LONG : TEXT;
  if (cell === 'NA') return MISSING;
  if (cell === '-0') return FRACTION;
  return parseTruth(cell) === undefined ? TEXT : TRUTH;
}

const [MINUS, ZERO] = [0x2d, 0x30];

function pastDigits(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] - ZERO) >>> 0 <= 9) at++;
  return at;
}

/** What `kindOf` would say of bare digits, or of those with a `mark` that is sure. For anything else, 0. */
function plainKind(bytes: Uint8Array, start: number, end: number, mark: number): number {
  const first = start < end && bytes[start] === MINUS ? start + 1 : start;
  const point = pastDigits(bytes, first, end);
  if (point === first || point - first > 15 || (bytes[first] === ZERO && point > first + 1)) return 0;
  if (point === end) return first > start && bytes[first] === ZERO ? 0 : INTEGER;
  return bytes[point] === mark && point + 1 < end && pastDigits(bytes, point + 1, end) === end ? FRACTION : 0;
}

export function kindsIn(grid: Grid, column: number, notation: Notation, rows = grid.rows): number {
  let kinds = 0;
  const mark = notation.isSure ? notation.mark.charCodeAt(0) : 0;
  for (let row = 0; row < rows && !(kinds & TEXT); row++) {
    const plain = plainKind(grid.source.bytes, grid.start(row, column), grid.end(row, column), mark);
    kinds |= plain || kindOf(grid.text(row, column), notation);
  }
  return kinds;
}

export function typeFor(kinds: number): ValueType {
  const isOnly = (allowed: number) => kinds & allowed && !(kinds & ~allowed & ~MISSING);
  if (isOnly(INTEGER | LONG)) return { kind: 'integer', bits: 64, isSigned: true };
  if (isOnly(INTEGER | FRACTION)) return { kind: 'float', bits: 64 };
  return { kind: isOnly(TRUTH) ? 'boolean' : 'text' };
}

/** Makes no bigints. The values must be whole. */
function integersOf(values: Float64Array): BigInt64Array {
  const halves = new Int32Array(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    halves[2 * row] = values[row];
    halves[2 * row + 1] = Math.floor(values[row] / 2 ** 32);
  }
  return new BigInt64Array(halves.buffer);
}

/** An empty cell is a null, and so is `NA` among anything but text. */
export function valuesIn(grid: Grid, column: number, { kinds, mark }: Typing): ArrayLike<Value> {
  const { kind } = typeFor(kinds);
  const code = mark.charCodeAt(0);
  const numbers = (kind === 'integer' || kind === 'float') && readPlainColumn(grid, column, code);
  if (numbers) return kind === 'float' ? numbers : integersOf(numbers);
  const valueAt = (row: number): Value => {
    if (kind === 'integer' || kind === 'float') {
      const plain = readDecimal(grid.source.bytes, grid.start(row, column), grid.end(row, column), code);
      if (Math.abs(plain) < 2 ** 53) return kind === 'float' ? plain : BigInt(plain);
    }
    const cell = grid.text(row, column);
    if (kind === 'text') return cell !== '' || grid.scanner.isQuoted(grid.start(row, column)) ? cell : null;
    if (cell === '' || cell === 'NA') return null;
    if (kind === 'boolean') return parseTruth(cell) === 1;
    return kind === 'integer' ? BigInt(cell) : (parseNumber(cell, mark) as number);
  };
  const values = new Array<Value>(grid.rows);
  for (let row = 0; row < values.length; row++) values[row] = valueAt(row);
  return values;
}
