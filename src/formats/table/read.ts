import { Diagnostic } from '../../diagnostic.js';
import { identify } from '../identify.js';
import { decodeText, lineAt, type TextOptions } from '../text.js';
import { quote } from '../wording.js';
import { Grid } from './grid.js';
import { detectLayout, ONE_COLUMN } from './layout.js';
import type { DecimalMark } from './number.js';
import { marksInUse, type NumberOptions, readNumbers } from './numeric.js';
import { faultAt } from './scanner.js';
import type { Dialect } from './write.js';

export interface TableOptions extends TextOptions, NumberOptions {
  /** One character, or `tab` or `space`. By default, the file settles it. */
  readonly delimiter?: string | undefined;
}

export interface Column {
  readonly name: string;
  readonly length: number;
  /** A cell as it was written, less its quotes and the padding around it. */
  text(row: number): string;
  /** The line of the file that a cell is on. */
  line(row: number): number;
  /** A new array of the values. Throws at the first cell that isn't a number. */
  numbers(): Float64Array;
}

export interface Table {
  readonly rows: number;
  readonly columns: readonly Column[];
  /** Assumptions that the user should be told of. Reading a column as numbers may add to them. */
  readonly notes: ReadonlySet<string>;
  /** The column for a parameter: "Unit Price" for `unitPrice`. Throws if several match and none exactly. */
  find(parameter: string): Column | undefined;
  /** The same, but throws if there is none. */
  column(parameter: string): Column;
  /** How the file is written, for `writeCsv` to match it. */
  dialect(): Dialect;
}

const NAMES_SHOWN = 12;

function simplify(name: string): string {
  // By way of upper case, so that ß matches SS.
  return name
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[^\p{L}\p{M}\p{N}]/gu, '');
}

function listNames(columns: readonly Column[]): string {
  const shown = columns.slice(0, NAMES_SHOWN).map(({ name }) => quote(name));
  return shown.join(', ') + (columns.length > NAMES_SHOWN ? ` and ${columns.length - NAMES_SHOWN} more` : '');
}

/** A column with neither a name nor a value is a margin that a spreadsheet left. */
function isMargin(grid: Grid, column: number): boolean {
  if (grid.names[column] !== '') return false;
  for (let row = 0; row < grid.rows; row++) if (grid.text(row, column) !== '') return false;
  return true;
}

function layoutNotes(grid: Grid): string[] {
  const { source, layout, rows } = grid;
  const notes = [];
  if (layout.title !== undefined) {
    notes.push(`line ${lineAt(source.text, layout.header)} was read as the header, and the text above it as a title`);
  }
  if (grid.gap !== undefined && grid.names.length === 1) {
    notes.push(
      `empty lines, the first at line ${lineAt(source.text, grid.gap)}, were skipped, not read as empty cells`,
    );
  }
  if (rows > 1 && /^((grand |sub)?totals?|sum):?$/i.test(grid.text(rows - 1, 0))) {
    notes.push(`line ${grid.line(rows - 1, 0)} looks like a row of totals, but was read as data`);
  }
  return notes;
}

function readGrid(bytes: Uint8Array, options: TableOptions): { grid: Grid; notes: Set<string> } {
  const { file, decimal } = options;
  if (decimal !== undefined && decimal !== '.' && decimal !== ',') {
    throw new Diagnostic(`${quote(decimal)} cannot be a decimal mark`, { hint: 'Give --decimal . or --decimal ,' });
  }
  const kind = identify(bytes);
  if (kind)
    throw new Diagnostic(`this is ${kind.name}, not a CSV table`, { file, hint: 'Export or unpack it as CSV.' });
  const { text, notes } = decodeText(bytes, options);
  const source = { text, file };
  const grid = new Grid(source, detectLayout(source, options.delimiter));
  return { grid, notes: new Set([...notes, ...layoutNotes(grid)]) };
}

/** Reads CSV, TSV and their kin. Faults of shape are thrown here, and faults in numbers when a column is asked for them. */
export function readTable(bytes: Uint8Array, options: TableOptions = {}): Table {
  const { grid, notes } = readGrid(bytes, options);
  const { source, layout, rows } = grid;
  let marks: ReadonlySet<DecimalMark> | undefined;
  const inUse = () => (marks ??= marksInUse(grid));

  const columns = grid.names
    .map((name, index): Column => {
      const numbers = () => {
        const { values, unit } = readNumbers(grid, index, options, inUse);
        if (unit === '%') notes.add(`the percentages in column ${quote(name)} were read as fractions: 5% is 0.05`);
        return values;
      };
      return {
        name,
        length: rows,
        text: (row) => grid.text(row, index),
        line: (row) => grid.line(row, index),
        numbers,
      };
    })
    .filter((_, index) => !isMargin(grid, index));

  function find(parameter: string): Column | undefined {
    const exact = columns.find(({ name }) => name === parameter);
    const key = simplify(parameter);
    if (exact || key === '') return exact;
    const matches = columns.filter(({ name }) => simplify(name) === key);
    if (matches.length < 2) return matches[0];
    const message = `\`${parameter}\` matches more than one column: ${listNames(matches)}`;
    throw faultAt(source, layout.header, message, `Rename the one that you mean to exactly ${parameter}.`);
  }

  function column(parameter: string): Column {
    const found = find(parameter);
    if (found) return found;
    const unsplit = columns.length === 1 ? ' If that is several names, give --delimiter.' : '';
    const hint = `The header has ${listNames(columns)}.${unsplit}`;
    throw faultAt(source, layout.header, `no column matches \`${parameter}\``, hint);
  }

  function dialect(): Dialect {
    const decimal = options.decimal ?? (inUse().has(',') && !inUse().has('.') ? ',' : '.');
    const isOneColumn = layout.delimiter === ONE_COLUMN || grid.names.length === 1;
    return { delimiter: isOneColumn ? (decimal === ',' ? ';' : ',') : layout.delimiter, decimal };
  }

  return { rows, columns, notes, find, column, dialect };
}
