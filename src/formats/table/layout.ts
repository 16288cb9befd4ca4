/** Works out, from the opening lines, what separates the cells and which line is the header. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import { isMissing, isNumber } from './number.js';
import { faultAt, lineOf, linesIn, Scanner, type Source, textAt } from './scanner.js';

export interface LayoutOptions {
  /** One character, or `tab` or `space`. By default, the file settles it. */
  readonly delimiter?: string | undefined;
  /** The header's line, or false if there is none. By default, the file settles it. */
  readonly header?: number | false | undefined;
  /** So many lines at the top hold no data. Only `header` can name one of them. */
  readonly skip?: number | undefined;
}

export interface Layout {
  readonly delimiter: string;
  /** No name but '' occurs twice. */
  readonly names: readonly string[];
  /** The header's line, if there is one. */
  readonly header: number | undefined;
  /** Where the header begins, or else the rows; and where the rows begin. */
  readonly top: number;
  readonly body: number;
  readonly notes: readonly string[];
}

interface Row {
  readonly offset: number;
  /** Where the next record begins. */
  readonly end: number;
  readonly width: number;
  /** Up to the last that isn't empty. */
  readonly cells: readonly string[];
  readonly opensWithQuote: boolean;
  readonly afterGap: boolean;
}

export const HEADER_HINT = 'If the header is elsewhere or absent, give --header LINE, --skip LINES or --no-header.';

/** Cuts nothing, because decoded text holds no zero byte. */
export const ONE_COLUMN = '\0';
const CANDIDATES = [',', ';', '\t', '|'];
const SAMPLE_ROWS = 100;
const SAMPLE_LENGTH = 1_000_000;
const DELIMITER_WORDS = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
  ['comma', ','],
  ['semicolon', ';'],
]);

