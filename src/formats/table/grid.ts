import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { lineAt } from '../text.js';
import { count, quote } from '../wording.js';
import type { Layout } from './layout.js';
import { cellText, faultAt, Scanner, type Source } from './scanner.js';

/** The cells of a table, as text. Every row has a cell for each name, and no name but '' occurs twice. */
export class Grid {
  readonly names: readonly string[];
  rows = 0;
  /** Where the first empty line that has data below it begins. */
  gap: number | undefined;
  /** The scanner's pairs of offsets, row after row. */
  private bounds = new Int32Array(1024);

  constructor(
    readonly source: Source,
    readonly layout: Layout,
  ) {
    const scanner = new Scanner(source, layout.delimiter, layout.header);
    this.names = this.readHeader(scanner);
    const width = this.names.length;
    let firstEmpty: number | undefined;
    while (scanner.next()) {
      // With one column, `""` is the only way to write an empty cell that differs from an empty line.
      if (scanner.extent === 0 && !(width === 1 && scanner.bounds[0] < 0)) {
        firstEmpty ??= scanner.offset;
        continue;
      }
      this.gap = firstEmpty;
      if (scanner.width < width || scanner.extent > width) throw this.raggedRow(scanner);
      this.append(scanner);
    }
  }

  text(row: number, column: number): string {
    const at = 2 * (row * this.names.length + column);
    return cellText(this.source.text, this.bounds[at], this.bounds[at + 1]);
  }

  /** Counts from the top of the file, so it is for messages only. */
  line(row: number, column: number): number {
    const start = this.bounds[2 * (row * this.names.length + column)];
    return lineAt(this.source.text, start < 0 ? ~start : start);
  }

  private readHeader(scanner: Scanner): string[] {
    do {
      if (!scanner.next()) throw new Diagnostic('the file is empty', { file: this.source.file });
    } while (scanner.extent === 0);
    const names = scanner.cells().map((name) => name.trim());
    const columns = new Map<string, number>();
    for (const [column, name] of names.entries()) {
      const earlier = columns.get(name);
      if (earlier !== undefined && name !== '') {
        const message = `columns ${earlier + 1} and ${column + 1} are both named ${quote(name)}`;
        throw faultAt(this.source, scanner.offset, message, 'Rename one of them.');
      }
      columns.set(name, column);
    }
    return names;
  }

  private append(scanner: Scanner): void {
    const size = 2 * this.names.length;
    const at = this.rows * size;
    if (at + size > this.bounds.length) {
      if (at + size > 2 * LIMITS.cells) {
        throw faultAt(this.source, scanner.offset, `the table passes the limit of ${count(LIMITS.cells, 'cell')}`);
      }
      const grown = new Int32Array(Math.min(2 * (at + size), 2 * LIMITS.cells));
      grown.set(this.bounds);
      this.bounds = grown;
    }
    for (let index = 0; index < size; index++) this.bounds[at + index] = scanner.bounds[index];
    this.rows++;
  }

  private raggedRow({ offset, width, extent }: Scanner): Diagnostic {
    const isLong = extent > this.names.length;
    const header = `the header on line ${lineAt(this.source.text, this.layout.header)} has ${this.names.length}`;
    const hint = isLong
      ? `Name every column, and put quotes around any cell that holds ${quote(this.layout.delimiter)}.`
      : 'Add the missing cells, or remove the line if it is not data.';
    const message = `this row has ${count(isLong ? extent : width, 'cell')}, but ${header}`;
    return faultAt(this.source, offset, message, `${hint} If the delimiter is wrong, give --delimiter.`);
  }
}
