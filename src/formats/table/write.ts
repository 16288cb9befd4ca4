import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';
import { delimiterFrom } from './layout.js';
import { type DecimalMark, isNumber, markShownBy } from './number.js';

export interface Dialect {
  readonly delimiter?: string | undefined;
  readonly decimal?: DecimalMark | undefined;
}

export interface NumberColumn {
  readonly name: string;
  readonly values: ArrayLike<number>;
}

/** A column of a table that was read is one of these. */
export interface TextColumn {
  readonly name: string;
  readonly length: number;
  text(row: number): string;
}

const CHUNK_LENGTH = 1 << 16;
/** Every usual delimiter is quoted, since the program that opens the file may guess another than ours. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;
const FORMULA = /^\s*[=@+-]./s;

function textCell(text: string, delimiter: string): string {
  const safe = FORMULA.test(text) && !isNumber(text) ? `'${text}` : text;
  const isBareNumber = delimiter !== ',' && /^-?\d+,\d+$/.test(safe);
  const needsQuotes = (NEEDS_QUOTES.test(safe) && !isBareNumber) || safe.includes(delimiter);
  return needsQuotes ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const shortest = (value: number) => (Object.is(value, -0) ? '-0' : String(value));

/** The first row of a column in which every fraction, like 1.125, could be taken for thousands. Otherwise -1. */
function rowInDoubt(values: ArrayLike<number>): number {
  let first = -1;
  for (let row = 0; row < values.length; row++) {
    if (Number.isInteger(values[row])) continue;
    const mark = markShownBy(String(values[row]));
    if (mark === '.') return -1;
    if (mark === 'either' && first < 0) first = row;
  }
  return first;
}

function numberCells(values: ArrayLike<number>, delimiter: string, decimal: DecimalMark, isAlone: boolean) {
  // One trailing zero settles the mark where the delimiter doesn't, so the file reads back without options.
  const padded = delimiter === ',' && decimal === '.' && !isAlone ? -1 : rowInDoubt(values);
  return (row: number): string => {
    const text = row === padded ? `${values[row]}0` : shortest(values[row]);
    if (decimal === '.' || !text.includes('.')) return text;
    return delimiter === ',' ? `"${text.replace('.', ',')}"` : text.replace('.', ',');
  };
}

function* chunks(header: string, rows: number, cells: readonly ((row: number) => string)[], delimiter: string) {
  let chunk = `${header}\n`;
  for (let row = 0; row < rows; row++) {
    let line = cells[0](row);
    for (let column = 1; column < cells.length; column++) line += delimiter + cells[column](row);
    // An empty line would be skipped on reading.
    chunk += `${line || '""'}\n`;
    if (chunk.length >= CHUNK_LENGTH) {
      yield chunk;
      chunk = '';
    }
  }
  if (chunk) yield chunk;
}

/** The text of a CSV file, in pieces of whole lines. Faults are thrown at the call, before any piece is made. */
export function writeCsv(columns: readonly (NumberColumn | TextColumn)[], dialect: Dialect = {}): Iterable<string> {
  const delimiter = delimiterFrom(dialect.delimiter ?? ',');
  if (columns.length === 0) throw new Diagnostic('there are no columns to write');
  const lengths = columns.map((column) => ('values' in column ? column.values.length : column.length));
  const names = new Set<string>();
  for (const [index, { name }] of columns.entries()) {
    if (name !== '' && names.has(name)) throw new Diagnostic(`two columns to write are both named ${quote(name)}`);
    names.add(name);
    if (lengths[index] !== lengths[0]) {
      const first = `${quote(columns[0].name)} has ${count(lengths[0], 'row')}`;
      throw new Diagnostic(`column ${quote(name)} has ${count(lengths[index], 'row')}, but ${first}`);
    }
  }
  const cells = columns.map((column) =>
    'values' in column
      ? numberCells(column.values, delimiter, dialect.decimal ?? '.', columns.length === 1)
      : (row: number) => textCell(column.text(row), delimiter),
  );
  const header = columns.map(({ name }) => textCell(name, delimiter)).join(delimiter);
  return chunks(header, lengths[0], cells, delimiter);
}
