/** Finds the rows of a table's body: first how many there are, and then where their cells lie. */
import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { count, quote } from '../wording.js';
import { HEADER_HINT, type Layout } from './layout.js';
import { faultAt, lineOf, linesIn, Scanner, type Source } from './scanner.js';

/** What it takes to find the rows in any stretch of the body. */
export interface Shape extends Pick<Layout, 'delimiter' | 'names' | 'header'> {
  /** Whether a line such as `,,` is a row of empty cells. Otherwise it is skipped. */
  readonly keepsEmptyRows: boolean;
}

/** Whole records from the start of some text, of which the last is a row. */
export interface Stretch {
  readonly end: number;
  readonly rows: number;
  readonly lines: number;
  /** It reached the rows or the bytes that were asked for. */
  readonly isFull: boolean;
}

function isRow(scanner: Scanner, { names, keepsEmptyRows }: Shape): boolean {
  if (scanner.opensPlainly(scanner.offset) || scanner.extent() > 0) return true;
  // With one column, `""` is the only way to write an empty cell that differs from an empty line.
  return names.length === 1 ? scanner.isQuoted(scanner.offset) : keepsEmptyRows && scanner.width >= names.length;
}

/** Counts rows until there are `most` of them or they pass `bytes`. `isPartial` is as for a Scanner. */
export function measure(
  source: Source,
  shape: Shape,
  { most = Infinity, bytes: enough = Infinity, isPartial = false } = {},
): Stretch {
  const { bytes } = source;
  const { length } = bytes;
  const scanner = new Scanner(source, shape.delimiter, 0, isPartial);
  let rows = 0;
  let lines = 0;
  let end = 0;
  let linesToEnd = 0;
  for (let start = 0; start < length && rows < most && end < enough; ) {
    const next = scanner.skipPlain(start);
    if (next >= 0) {
      start = next;
      lines += 1 + scanner.breaks;
    } else {
      scanner.at = start;
      if (!scanner.next()) break;
      lines += linesIn(bytes, start, scanner.at);
      start = scanner.at;
      if (!isRow(scanner, shape)) continue;
    }
    rows++;
    end = start;
    linesToEnd = lines;
  }
  return { end, rows, lines: linesToEnd, isFull: rows >= most || end >= enough };
}

/** Counts the rows, unless they are too many to load. */
export function countRows(source: Source, shape: Shape): number {
  const most = Math.floor(LIMITS.cells / shape.names.length);
  const { rows } = measure(source, shape, { most: most + 1 });
  if (rows <= most) return rows;
  throw new Diagnostic(`the table passes the limit of ${count(LIMITS.cells, 'cell')} for one that is loaded whole`, {
    file: source.file,
  });
}

/** The cells of some rows, as bytes. Every row has a cell for each name. */
export class Grid {
  readonly scanner: Scanner;
  /** The scanner's offsets, `pitch` for each row. */
  readonly starts: Int32Array;
  readonly pitch: number;
  /** Where the first skipped line that may have been meant as a row begins, if it has data below it. */
  readonly gap: number | undefined;

  /** `rows` is what `measure` gives. */
  constructor(
    readonly source: Source,
    readonly shape: Shape,
    readonly rows: number,
  ) {
    const scanner = new Scanner(source, shape.delimiter, 0);
    const width = shape.names.length;
    const starts = new Int32Array(rows * (width + 1));
    let skipped: number | undefined;
    for (let base = 0, start = 0; base < starts.length; base += width + 1) {
      const next = scanner.scanPlain(start, starts, base, width);
      if (next < 0) {
        for (scanner.at = start; scanner.next() && !isRow(scanner, shape); )
          if (scanner.width >= width) skipped ??= scanner.offset;
        if (scanner.width < width || (scanner.width > width && scanner.extent() > width)) throw this.raggedRow(scanner);
        for (let cell = 0; cell <= width; cell++) starts[base + cell] = scanner.starts[cell];
      }
      start = next < 0 ? scanner.at : next;
    }
    this.gap = skipped;
    this.scanner = scanner;
    this.starts = starts;
    this.pitch = width + 1;
  }

  start(row: number, column: number): number {
    return this.starts[row * this.pitch + column];
  }

  end(row: number, column: number): number {
    return this.start(row, column + 1) - this.scanner.step;
  }

  text(row: number, column: number): string {
    return this.scanner.text(this.start(row, column), this.end(row, column));
  }

  /** Counts from the top of the text, so it is for messages only. */
  line(row: number, column: number): number {
    return lineOf(this.source, this.start(row, column));
  }

  fault(row: number, column: number, problem: string, hint?: string): Diagnostic {
    const { names, header } = this.shape;
    const text = names.length === 1 && !header ? problem : `column ${quote(names[column])}: ${problem}`;
    return faultAt(this.source, this.start(row, column), text, hint);
  }

  private raggedRow(scanner: Scanner): Diagnostic {
    const { names, header, delimiter } = this.shape;
    const isLong = scanner.width > names.length;
    const expected = `${header ? `the header on line ${header}` : 'the first row'} has ${names.length}`;
    const hint = isLong
      ? `Name every column, and put quotes around any cell that holds ${quote(delimiter)}.`
      : 'Add the missing cells, or remove the line if it is not data.';
    const message = `this row has ${count(isLong ? scanner.extent() : scanner.width, 'cell')}, but ${expected}`;
    return faultAt(
      this.source,
      scanner.offset,
      message,
      `${hint} If the delimiter is wrong, give --delimiter.\n${HEADER_HINT}`,
    );
  }
}
