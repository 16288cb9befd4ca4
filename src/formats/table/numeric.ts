/** Reads a column as numbers, once its decimal mark is settled. */
import type { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import { readDecimal } from './digits.js';
import type { Grid } from './grid.js';
import type { Clue } from './marks.js';
import {
  type DecimalMark,
  isMissing,
  isNumber,
  losesDigits,
  otherMark,
  parseNumber,
  parseTruth,
  unitOf,
} from './number.js';
import { QUOTE } from './scanner.js';
import { type NumberOptions, ROUNDING_HINT } from './table.js';

/** How a column's numbers are spelled. */
export interface Spelling {
  readonly mark: DecimalMark;
  /** The cell that the mark was taken from. */
  readonly clue: Clue | undefined;
  /** The first currency or percent sign, if one has been met. */
  readonly unit: string | undefined;
}

const MARK_NAMES = { '.': 'point', ',': 'comma' };

function unitsHint(grid: Grid, row: number, column: number): string | undefined {
  const { header } = grid.shape;
  if (row > 0 || header === undefined || grid.line(row, column) !== header + 1) return undefined;
  return `If this is a row of units, give --header ${header} --skip ${header + 1}.`;
}

function notANumber(grid: Grid, row: number, column: number, { mark, clue }: Spelling): Diagnostic {
  const cell = grid.text(row, column);
  if (isMissing(cell)) {
    const problem = cell.trim() === '' ? 'the cell is empty' : `${quote(cell)} is not a number`;
    return grid.fault(row, column, problem, 'Fill it in, or give --empty nan to read such cells as NaN.');
  }
  if (!isNumber(cell)) {
    const isUnsplit = grid.shape.names.length === 1 && /\d\s+[-+.\d]/.test(cell);
    const hint = isUnsplit ? 'If spaces separate the cells, give --delimiter space.' : unitsHint(grid, row, column);
    return grid.fault(row, column, `${quote(cell)} is not a number`, hint);
  }
  const problem = `${quote(cell)} is not a number with a decimal ${MARK_NAMES[mark]}`;
  if (!clue) return grid.fault(row, column, problem, `Mend the cell, or give --decimal ${otherMark(mark)}`);
  const witness = `${quote(clue.cell)} on line ${clue.line}`;
  return grid.fault(row, column, `${problem}, which ${witness} has`, 'Use one decimal mark in the whole column.');
}

/** Whether a cell spells out a whole number, such as an id, that is not its value. */
function isRounded(cell: string, mark: DecimalMark, value: number): boolean {
  const [whole, fraction = ''] = cell.split(mark);
  const digits = whole.normalize('NFKC').replace(/\D/g, '');
  return digits !== '' && !/\de|%/i.test(cell) && !/[1-9]|e/i.test(fraction) && losesDigits(digits, value);
}

/** Returns the values, and the currency or percent sign that they bear. */
export function readNumbers(
  grid: Grid,
  column: number,
  spelling: Spelling,
  { empty, round }: NumberOptions,
): { values: Float64Array; unit: string | undefined } {
  const { mark } = spelling;
  let { unit } = spelling;

  function formatted(row: number): number {
    const cell = grid.text(row, column);
    const value = parseNumber(cell, mark) ?? parseTruth(cell) ?? (empty === 'nan' && isMissing(cell) ? NaN : undefined);
    if (value === undefined) throw notANumber(grid, row, column, spelling);
    if (Math.abs(value) >= 2 ** 53 && !round && isRounded(cell, mark, value))
      throw grid.fault(row, column, `${quote(cell)} has more digits than a 64-bit float`, ROUNDING_HINT);
    const ownUnit = unitOf(cell);
    unit ??= ownUnit;
    if (ownUnit && ownUnit !== unit)
      throw grid.fault(row, column, `${quote(cell)} is in ${ownUnit}, but cells above it are in ${unit}`);
    return value;
  }

  const values = new Float64Array(grid.rows);
  const code = mark.charCodeAt(0);
  for (let row = readPlain(grid, column, code, values, 0); row < values.length; ) {
    values[row] = formatted(row);
    row = readPlain(grid, column, code, values, row + 1);
  }
  return { values, unit };
}

/** The values of a column that has nothing but plain decimals. With a `mark` of 0, none may have one. */
export function readPlainColumn(grid: Grid, column: number, mark: number): Float64Array | undefined {
  const values = new Float64Array(grid.rows);
  return readPlain(grid, column, mark, values, 0) === values.length ? values : undefined;
}

/** Reads plain decimals, in quotes or not, and returns the first row that holds anything else. */
function readPlain(grid: Grid, column: number, mark: number, values: Float64Array, from: number): number {
  const { starts, pitch } = grid;
  const { bytes } = grid.source;
  const { step } = grid.scanner;
  for (let row = from, at = from * pitch + column; row < values.length; row++, at += pitch) {
    const start = starts[at];
    const end = starts[at + 1] - step;
    const quotes = end - start > 2 && bytes[start] === QUOTE && bytes[end - 1] === QUOTE ? 1 : 0;
    const value = readDecimal(bytes, start + quotes, end - quotes, mark);
    if (!(Math.abs(value) < 2 ** 53)) return row;
    values[row] = value;
  }
  return values.length;
}
