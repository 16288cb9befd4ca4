/** Gives a CSV column a type, for a format that has them. It is text unless every cell is plainly something else. */
import { readDecimal } from './digits.js';
import type { Grid } from './grid.js';
import { type DecimalMark, markShownBy, parseNumber, parseTruth } from './number.js';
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

export function kindsIn(grid: Grid, column: number, notation: Notation, rows = grid.rows): number {
  let kinds = 0;
  for (let row = 0; row < rows && !(kinds & TEXT); row++) kinds |= kindOf(grid.text(row, column), notation);
  return kinds;
}

export function typeFor(kinds: number): ValueType {
  const isOnly = (allowed: number) => kinds & allowed && !(kinds & ~allowed & ~MISSING);
  if (isOnly(INTEGER | LONG)) return { kind: 'integer', bits: 64, isSigned: true };
  if (isOnly(INTEGER | FRACTION)) return { kind: 'float', bits: 64 };
  return { kind: isOnly(TRUTH) ? 'boolean' : 'text' };
}

/** An empty cell is a null, and so is `NA` among anything but text. */
export function valuesIn(grid: Grid, column: number, { kinds, mark }: Typing): Value[] {
  const { kind } = typeFor(kinds);
  const code = mark.charCodeAt(0);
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
  return Array.from({ length: grid.rows }, (_, row) => valueAt(row));
}
