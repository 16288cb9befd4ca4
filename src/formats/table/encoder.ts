/** Rows of CSV, as bytes. Cells that came from CSV are copied as they stood, unless they could run as formulas. */
import { CsvColumn } from './csv-column.js';
import { LONGEST_DECIMAL, writeDecimal } from './digits.js';
import type { Grid } from './grid.js';
import { type DecimalMark, isNumber } from './number.js';
import { LF, QUOTE } from './scanner.js';
import type { OutputColumn, TextColumn } from './table.js';
import { isNumeric, TypedColumn } from './values.js';

/** Every usual delimiter is quoted, since the program that opens the file may guess another than ours. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;
const FORMULA = /^\s*[=@+-]./s;
/** A phone number or an offset from UTC has no letter, so it can call nothing. */
const HARMLESS = /^\s*[+-][\d ().:/-]+$/;
/** Read with another delimiter than the file's, a bare cell such as `a;=b` would hold a formula. */
const HIDDEN_FORMULA = /[,;|\t][=@+-]/;

const SIGN = 1;
const SEPARATOR = 2;
/** A space or a quote, which may stand before a sign. */
const LEADING = 4;
const NUMERAL = 8;
const KINDS = new Uint8Array(256);
for (const [kind, characters] of [
  [SIGN, '=@+-'],
  [SEPARATOR, ',;|\t'],
  [LEADING, '" \t\r\n\v\f\xc2\xe1\xe2\xe3\xef'],
  [NUMERAL, '0123456789.'],
] as const) {
  for (const character of characters) KINDS[character.charCodeAt(0)] |= kind;
}

const utf8 = new TextEncoder();

/** Neighbouring columns of one grid, from `from` up to `to`. */
interface Run {
  readonly grid: Grid;
  readonly from: number;
  to: number;
}

/** Has one shape whichever it is, to keep the loop over cells quick. */
interface Field {
  readonly run: Run | undefined;
  readonly values: ArrayLike<number> | undefined;
  readonly column: TextColumn | undefined;
}

function fieldsOf(columns: readonly OutputColumn[], delimiter: string): Field[] {
  const fields: Field[] = [];
  for (const column of columns) {
    if ('values' in column) fields.push({ run: undefined, values: column.values, column: undefined });
    else if (column instanceof CsvColumn && column.grid.shape.delimiter === delimiter) {
      const { grid, index } = column;
      const last = fields.at(-1)?.run;
      if (last?.grid === grid && last.to === index) last.to++;
      else fields.push({ run: { grid, from: index, to: index + 1 }, values: undefined, column: undefined });
    } else fields.push({ run: undefined, values: undefined, column });
  }
  return fields;
}

/** Whether a cell may start with a sign and be more than a plain number. */
function isSuspect(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end && KINDS[bytes[at]] & LEADING) if (bytes[at++] > 0x7f) return true;
  if (at === end || !(KINDS[bytes[at]] & SIGN)) return false;
  if (bytes[at] !== 0x2d) return true;
  do at++;
  while (at < end && KINDS[bytes[at]] & NUMERAL);
  return at < end;
}

export class Encoder {
  /** How many cells were given an apostrophe, and the first of them. */
  guarded = 0;
  example: string | undefined;
  at = 0;
  private bytes: Uint8Array<ArrayBuffer>;
  private readonly separator: Uint8Array;
  private readonly mark: number;
  private readonly fields: readonly Field[];

  constructor(
    columns: readonly OutputColumn[],
    private readonly delimiter: string,
    private readonly decimal: DecimalMark,
  ) {
    this.bytes = new Uint8Array(1024);
    this.separator = utf8.encode(delimiter);
    this.mark = decimal.charCodeAt(0);
    this.fields = fieldsOf(columns, delimiter);
  }

  /** What has been written since the last call. */
  take(): Uint8Array<ArrayBuffer> {
    const taken = this.bytes.subarray(0, this.at);
    this.bytes = new Uint8Array(1024);
    this.at = 0;
    return taken;
  }

  header(names: readonly string[]): void {
    this.put(`${names.map((name) => this.cell(name)).join(this.delimiter)}\n`);
  }

