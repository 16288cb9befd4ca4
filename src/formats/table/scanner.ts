/**
 * Splits delimited text into records. A cell is a pair of offsets into the text, so a million rows cost no strings
 * until someone asks for one. The pair leaves out padding and enclosing quotes. A quoted cell's start is stored
 * complemented (`~start`), to mark that its doubled quotes need undoing.
 */
import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { lineAt } from '../text.js';
import { count } from '../wording.js';

export interface Source {
  readonly text: string;
  readonly file: string | undefined;
}

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const NO_BREAK_SPACE = 0xa0;
const IDEOGRAPHIC_SPACE = 0x3000;

export function cellText(text: string, start: number, end: number): string {
  return start < 0 ? text.slice(~start, end).replaceAll('""', '"') : text.slice(start, end);
}

export function faultAt({ text, file }: Source, offset: number, message: string, hint?: string): Diagnostic {
  return new Diagnostic(message, { file, line: lineAt(text, offset), hint });
}

export class Scanner {
  /** Where the current record begins. */
  offset = 0;
  /** How many cells it has. */
  width = 0;
  /** How many it has up to the last that isn't empty. */
  extent = 0;
  /** Its cells' starts and ends in turn. Entries past `2 * width` are stale. */
  readonly bounds: number[] = [];
  private readonly text: string;
  private readonly delimiter: number;

  constructor(
    private readonly source: Source,
    delimiter: string,
    private at: number,
  ) {
    this.text = source.text;
    this.delimiter = delimiter.charCodeAt(0);
  }

  /** Moves to the next record, if there is one. */
  next(): boolean {
    const { text } = this;
    if (this.at >= text.length) return false;
    this.offset = this.at;
    this.width = 0;
    this.extent = 0;
    do {
      while (this.isPadding(this.at)) this.at++;
      if (text.charCodeAt(this.at) !== QUOTE || !this.quotedCell()) this.bareCell();
    } while (text.charCodeAt(this.at++) === this.delimiter);
    if (text.charCodeAt(this.at - 1) === CR && text.charCodeAt(this.at) === LF) this.at++;
    return true;
  }

  /** The current record's cells, up to the last that isn't empty. */
  cells(): string[] {
    const { text, bounds } = this;
    return Array.from({ length: this.extent }, (_, cell) => cellText(text, bounds[2 * cell], bounds[2 * cell + 1]));
  }

  /** A space is padding even when it is the delimiter, so a run of spaces separates just two cells. */
  private isPadding(at: number): boolean {
    const code = this.text.charCodeAt(at);
    if (code === TAB) return this.delimiter !== TAB;
    return code === SPACE || code === NO_BREAK_SPACE || code === IDEOGRAPHIC_SPACE;
  }

  private endsCell(at: number): boolean {
    if (at >= this.text.length) return true;
    const code = this.text.charCodeAt(at);
    return code === this.delimiter || code === LF || code === CR;
  }

  private bareCell(): void {
    const start = this.at;
    let end = start;
    while (!this.endsCell(end)) end++;
    this.at = end;
    while (end > start && this.isPadding(end - 1)) end--;
    this.add(start, end, end > start);
  }

  /** False when the quotes turn out to be part of the text, as in `"Best" pizza`. */
  private quotedCell(): boolean {
    const { text } = this;
    const start = this.at + 1;
    let end = text.indexOf('"', start);
    while (end >= 0 && text.charCodeAt(end + 1) === QUOTE) end = text.indexOf('"', end + 2);
    if (end < 0) throw this.unclosedQuote();
    let after = end + 1;
    while (!this.endsCell(after) && this.isPadding(after)) after++;
    if (!this.endsCell(after)) {
      // The quote that was found opens some later cell.
      if (/[\r\n]/.test(text.slice(start, end))) throw this.unclosedQuote();
      return false;
    }
    this.at = after;
    this.add(~start, end, end > start);
    return true;
  }

  private add(start: number, end: number, filled: boolean): void {
    if (this.width === LIMITS.columns) {
      throw faultAt(this.source, this.offset, `this row passes the limit of ${count(LIMITS.columns, 'column')}`);
    }
    this.bounds[2 * this.width] = start;
    this.bounds[2 * this.width + 1] = end;
    this.width++;
    if (filled) this.extent = this.width;
  }

  private unclosedQuote(): Diagnostic {
    const hint = 'Add the closing quote. Inside a quoted cell, write a quote twice ("").';
    return faultAt(this.source, this.at, 'a quote opened on this line is never closed', hint);
  }
}
