/**
 * Reads CSV, TSV and their kin. What a column says of itself is looked for in all its rows. What it says of others is
 * looked for only in the table's *opening*, so that a table can be read in pieces with the same result.
 */
import { Diagnostic } from '../../diagnostic.js';
import { identify } from '../identify.js';
import { toUtf8 } from '../text.js';
import { quote } from '../wording.js';
import { CsvColumn } from './csv-column.js';
import { countRows, Grid, type Shape } from './grid.js';
import { kindsIn, type Notation, TEXT, type Typing, typeFor } from './inference.js';
import { detectLayout, HEADER_HINT, type Layout, ONE_COLUMN } from './layout.js';
import { type Clue, type Evidence, evidenceOf, findClue, impliesPoint, isProof, settleMark } from './marks.js';
import { type DecimalMark, unitOf } from './number.js';
import { readNumbers, type Spelling } from './numeric.js';
import { lineOf, type Source } from './scanner.js';
import { type Column, type Dialect, finders, type Table, type TableOptions } from './table.js';

export type { Column, Table, TableOptions } from './table.js';

/** The opening is the rows that start within so many bytes. */
export const OPENING = 2 ** 16;

/** What all of a column's rows say. */
export interface Findings {
  readonly clue: Clue | undefined;
  readonly unit: string | undefined;
  readonly kinds: number;
}

export function isEmptyColumn(grid: Grid, column: number): boolean {
  for (let row = 0; row < grid.rows; row++) if (grid.text(row, column) !== '') return false;
  return true;
}

export function gapNote({ source, shape, gap }: Grid): string | undefined {
  if (gap === undefined) return undefined;
  const where = `the first at line ${lineOf(source, gap)}, were skipped`;
  if (shape.names.length === 1) return `empty lines, ${where}, not read as empty cells`;
  return `rows of empty cells, ${where}; --empty nan keeps them`;
}

export function totalsNote(grid: Grid): string | undefined {
  const last = grid.rows - 1;
  const isTotal = last >= 0 && /^((grand |sub)?totals?|sum):?$/i.test(grid.text(last, 0));
  return isTotal ? `line ${grid.line(last, 0)} looks like a row of totals, but was read as data` : undefined;
}

export class CsvTable implements Table {
  readonly rows: number;
  readonly columns: readonly CsvColumn[];
  readonly notes = new Set<string>();
  readonly find: Table['find'];
  readonly column: Table['column'];
  /** For each column that has been read as numbers. */
  readonly spellings = new Map<number, Spelling & { readonly others: () => readonly Evidence[] }>();
  private readonly openingRows: number;
  private readonly evidence = new Map<number, Evidence | undefined>();

  /** `above` is the text above the header. `findings` are given if the grid has only the first of the table's rows. */
  constructor(
    readonly grid: Grid,
    readonly options: TableOptions,
    readonly above: Uint8Array,
    readonly findings?: readonly Findings[],
  ) {
    const { names, header } = grid.shape;
    this.rows = grid.rows;
    let rows = 0;
    while (rows < grid.rows && grid.start(rows, 0) < OPENING) rows++;
    this.openingRows = rows;
    // A column with neither a name nor a value is a margin that a spreadsheet left.
    const isMargin = ({ name, index }: CsvColumn) =>
      name === '' && (findings ? findings[index].kinds === 0 : isEmptyColumn(grid, index));
    this.columns = names
      .map(
        (_, index) =>
          new CsvColumn(
            grid,
            index,
            (peers) => this.numbers(index, peers),
            () => this.typing(index),
          ),
      )
      .filter((column) => !isMargin(column));
    const hint = this.columns.length === 1 ? 'If that is several names, give --delimiter.' : HEADER_HINT;
    ({ find: this.find, column: this.column } = finders(this.columns, { file: options.file, line: header, hint }));
  }

  /** What the openings of the other columns prove. */
  private others(index: number | undefined, peers: readonly Column[]): Evidence[] {
    const { evidence, grid, openingRows } = this;
    return this.columns.flatMap((column) => {
      if (!evidence.has(column.index)) evidence.set(column.index, evidenceOf(grid, column.index, openingRows));
      const found = column.index !== index && evidence.get(column.index);
      return found ? [{ ...found, isSure: found.isSure || peers.includes(column) }] : [];
    });
  }

