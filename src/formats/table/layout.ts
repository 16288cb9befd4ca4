/** Works out, from the opening lines, what separates the cells and which line is the header. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import { isMissing, isNumber } from './number.js';
import { faultAt, Scanner, type Source } from './scanner.js';

export interface Layout {
  readonly delimiter: string;
  /** Where the header line begins. */
  readonly header: number;
  /** Where the first line above it begins, if there is a title. */
  readonly title: number | undefined;
}

interface Row {
  readonly offset: number;
  readonly width: number;
  /** Up to the last that isn't empty. */
  readonly cells: readonly string[];
  readonly afterGap: boolean;
}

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
function sample(source: Source, delimiter: string, start: number, size = SAMPLE_ROWS): Row[] {
  const scanner = new Scanner(source, delimiter, start);
  const rows: Row[] = [];
  let afterGap = false;
  try {
    while (rows.length < size && scanner.next()) {
      const { offset, width, extent } = scanner;
      if (extent > 0) rows.push({ offset, width, cells: scanner.cells(), afterGap });
      afterGap = extent === 0;
      // A few rows of a very wide table say enough.
      if (rows.length > 3 && offset - start > SAMPLE_LENGTH) break;
    }
  } catch (error) {
    if (!(error instanceof Diagnostic)) throw error;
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

function headerIndex(rows: readonly Row[]): number {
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
function rate(rows: readonly Row[]): { even: number; numeric: number } | undefined {
  const [header, ...body] = rows.slice(headerIndex(rows));
  if (!header || header.width < 2) return undefined;
  const fitting = body.filter((row) => row.width >= header.cells.length && row.cells.length <= header.cells.length);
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

function detectDelimiter(source: Source, start: number): string {
  if (isOneColumnOfNumbers(source, start)) return ONE_COLUMN;
  const opening = source.text.slice(start, start + SAMPLE_LENGTH);
  const [best, second] = CANDIDATES.filter((delimiter) => opening.includes(delimiter))
    .flatMap((delimiter) => {
      const rows = sample(source, delimiter, start);
      const rating = rate(rows);
      return rating ? [{ delimiter, offset: rows[headerIndex(rows)].offset, ...rating }] : [];
    })
    .sort((a, b) => b.even - a.even || b.numeric - a.numeric);
  if (second && second.even === best.even && second.numeric === best.numeric) {
    const message = `the cells could be separated by ${quote(best.delimiter)} or by ${quote(second.delimiter)}`;
    throw faultAt(source, best.offset, message, `Say which, as in --delimiter ${quote(second.delimiter)}.`);
  }
  // With nothing to go by, commas stand: a fault that cut the sample short is then reported where it lies.
  return best?.delimiter ?? ',';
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

export function detectLayout(source: Source, option: string | undefined): Layout {
  const declaration = /^"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n?|\n|$)/i.exec(source.text);
  const start = declaration?.[0].length ?? 0;
  const delimiter = option === undefined ? (declaration?.[1] ?? detectDelimiter(source, start)) : delimiterFrom(option);
  const rows = sample(source, delimiter, start);
  if (rows.length === 0) return { delimiter, header: start, title: undefined };
  const index = headerIndex(rows);
  const header = rows[index];
  if (looksLikeData(header, rows[index + 1])) {
    const message = `the header is missing: this line holds numbers, such as ${quote(header.cells.filter(isNumber)[0])}`;
    throw faultAt(source, header.offset, message, 'Add a line above it that names each column.');
  }
  return { delimiter, header: header.offset, title: index > 0 ? rows[0].offset : undefined };
}
