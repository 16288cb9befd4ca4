/** Rows of CSV, as bytes. Cells that came from CSV are copied as they stood, unless they could run as formulas. */
import { CsvColumn } from './csv-column.js';
import { DECIMAL_ROOM, writeDecimal } from './digits.js';
import { hidesFormula, isFormula, isMoreThanNegative, NEGATIVE, pairsFor, SIGNED } from './formulas.js';
import type { Grid } from './grid.js';
import type { DecimalMark } from './number.js';
import { LF } from './scanner.js';
import type { OutputColumn, TextColumn } from './table.js';
import { isNumeric, TypedColumn } from './values.js';

/** Every usual delimiter is quoted, since the program that opens the file may guess another than ours. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;
const SLACK = 8;
/** So many rows say how much room the rest will need. */
const SAMPLE_ROWS = 256;

const utf8 = new TextEncoder();

/** Neighbouring columns of one grid, from `from` up to `to`. */
interface Run {
  readonly grid: Grid;
  readonly source: DataView;
  readonly from: number;
  to: number;
}

/** Has one shape whichever it is, to keep the loop over cells quick. */
interface Field {
  readonly run: Run | undefined;
  readonly values: Float64Array | undefined;
  readonly column: TextColumn | undefined;
}

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function fieldsOf(columns: readonly OutputColumn[], delimiter: string): Field[] {
  const fields: Field[] = [];
  const add = ({ run, values, column }: Partial<Field>) => fields.push({ run, values, column });
  for (const column of columns) {
    if ('values' in column)
      add({ values: column.values instanceof Float64Array ? column.values : new Float64Array(column.values) });
    else if (column instanceof CsvColumn && column.grid.shape.delimiter === delimiter) {
      const { grid, index } = column;
      const last = fields.at(-1)?.run;
      if (last?.grid === grid && last.to === index) last.to++;
      else add({ run: { grid, source: viewOf(grid.source.bytes), from: index, to: index + 1 } });
    } else add({ column });
  }
  return fields;
}

/** Copies whole words, so it may pass `end` by 3 bytes. Returns what `pairs` say of the bytes, which follow `before`. */
function copyWords(
  source: DataView,
  start: number,
  end: number,
  view: DataView,
  at: number,
  pairs: Uint8Array,
  before: number,
): number {
  let found = 0;
  for (let from = start, to = at, last = before; from < end; from += 4, to += 4) {
    const word = source.getInt32(from, true);
    view.setInt32(to, word, true);
    found |=
      pairs[last | ((word & 0xff) << 8)] | pairs[word & 0xffff] | pairs[(word >>> 8) & 0xffff] | pairs[word >>> 16];
    last = word >>> 24;
  }
  return found;
}

export class Encoder {
  /** How many cells were given an apostrophe, and the first of them. */
  guarded = 0;
  example: string | undefined;
  private at = 0;
  private bytes = new Uint8Array(0);
  private view = viewOf(this.bytes);
  /** The delimiter's bytes as a word, how many they are, and the last of them. */
  private readonly separator: number;
  private readonly step: number;
  private readonly lastByte: number;
  private readonly pairs: Uint8Array;
  private readonly mark: number;
  private readonly fields: readonly Field[];

  constructor(
    columns: readonly OutputColumn[],
    private readonly delimiter: string,
    private readonly decimal: DecimalMark,
  ) {
    const bytes = utf8.encode(delimiter);
    this.separator = bytes.reduce((word, byte, k) => word | (byte << (8 * k)), 0);
    this.step = bytes.length;
    this.lastByte = bytes[bytes.length - 1];
    this.pairs = pairsFor(this.lastByte);
    this.mark = decimal.charCodeAt(0);
    this.fields = fieldsOf(columns, delimiter);
  }

