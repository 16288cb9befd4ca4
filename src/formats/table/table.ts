/** What a table of any format offers, and how a parameter finds its column. */
import { type Details, Diagnostic } from '../../diagnostic.js';
import type { TextOptions } from '../text.js';
import { quote } from '../wording.js';
import type { LayoutOptions } from './layout.js';
import type { DecimalMark } from './number.js';
import type { Vector } from './vector.js';

export interface NumberOptions {
  /** By default, the file settles it. */
  readonly decimal?: DecimalMark | undefined;
  /** What an empty cell or a null gives. The default is an error. */
  readonly empty?: 'error' | 'nan' | undefined;
  /** Lets a whole number that no double holds be rounded. */
  readonly round?: boolean | undefined;
}

export interface TableOptions extends TextOptions, LayoutOptions, NumberOptions {
  /** Whether a line such as `,,` is a row. By default it is if `empty` is 'nan'. */
  readonly keepsEmptyRows?: boolean | undefined;
}

export interface Column {
  readonly name: string;
  readonly length: number;
  /** A cell as it was written, less its quotes and the padding around it. A null is ''. */
  text(row: number): string;
  /** The line of the file that a cell is on, if the file has lines. */
  line(row: number): number | undefined;
  /** An error that names a cell's place. */
  fault(row: number, problem: string, hint?: string): Diagnostic;
  /** A new array of the values. Throws at the first that isn't a number. `peers` are known to hold numbers too. */
  numbers(peers?: readonly Column[]): Float64Array;
  /** The values, in the type that loses nothing of them. */
  vector(): Vector;
}

export interface Dialect {
  readonly delimiter?: string | undefined;
  readonly decimal?: DecimalMark | undefined;
  /** False for a table that has none. */
  readonly header?: boolean | undefined;
}

export interface Table {
  readonly rows: number;
  readonly columns: readonly Column[];
  /** Assumptions that the user should be told of. Reading a column may add to them. */
  readonly notes: ReadonlySet<string>;
  /** The column for a parameter: "Unit Price" for `unitPrice`. Throws if several match and none exactly. */
  find(parameter: string): Column | undefined;
  /** The same, but throws if there is none. */
  column(parameter: string): Column;
  /** How the file is written, for `writeCsv` to match it. */
  dialect(): Dialect;
}

export interface NumberColumn {
  readonly name: string;
  readonly values: ArrayLike<number>;
}

/** A column of a table that was read is one of these. */
export interface TextColumn extends Pick<Column, 'name' | 'length' | 'text'>, Partial<Pick<Column, 'vector'>> {}

export type OutputColumn = NumberColumn | TextColumn;

export const lengthOf = (column: OutputColumn): number => ('values' in column ? column.values.length : column.length);

/** A fault that might not be one if the whole table had been looked at before any of it was read. */
export class Surprise extends Diagnostic {}

export const ROUNDING_HINT = 'To accept the nearest one, give --round.';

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

/** `place` is where the names stand, and its hint says what to try if they are not the names at all. */
export function finders(columns: readonly Column[], place: Details): Pick<Table, 'find' | 'column'> {
  function find(parameter: string): Column | undefined {
    const exact = columns.find(({ name }) => name === parameter);
    const key = simplify(parameter);
    if (exact || key === '') return exact;
    const matches = columns.filter(({ name }) => simplify(name) === key);
    if (matches.length < 2) return matches[0];
    throw new Diagnostic(`\`${parameter}\` matches more than one column: ${listNames(matches)}`, {
      ...place,
      hint: `Rename the one that you mean to exactly ${parameter}.`,
    });
  }

  function column(parameter: string): Column {
    const found = find(parameter);
    if (found) return found;
    const hint = [`The header has ${listNames(columns)}.`, ...(place.hint ? [place.hint] : [])].join(' ');
    throw new Diagnostic(`no column matches \`${parameter}\``, { ...place, hint });
  }

  return { find, column };
}
