/** Settles a column's decimal mark, from evidence that is sure. */
import { quote } from '../wording.js';
import type { Grid } from './grid.js';
import { type DecimalMark, isMissing, isNumber, markShownBy, parseNumber } from './number.js';
import { Surprise } from './table.js';

/** The first cell of a column that proves a mark, or failing that, the first that has two readings. */
export interface Clue {
  readonly mark: DecimalMark | 'either';
  readonly cell: string;
  readonly line: number;
}

/** What another column proves. It can always cast doubt, but it settles the matter only if it is sure. */
export interface Evidence {
  readonly mark: DecimalMark;
  readonly isSure: boolean;
  readonly name: string;
}

const COMMA = 0x2c;
const POINT = 0x2e;
/** The first byte of a full-width comma or point. */
const FULL_WIDTH = 0xef;
/** The mark that goes with a delimiter. */
const USUAL_MARKS: Readonly<Partial<Record<string, DecimalMark>>> = { ',': '.', ';': ',' };

export const isProof = (clue: Clue | undefined): clue is Clue & { mark: DecimalMark } =>
  clue !== undefined && clue.mark !== 'either';

function hasSeparator(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === POINT || byte === COMMA || byte === FULL_WIDTH) return true;
  }
  return false;
}

export function findClue(grid: Grid, column: number, rows = grid.rows): Clue | undefined {
  const { bytes } = grid.source;
  const clueAt = (row: number, mark: Clue['mark']) => ({
    mark,
    cell: grid.text(row, column),
    line: grid.line(row, column),
  });
  let doubt: Clue | undefined;
  for (let row = 0; row < rows; row++) {
    if (!hasSeparator(bytes, grid.start(row, column), grid.end(row, column))) continue;
    const mark = markShownBy(grid.text(row, column));
    if (mark === 'either') doubt ??= clueAt(row, mark);
    else if (mark) return clueAt(row, mark);
  }
  return doubt;
}

/**
 * What the first `rows` of a column prove, if they all look like numbers. `8,10` may yet be a list and `01.02` a date,
 * so that is sure only if the cell has both marks, or the delimiter agrees.
 */
export function evidenceOf(grid: Grid, column: number, rows: number): Evidence | undefined {
  for (let row = 0; row < rows; row++) {
    const cell = grid.text(row, column);
    if (!isNumber(cell) && !isMissing(cell)) return undefined;
  }
  const clue = findClue(grid, column, rows);
  if (!isProof(clue)) return undefined;
  const isSure = /\..*,|,.*\./.test(clue.cell) || USUAL_MARKS[grid.shape.delimiter] === clue.mark;
  return { mark: clue.mark, isSure, name: grid.shape.names[column] };
}

/** Programs that put commas between cells write 1.234 for a fraction. They may well write "1,234" for either. */
export const impliesPoint = ({ shape }: Grid): boolean => shape.delimiter === ',' && shape.names.length > 1;

export interface Settled {
  readonly mark: DecimalMark;
  /** Set if another column settled it. */
  readonly note?: string | undefined;
}

export function settleMark(grid: Grid, column: number, clue: Clue, others: () => readonly Evidence[]): Settled {
  if (isProof(clue)) return { mark: clue.mark };
  const { cell, line } = clue;
  const name = quote(grid.shape.names[column]);
  const evidence = others();
  const isPointed = impliesPoint(grid) && cell.includes('.');
  const witness = evidence.find(({ isSure }) => isSure);
  const mark = isPointed ? '.' : witness?.mark;
  if (mark && evidence.every((other) => other.mark === mark)) {
    if (isPointed || !witness) return { mark };
    const read = `${quote(cell)} in column ${name} was read as ${parseNumber(cell, mark)}`;
    return { mark, note: `${read}, with the decimal mark of column ${quote(witness.name)}; --decimal names another` };
  }
  const [withPoint, withComma] = [parseNumber(cell, '.'), parseNumber(cell, ',')];
  const problem = `${quote(cell)} could be ${withPoint} or ${withComma}, and nothing in the file settles which`;
  throw new Surprise(`column ${name}: ${problem}`, {
    file: grid.source.file,
    line,
    hint: `Give --decimal . for ${withPoint}, or --decimal , for ${withComma}.`,
  });
}
