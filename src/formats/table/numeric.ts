/** Reads a column as numbers, which first takes settling its decimal mark. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import type { Grid } from './grid.js';
import { type DecimalMark, isMissing, isNumber, markShownBy, otherMark, parseNumber, unitOf } from './number.js';

export interface NumberOptions {
  /** By default, the file settles it. */
  readonly decimal?: DecimalMark | undefined;
  /** What an empty cell gives. The default is an error. */
  readonly empty?: 'error' | 'nan' | undefined;
}

/** The first row of a column that proves a mark, or failing that, the first that has two readings. */
interface Clue {
  readonly row: number;
  readonly mark: DecimalMark | 'either';
}

const MARK_NAMES = { '.': 'point', ',': 'comma' };

function findClue(grid: Grid, column: number): Clue | undefined {
  let doubt: Clue | undefined;
  for (let row = 0; row < grid.rows; row++) {
    const mark = markShownBy(grid.text(row, column));
    if (mark === 'either') doubt ??= { row, mark };
    else if (mark) return { row, mark };
  }
  return doubt;
}

function holdsOnlyNumbers(grid: Grid, column: number): boolean {
  for (let row = 0; row < grid.rows; row++) {
    const cell = grid.text(row, column);
    if (!isNumber(cell) && !isMissing(cell)) return false;
  }
  return true;
}

/** The marks that the numeric columns prove. A stray `1,5` among remarks proves nothing. */
export function marksInUse(grid: Grid): Set<DecimalMark> {
  const marks = new Set<DecimalMark>();
  for (let column = 0; column < grid.names.length; column++) {
    const mark = findClue(grid, column)?.mark;
    if (mark && mark !== 'either' && !marks.has(mark) && holdsOnlyNumbers(grid, column)) marks.add(mark);
  }
  return marks;
}

function fault(grid: Grid, row: number, column: number, problem: string, hint?: string): Diagnostic {
  const text = `column ${quote(grid.names[column])}: ${problem}`;
  return new Diagnostic(text, { file: grid.source.file, line: grid.line(row, column), hint });
}

/** For a column whose own cells leave the mark open, as the one in `row` does. */
function markFromFile(grid: Grid, row: number, column: number, inUse: ReadonlySet<DecimalMark>): DecimalMark {
  const cell = grid.text(row, column);
  const marks = new Set(inUse);
  // Programs that put commas between cells write 1.234 for a fraction. They may well write "1,234" for either.
  if (grid.layout.delimiter === ',' && grid.names.length > 1 && cell.includes('.')) marks.add('.');
  if (marks.size === 1) return [...marks][0];
  const [withPoint, withComma] = [parseNumber(cell, '.'), parseNumber(cell, ',')];
  const problem = `${quote(cell)} could be ${withPoint} or ${withComma}, and nothing in the file settles which`;
  throw fault(grid, row, column, problem, `Give --decimal . for ${withPoint}, or --decimal , for ${withComma}.`);
}

function notANumber(grid: Grid, row: number, column: number, mark: DecimalMark, clue: Clue | undefined): Diagnostic {
  const cell = grid.text(row, column);
  if (isMissing(cell)) {
    const problem = cell.trim() === '' ? 'the cell is empty' : `${quote(cell)} is not a number`;
    return fault(grid, row, column, problem, 'Fill it in, or give --empty nan to read such cells as NaN.');
  }
  if (!isNumber(cell)) {
    const isUnsplit = grid.names.length === 1 && /\d\s+[-+.\d]/.test(cell);
    const hint = isUnsplit ? 'If spaces separate the cells, give --delimiter space.' : undefined;
    return fault(grid, row, column, `${quote(cell)} is not a number`, hint);
  }
  const problem = `${quote(cell)} is not a number with a decimal ${MARK_NAMES[mark]}`;
  if (!clue) return fault(grid, row, column, problem, `Mend the cell, or give --decimal ${otherMark(mark)}`);
  const witness = `${quote(grid.text(clue.row, column))} on line ${grid.line(clue.row, column)}`;
  return fault(grid, row, column, `${problem}, which ${witness} has`, 'Use one decimal mark in the whole column.');
}

/** Returns the values, and the currency or percent sign that they bear. */
export function readNumbers(
  grid: Grid,
  column: number,
  options: NumberOptions,
  inUse: () => ReadonlySet<DecimalMark>,
): { values: Float64Array; unit: string | undefined } {
  const clue = options.decimal ? undefined : findClue(grid, column);
  const mark =
    clue?.mark === 'either' ? markFromFile(grid, clue.row, column, inUse()) : (clue?.mark ?? options.decimal ?? '.');
  const values = new Float64Array(grid.rows);
  let unit: string | undefined;
  for (let row = 0; row < grid.rows; row++) {
    const cell = grid.text(row, column);
    const value = parseNumber(cell, mark) ?? (options.empty === 'nan' && isMissing(cell) ? Number.NaN : undefined);
    if (value === undefined) throw notANumber(grid, row, column, mark, clue);
    const ownUnit = unitOf(cell);
    unit ??= ownUnit;
    if (ownUnit && ownUnit !== unit) {
      throw fault(grid, row, column, `${quote(cell)} is in ${ownUnit}, but cells above it are in ${unit}`);
    }
    values[row] = value;
  }
  return { values, unit };
}