  /** What has been written since the last call. */
  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.at);
    this.bytes = new Uint8Array(0);
    this.at = 0;
    return taken;
  }

  header(names: readonly string[]): void {
    this.put(`${names.map((name) => this.cell(name)).join(this.delimiter)}\n`);
  }

  /** `onNumber` is told of each number: its field, and where its digits end. */
  rows(from: number, to: number, onNumber?: (field: number, value: number, end: number) => void): void {
    const { fields, separator, step, mark } = this;
    const begun = this.at;
    for (let row = from; row < to; row++) {
      if (row === from + SAMPLE_ROWS)
        this.reserve(Math.min(2 ** 26, ((1.05 * (this.at - begun)) / SAMPLE_ROWS) * (to - row)));
      const start = this.at;
      for (let k = 0; k < fields.length; k++) {
        const { run, values, column } = fields[k];
        if (run !== undefined) this.copy(run, row);
        else if (column !== undefined) this.text(column, row);
        else if (values !== undefined) {
          this.reserve(DECIMAL_ROOM);
          const isQuoted = mark === separator && String(values[row]).includes('.');
          if (isQuoted) this.put('"');
          this.at = writeDecimal(this.view, this.at, values, row, mark);
          onNumber?.(k, values[row], this.at);
          if (isQuoted) this.put('"');
        }
        this.view.setInt32(this.at, separator, true);
        this.at += step;
      }
      this.at -= step;
      // An empty line would be skipped on reading.
      if (this.at === start) this.put('""');
      this.view.setUint8(this.at++, LF);
    }
  }

  /** It always leaves room for a delimiter, and for the end of a word. */
  private reserve(more: number): void {
    if (this.at + more + SLACK > this.bytes.length) this.grow(this.at + more + SLACK);
  }

  private grow(least: number): void {
    const bytes = new Uint8Array(Math.ceil(Math.max(least, 1.25 * this.bytes.length, 8192)));
    bytes.set(this.bytes.subarray(0, this.at));
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  private put(text: string): void {
    this.reserve(3 * text.length);
    const { bytes, at } = this;
    let k = 0;
    for (; k < text.length && text.charCodeAt(k) < 0x80; k++) bytes[at + k] = text.charCodeAt(k);
    this.at += k === text.length ? k : utf8.encodeInto(text, bytes.subarray(at)).written;
  }

  private text(column: TextColumn, row: number): void {
    const text = column.text(row);
    if (!(column instanceof TypedColumn && isNumeric(column.type))) this.put(this.cell(text));
    else this.put(this.decimal === '.' ? text : this.cell(text.replace('.', ',')));
  }

  private cell(text: string): string {
    const isGuarded = isFormula(text);
    if (isGuarded && this.guarded++ === 0) this.example = text;
    const safe = isGuarded ? `'${text}` : text;
    const needsQuotes = NEEDS_QUOTES.test(safe) && !(this.delimiter !== ',' && /^-?\d+,\d+$/.test(safe));
    return needsQuotes || safe.includes(this.delimiter) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  private copy(run: Run, row: number): void {
    const { grid, source, from, to } = run;
    const start = grid.start(row, from);
    const end = grid.end(row, to - 1);
    const { bytes } = grid.source;
    this.reserve(end - start);
    let found =
      end + 3 > bytes.length ? SIGNED : copyWords(source, start, end, this.view, this.at, this.pairs, this.lastByte);
    for (let column = from; found === NEGATIVE && column < to; column++)
      if (isMoreThanNegative(bytes, grid.start(row, column), grid.end(row, column))) found = SIGNED;
    if (found & SIGNED) this.copyCarefully(run, row);
    else this.at += end - start;
  }

  /** Cell by cell, writing anew any that is not safe as it stands. */
  private copyCarefully({ grid, from, to }: Run, row: number): void {
    const source = grid.source.bytes;
    for (let column = from; column < to; column++) {
      if (column > from) this.put(this.delimiter);
      const [start, end] = [grid.start(row, column), grid.end(row, column)];
      this.reserve(end - start);
      const { bytes, pairs } = this;
      let { at } = this;
      let found = 0;
      for (let k = start, last = this.lastByte; k < end; last = source[k++]) {
        bytes[at++] = source[k];
        found |= pairs[last | (source[k] << 8)];
      }
      const text = found ? grid.text(row, column) : '';
      if (found && (isFormula(text) || (hidesFormula(text) && !grid.scanner.isQuoted(start))))
        this.put(this.cell(text));
      else this.at = at;
    }
  }
}