/** The character that a `delimiter` option stands for. */
export function delimiterFrom(option: string): string {
  const delimiter = DELIMITER_WORDS.get(option.toLowerCase()) ?? option;
  if (delimiter.length === 1 && !/["\r\n\p{L}\p{N}.+-]/u.test(delimiter)) return delimiter;
  throw new Diagnostic(`${quote(option)} cannot be a delimiter`, {
    hint: "Give --delimiter one character that is no part of a number, such as ';', or the word tab or space.",
  });
}

/** The first rows that aren't empty. A fault ends the sample: it is reported only if this delimiter is chosen. */
function sample(source: Source, delimiter: string, start: number, size = SAMPLE_ROWS, isChosen = false): Row[] {
  const scanner = new Scanner(source, delimiter, start);
  const rows: Row[] = [];
  let afterGap = false;
  try {
    while (rows.length < size && scanner.next()) {
      const { offset, at: end, width } = scanner;
      const cells = scanner.cells();
      if (cells.length > 0)
        rows.push({ offset, end, width, cells, opensWithQuote: scanner.isQuoted(offset), afterGap });
      afterGap = cells.length === 0;
      // A few rows of a very wide table say enough.
      if (rows.length > 3 && offset - start > SAMPLE_LENGTH) break;
    }
  } catch (error) {
    if (!(error instanceof Diagnostic) || (isChosen && rows.length === 0)) throw error;
  }
  return rows;
}

/** The commonest size above 1, the larger on a tie; 1 if there is none. */
function usualSize(sizes: readonly number[]): number {
  const tally = (size: number) => sizes.filter((other) => other === size).length;
  return [...new Set(sizes)].filter((size) => size > 1).sort((a, b) => tally(b) - tally(a) || b - a)[0] ?? 1;
}

const isValue = (cell: string) => isMissing(cell) || isNumber(cell);
const isValueRow = (row: Row) => row.cells.every(isValue);
const isAllText = (row: Row) => !row.cells.some(isNumber);
const filled = (row: Row) => row.cells.filter((cell) => cell !== '').length;

/** `# x,y` directly above the numbers is how NumPy writes a header, so `#` alone doesn't make a comment. */
function isComment(rows: readonly Row[], index: number): boolean {
  return /^#./.test(rows[index].cells[0]) && index + 1 < rows.length && isAllText(rows[index + 1]);
}

/** With one column, only a gap or a `#` can tell a title from the header. */
function loneHeaderIndex(rows: readonly Row[]): number {
  const aboveValues = rows.findIndex(isValueRow) - 1;
  if (aboveValues < 1 || !rows.slice(aboveValues + 1).every(isValueRow)) return 0;
  return rows[aboveValues].afterGap || isComment(rows, aboveValues - 1) ? aboveValues : 0;
}

/** A stray delimiter somewhere down a single column doesn't make a title of everything above it. */
function isMostlyOneColumn(rows: readonly Row[]): boolean {
  const firstWide = rows.findIndex((row) => row.width > 1);
  const below = rows.slice(firstWide + 1);
  return firstWide > 0 && 2 * below.filter((row) => row.width > 1).length <= below.length;
}

/** R leaves the column of row names out of the header. With commas, a bare `a,1,5` may hold a decimal comma instead. */
function hasRowNames([header, ...body]: readonly Row[], delimiter: string): boolean {
  if (body.length === 0 || !body.every(({ cells, width }) => width === header.width + 1 && cells.length > 1))
    return false;
  if (!body.some(({ cells, width }) => cells.length === width)) return false;
  if (new Set(body.map(({ cells }) => cells[0])).size < body.length) return false;
  if (header.opensWithQuote && body.every((row) => row.opensWithQuote)) return true;
  return delimiter !== ',' && header.width > 1 && filled(header) === header.width && !isAllText(body[0]);
}

/** An instrument's settings, such as `Device,Scope 1`, look like rows. But after a gap, names stand above numbers. */
function headerAfterPreamble(rows: readonly Row[]): number {
  const holdsNumbers = (some: readonly Row[], column: number) =>
    some.length > 0 && some.every(({ cells }) => isValue(cells[column] ?? ''));
  return rows.findIndex((row, index) => {
    if (index === 0 || !row.afterGap || row.cells.length < 2 || !isAllText(row)) return false;
    const [above, below] = [rows.slice(1, index), rows.slice(index + 1)];
    if (row.cells.join() === rows[0].cells.join() || below.length === 0 || isAllText(below[0])) return false;
    const isNamed = (name: string, column: number) => !isMissing(name) && holdsNumbers(below, column);
    if (isNamed(row.cells[0], 0) && !holdsNumbers(above, 0)) return true;
    return above.length > 0 && row.cells.some(isNamed) && !row.cells.some((_, column) => holdsNumbers(above, column));
  });
}

function headerIndex(rows: readonly Row[], delimiter: string): number {
  if (hasRowNames(rows, delimiter)) return 0;
  const afterPreamble = headerAfterPreamble(rows);
  if (afterPreamble > 0) return afterPreamble;
  const extent = usualSize(rows.map((row) => row.cells.length));
  if (extent === 1 || isMostlyOneColumn(rows)) return loneHeaderIndex(rows);
  // An index column has no name, so `,price` is a header though only one of its cells is filled.
  const couldBeHeader = (row: Row, index: number) =>
    !isComment(rows, index) && (filled(row) > 1 || (extent === 2 && row.cells.length === 2));
  const first = rows.findIndex(couldBeHeader);
  const fullWidth = rows.findIndex((row, index) => couldBeHeader(row, index) && row.cells.length >= extent);
  // If the first full row holds numbers, the short line above it is a header that lacks a name, not a title.
  return fullWidth >= 0 && isAllText(rows[fullWidth]) ? fullWidth : Math.max(first, 0);
}

/** How well a delimiter explains the sample: by even rows, and on a tie by how much of them it turns into numbers. */
function rate(rows: readonly Row[], delimiter: string): { even: number; numeric: number } | undefined {
  const table = rows.slice(headerIndex(rows, delimiter));
  const [header, ...body] = table;
  const width = header && header.cells.length + (hasRowNames(table, delimiter) ? 1 : 0);
  if (!header || Math.max(header.width, width) < 2) return undefined;
  const fitting = body.filter((row) => row.width >= width && row.cells.length <= width);
  const numbers = body.flatMap((row) => row.cells.filter(isNumber));
  return { even: 2 * fitting.length - body.length, numeric: numbers.join('').length };
}

/** `price` above `1,5` and `2,5` is one column with decimal commas, not a title above two columns with no header. */
function isOneColumnOfNumbers(source: Source, start: number): boolean {
  const rows = sample(source, ONE_COLUMN, start);
  const [header, ...body] = rows.slice(loneHeaderIndex(rows));
  if (body.length === 0 || !body.every(isValueRow)) return false;
  return CANDIDATES.every((delimiter) => sample(source, delimiter, header.offset, 1)[0]?.width === 1);
}

/** Spaces also stand within names and numbers, so they separate cells only in even rows that make no sense otherwise. */
function isSpaced(source: Source, start: number): boolean {
  const [rows, lines] = [sample(source, ' ', start), sample(source, ONE_COLUMN, start)];
  if (rows.length < 2 || lines.slice(1).some(isValueRow)) return false;
  if (hasRowNames(rows, ' ')) return true;
  const { length } = rows[0].cells;
  return length > 1 && rows.every(({ cells }) => cells.length === length) && rows.slice(1).every(isValueRow);
}

function detectDelimiter(source: Source, start: number): string {
  if (isOneColumnOfNumbers(source, start)) return ONE_COLUMN;
  const opening = source.bytes.subarray(start, start + SAMPLE_LENGTH);
  const [best, second] = CANDIDATES.filter((delimiter) => opening.includes(delimiter.charCodeAt(0)))
    .flatMap((delimiter) => {
      const rows = sample(source, delimiter, start);
      const rating = rate(rows, delimiter);
      return rating ? [{ delimiter, offset: rows[headerIndex(rows, delimiter)].offset, ...rating }] : [];
    })
    .sort((a, b) => b.even - a.even || b.numeric - a.numeric);
  if (second && second.even === best.even && second.numeric === best.numeric) {
    const message = `the cells could be separated by ${quote(best.delimiter)} or by ${quote(second.delimiter)}`;
    throw faultAt(source, best.offset, message, `Say which, as in --delimiter ${quote(second.delimiter)}.`);
  }
  // With nothing to go by, commas stand: a fault that cut the sample short is then reported where it lies.
  return best?.delimiter ?? (isSpaced(source, start) ? ' ' : ',');
}

const isYear = (cell: string) => /^(19|20)\d\d$/.test(cell);

/** A line is data when it has numbers wherever the next line has. Years beside a word are a common header, though. */
function looksLikeData({ cells }: Row, next: Row | undefined): boolean {
  const numbers = cells.filter(isNumber);
  if (numbers.length === 0) return false;
  if (cells.every(isValue)) return true;
  if (!next || numbers.every(isYear)) return false;
  return next.cells.every((cell, column) => !isNumber(cell) || isValue(cells[column] ?? ''));
}

/** pandas names columns 0, 1, 2 and so on. Data may start so too, but not beside a word or above nothing but fractions. */
function isNumberedByPandas([{ cells }, ...body]: readonly Row[]): boolean {
  const numbers = cells.filter(isNumber);
  if (!numbers.every((cell, k) => cell === String(k))) return false;
  if (cells[0] === '' && body[0]?.cells[0] === '0') return true;
  const isAbove = (test: (below: string, cell: string) => boolean) => (row: Row) =>
    cells.every((cell, column) => test(row.cells[column] ?? '', cell));
  if (numbers.length < 2) return false;
  if (body.every(isAbove((below, cell) => !isNumber(cell) || below === '' || /\.|e-/.test(below)))) return true;
  return (
    numbers.length > 2 &&
    numbers.length < cells.length &&
    body.every(isAbove((below, cell) => isNumber(cell) || below !== cell))
  );
}

/** Where a line begins, or the end of the text. */
function offsetOfLine({ bytes }: Source, line: number): number {
  let at = 0;
  for (let passed = 1; passed < line && at < bytes.length; at++) passed += linesIn(bytes, at, at + 1);
  return at;
}

function namesIn(source: Source, { cells, offset }: Row): string[] {
  const names = cells.map((name) => name.trim());
  const columns = new Map<string, number>();
  for (const [column, name] of names.entries()) {
    const earlier = columns.get(name);
    if (earlier !== undefined && name !== '') {
      const message = `columns ${earlier + 1} and ${column + 1} are both named ${quote(name)}`;
      throw faultAt(source, offset, message, `Rename one of them. ${HEADER_HINT}`);
    }
    columns.set(name, column);
  }
  return names;
}

/** Refuses a line of data, and says so if a header is not plainly one. */
function headerNotes(source: Source, rows: readonly Row[], index: number): string[] {
  const header = rows[index];
  const read = `line ${lineOf(source, header.offset)} was read as the header`;
  if (!looksLikeData(header, rows[index + 1]))
    return index > 0 ? [`${read}, and the text above it as a title; --header names another line`] : [];
  if (isNumberedByPandas(rows.slice(index)))
    return [`${read}, as pandas numbers columns so; if it is data, give --no-header`];
  const message = `the header is missing: this line holds numbers, such as ${quote(header.cells.filter(isNumber)[0])}`;
  const hint = `Give --no-header, which names the columns column1, column2 and so on. If this line is the header, give --header ${lineOf(source, header.offset)}.`;
  throw faultAt(source, header.offset, message, hint);
}

export function detectLayout(source: Source, { delimiter: option, header: line, skip = 0 }: LayoutOptions): Layout {
  const { bytes, file } = source;
  const declaration = /^"?sep=([^\r\n"])"?[,;\t ]*(?:[\r\n]|$)/i.exec(textAt(bytes, 0, Math.min(bytes.length, 4096)));
  const start = offsetOfLine(source, line || Math.max(skip, declaration ? 1 : 0) + 1);
  const delimiter = option === undefined ? (declaration?.[1] ?? detectDelimiter(source, start)) : delimiterFrom(option);
  const rows = sample(source, delimiter, start, SAMPLE_ROWS, true);
  if (line && rows[0]?.offset !== start)
    throw new Diagnostic(`--header names line ${line}, which holds nothing`, { file });
  if (rows.length === 0)
    throw new Diagnostic(skip > 0 ? `nothing is left after --skip ${skip}` : 'the file is empty', { file });
  if (line === false) {
    const length = Math.max(...rows.map(({ cells }) => Math.min(cells.length, rows[0].width)));
    const names = Array.from({ length }, (_, column) => `column${column + 1}`);
    return { delimiter, names, header: undefined, top: start, body: start, notes: [] };
  }
  const index = line ? 0 : headerIndex(rows, delimiter);
  const { offset: top, end } = rows[index];
  const body = Math.max(end, offsetOfLine(source, skip + 1));
  const isNamed = hasRowNames([rows[index], ...rows.filter(({ offset }) => offset >= body)], delimiter);
  const notes = line || (isNamed && index === 0) ? [] : headerNotes(source, rows, index);
  if (isNamed) notes.push('the header is one name short, so the first column was read as row names, as R writes them');
  const names = [...(isNamed ? [''] : []), ...namesIn(source, rows[index])];
  return { delimiter, names, header: lineOf(source, top), top, body, notes };
}