  /** `onNumber` is told of each number: its column among those of numbers, and where its digits end. */
  rows(from: number, to: number, onNumber?: (column: number, value: number, end: number) => void): void {
    const { fields, separator } = this;
    const begun = this.at;
    for (let row = from; row < to; row++) {
      if (row === from + 256) this.reserve(Math.min(2 ** 26, ((this.at - begun) / 240) * (to - row)));
      const start = this.at;
      for (let k = 0, numbers = 0; k < fields.length; k++) {
        const { run, values, column } = fields[k];
        if (run) this.copy(run, row);
        else if (column) this.text(column, row);
        else if (values) {
          const end = this.number(values[row]);
          onNumber?.(numbers++, values[row], end);
        }
        this.reserve(4);
        if (k + 1 < fields.length) for (let b = 0; b < separator.length; b++) this.bytes[this.at++] = separator[b];
      }
      // An empty line would be skipped on reading.
      if (this.at === start) this.put('""\n');
      else this.bytes[this.at++] = LF;
    }
  }

  private reserve(more: number): void {
    if (this.at + more <= this.bytes.length) return;
    const bytes = new Uint8Array(Math.ceil(Math.max(this.at + more, 1.5 * this.bytes.length)));
    bytes.set(this.bytes.subarray(0, this.at));
    this.bytes = bytes;
  }

  private put(text: string): void {
    this.reserve(3 * text.length);
    const { bytes, at } = this;
    let k = 0;
    for (; k < text.length && text.charCodeAt(k) < 0x80; k++) bytes[at + k] = text.charCodeAt(k);
    this.at += k === text.length ? k : utf8.encodeInto(text, bytes.subarray(at)).written;
  }

  private number(value: number): number {
    this.reserve(LONGEST_DECIMAL + 2);
    const { bytes, mark } = this;
    const isQuoted = mark === this.separator[0] && String(value).includes('.');
    if (isQuoted) bytes[this.at++] = QUOTE;
    const end = writeDecimal(bytes, this.at, value, mark);
    this.at = end;
    if (isQuoted) bytes[this.at++] = QUOTE;
    return end;
  }

  private text(column: TextColumn, row: number): void {
    const text = column.text(row);
    if (!(column instanceof TypedColumn && isNumeric(column.type))) this.put(this.cell(text));
    else this.put(this.decimal === '.' ? text : this.cell(text.replace('.', ',')));
  }

  private isFormula(text: string): boolean {
    return FORMULA.test(text) && !HARMLESS.test(text) && !isNumber(text);
  }

  private cell(text: string): string {
    const isFormula = this.isFormula(text);
    if (isFormula && this.guarded++ === 0) this.example = text;
    const safe = isFormula ? `'${text}` : text;
    const needsQuotes = NEEDS_QUOTES.test(safe) && !(this.delimiter !== ',' && /^-?\d+,\d+$/.test(safe));
    return needsQuotes || safe.includes(this.delimiter) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  private copy({ grid, from, to }: Run, row: number): void {
    const { starts } = grid;
    const source = grid.source.bytes;
    const { step } = grid.scanner;
    const base = row * grid.pitch;
    this.reserve(starts[base + to] - starts[base + from]);
    for (let column = from; column < to; column++) {
      const { bytes } = this;
      const start = starts[base + column];
      const end = starts[base + column + 1] - step;
      let { at } = this;
      let kinds = 0;
      for (let k = start; k < end; k++) {
        const byte = source[k];
        bytes[at++] = byte;
        kinds |= KINDS[byte];
      }
      if (kinds & SIGN && (kinds & SEPARATOR || isSuspect(source, start, end)) && this.rewrite(grid, row, column))
        this.reserve(starts[base + to] - end);
      else this.at = at;
      if (column + 1 < to) for (let k = 0; k < step; k++) this.bytes[this.at++] = source[end + k];
    }
  }

  /** Writes a cell anew, if it is not safe as it stands. */
  private rewrite(grid: Grid, row: number, column: number): boolean {
    const text = grid.text(row, column);
    const isHidden = HIDDEN_FORMULA.test(text) && !grid.scanner.isQuoted(grid.start(row, column));
    if (!isHidden && !this.isFormula(text)) return false;
    this.put(this.cell(text));
    return true;
  }
}
