/** Reads any stretch of a CSV table's rows by a plan that was made from its first ones. */
import { quote } from '../wording.js';
import { CsvColumn } from './csv-column.js';
import { Grid, type Shape } from './grid.js';
import { kindsIn, TEXT, type Typing, typeFor } from './inference.js';
import { type Evidence, findClue, isProof, settleMark } from './marks.js';
import { readNumbers, readPlainColumn, type Spelling } from './numeric.js';
import { type CsvTable, isEmptyColumn } from './read.js';
import { type NumberOptions, Surprise } from './table.js';

interface ColumnPlan {
  readonly index: number;
  /** Set if it is read as numbers. */
  readonly spelling: Spelling | undefined;
  /** Set if the mark is only presumed, so that each piece must confirm it. */
  readonly others: readonly Evidence[] | undefined;
  readonly typing: Typing;
}

/** Plain data. */
export interface CsvPlan {
  readonly format: 'csv';
  readonly file: string | undefined;
  readonly shape: Shape;
  readonly options: NumberOptions;
  readonly columns: readonly ColumnPlan[];
}

/** Whole records, in UTF-8. */
export interface CsvPiece {
  readonly bytes: Uint8Array;
  readonly line: number;
  readonly rows: number;
}

/** To be called once the columns that hold numbers have been read. */
export function planCsv(table: CsvTable, needsTypes: boolean): CsvPlan {
  const { file, decimal, empty, round } = table.options;
  const presumed = table.dialect().decimal;
  const columns = table.columns.map(({ index, typing }): ColumnPlan => {
    const read = table.spellings.get(index);
    const isSettled = !read || decimal || table.findings || isProof(read.clue);
    return {
      index,
      spelling: read && { mark: read.clue ? read.mark : presumed, clue: read.clue, unit: read.unit },
      others: isSettled ? undefined : read.others(),
      typing: needsTypes ? typing() : { mark: '.', isSure: false, kinds: TEXT },
    };
  });
  return { format: 'csv', file, shape: table.grid.shape, options: { empty, round }, columns };
}

function surprise({ source, shape }: Grid, column: number, change: string, advice = ''): Surprise {
  const name = shape.names[column] ? quote(shape.names[column]) : column + 1;
  return new Surprise(`column ${name}: the rows from here on ${change}, unlike those above`, {
    file: source.file,
    line: source.line,
    hint: `${advice}Give --data and --out ordinary files, so that the table can be looked through first.`,
  });
}

function numbersIn(grid: Grid, { index, spelling, others }: ColumnPlan, options: NumberOptions): Float64Array {
  if (!spelling) throw new Error(`lanewise: column ${index + 1} was not planned to be read`);
  // Numbers that have no mark say nothing of it.
  const whole = others && readPlainColumn(grid, index, 0);
  if (whole) return whole;
  const clue = others && findClue(grid, index);
  if (clue && settleMark(grid, index, clue, () => others).mark !== spelling.mark)
    throw surprise(grid, index, `have a decimal mark as in ${quote(clue.cell)}`, 'Name the mark with --decimal. Or: ');
  const { values, unit } = readNumbers(grid, index, { ...spelling, clue: spelling.clue ?? clue }, options);
  if (unit !== spelling.unit) throw surprise(grid, index, `are in ${unit}`);
  return values;
}

function typingIn(grid: Grid, { index, typing }: ColumnPlan): Typing {
  const { kind } = typeFor(typing.kinds);
  if (kind === 'text' || typeFor(typing.kinds | kindsIn(grid, index, typing)).kind === kind) return typing;
  throw surprise(grid, index, `are not all of type ${kind}`);
}

/** The columns of a piece, in the order of the table's. Where the piece belies the plan, a Surprise is thrown. */
export function readCsvPiece(plan: CsvPlan, { bytes, line, rows }: CsvPiece): { grid: Grid; columns: CsvColumn[] } {
  const grid = new Grid({ bytes, line, file: plan.file }, plan.shape, rows);
  const kept = new Set(plan.columns.map(({ index }) => index));
  const filled = plan.shape.names.findIndex((_, index) => !kept.has(index) && !isEmptyColumn(grid, index));
  if (filled >= 0) throw surprise(grid, filled, 'are not all empty', 'Give the column a name. Or: ');
  const columns = plan.columns.map(
    (one) =>
      new CsvColumn(
        grid,
        one.index,
        () => numbersIn(grid, one, plan.options),
        () => typingIn(grid, one),
      ),
  );
  return { grid, columns };
}