  private numbers(index: number, peers: readonly Column[] = []): Float64Array {
    const { grid, options, findings, notes } = this;
    const others = () => this.others(index, peers);
    const clue = options.decimal ? undefined : findings ? findings[index].clue : findClue(grid, index);
    const { mark, note } = clue ? settleMark(grid, index, clue, others) : { mark: options.decimal ?? '.', note: '' };
    const { values, unit } = readNumbers(grid, index, { mark, clue, unit: findings?.[index].unit }, options);
    if (note) notes.add(note);
    if (unit === '%')
      notes.add(`the percentages in column ${quote(grid.shape.names[index])} were read as fractions: 5% is 0.05`);
    this.spellings.set(index, { mark, clue, unit, others });
    return values;
  }

  private notation(index: number): Notation {
    const { grid, options, openingRows } = this;
    if (options.decimal) return { mark: options.decimal, isSure: true };
    if (impliesPoint(grid)) return { mark: '.', isSure: true };
    const clue = findClue(grid, index, openingRows);
    return { mark: isProof(clue) ? clue.mark : '.', isSure: isProof(clue) };
  }

  private typing(index: number): Typing {
    const { grid, findings, openingRows } = this;
    const notation = this.notation(index);
    if (typeFor(kindsIn(grid, index, notation, openingRows)).kind === 'text') return { ...notation, kinds: TEXT };
    return { ...notation, kinds: findings?.[index].kinds ?? kindsIn(grid, index, notation) };
  }

  /** Adds what another grid of this table's rows says to what the grids before it have said. */
  examine(grid: Grid, earlier: readonly Findings[] | undefined): Findings[] {
    return grid.shape.names.map((_, index) => {
      let { clue, unit, kinds = 0 } = earlier?.[index] ?? {};
      const own = kindsIn(grid, index, this.notation(index));
      kinds |= own;
      if (!isProof(clue)) {
        const found = findClue(grid, index);
        clue = isProof(found) ? found : (clue ?? found);
      }
      for (let row = 0; row < grid.rows && own & TEXT && !unit; row++) unit = unitOf(grid.text(row, index));
      return { clue, unit, kinds };
    });
  }

  /** The mark of the columns that were read, or else of those that look like numbers. */
  private decimal(): DecimalMark {
    const used = [...this.spellings.values()].filter(({ clue }) => clue);
    const shown = used.length > 0 || impliesPoint(this.grid) ? used : this.others(undefined, []);
    return shown.length > 0 && shown.every(({ mark }) => mark === ',') ? ',' : '.';
  }

  dialect(): Dialect & { readonly decimal: DecimalMark } {
    const { delimiter, names, header } = this.grid.shape;
    const decimal = this.options.decimal ?? this.decimal();
    const isOneColumn = delimiter === ONE_COLUMN || names.length === 1;
    return {
      delimiter: isOneColumn ? (decimal === ',' ? ';' : ',') : delimiter,
      decimal,
      header: header !== undefined,
    };
  }
}

/** Refuses a file of another kind, given its first bytes. */
export function expectCsv(bytes: Uint8Array, { file, decimal }: TableOptions): void {
  if (decimal !== undefined && decimal !== '.' && decimal !== ',') {
    throw new Diagnostic(`${quote(decimal)} cannot be a decimal mark`, { hint: 'Give --decimal . or --decimal ,' });
  }
  const kind = identify(bytes);
  if (kind)
    throw new Diagnostic(`this is ${kind.name}, not a CSV table`, { file, hint: 'Export or unpack it as CSV.' });
}

/** Finds the header in a file's text, or in the start of it. */
export function findBody(bytes: Uint8Array, options: TableOptions): { layout: Layout; shape: Shape; body: Source } {
  const { file, empty, keepsEmptyRows = empty === 'nan' } = options;
  const whole = { bytes, file, line: 1 };
  const layout = detectLayout(whole, options);
  const { delimiter, names, header } = layout;
  const body = { bytes: bytes.subarray(layout.body), file, line: lineOf(whole, layout.body) };
  return { layout, shape: { delimiter, names, header, keepsEmptyRows }, body };
}

/** Faults of shape are thrown here, and faults in numbers when a column is asked for them. */
export function readTable(bytes: Uint8Array, options: TableOptions = {}): CsvTable {
  expectCsv(bytes, options);
  const text = toUtf8(bytes, options);
  const { layout, shape, body } = findBody(text.bytes, options);
  const grid = new Grid(body, shape, countRows(body, shape));
  const table = new CsvTable(grid, options, text.bytes.subarray(0, layout.top));
  for (const note of [...text.notes, ...layout.notes, gapNote(grid), grid.rows > 1 && totalsNote(grid)])
    if (note) table.notes.add(note);
  return table;
}
