/** Rows of CSV, as bytes. Cells that came from CSV are copied as they stood, unless they could run as formulas. */
import { CsvColumn } from './csv-column.js';
import { DECIMAL_ROOM, Decimals } from './digits.js';
import { hidesFormula, isFormula, nextSign, suspectRows } from './formulas.js';
import type { Grid } from './grid.js';
import type { DecimalMark } from './number.js';
import { LF } from './scanner.js';
import type { OutputColumn, TextColumn } from './table.js';
import { isNumeric, TypedColumn } from './values.js';

/** Every usual delimiter is quoted, since the program that opens the file may guess another than ours. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;
const SLACK = 16;
/** Numbers are spelled for so many rows at a time, or fewer if they are wide. The first say how much room the rest need. */
const BATCH_ROWS = 256;
const BATCH_NUMBERS = 2 ** 14;

const utf8 = new TextEncoder();

/** Neighbouring columns of one grid, from `from` up to `to`. */
interface Run {
  readonly grid: Grid;
  readonly suspects: Uint8Array;
  /** Whole words can be read up to here. */
  readonly limit: number;
  readonly from: number;
  to: number;
}

/** Has one shape whichever it is, to keep the loop over cells quick. A `column` may have `numbers` as a quicker way. */
interface Field {
  readonly run: Run | undefined;
  readonly numbers: { readonly values: Float64Array; readonly decimals: Decimals } | undefined;
  readonly column: TextColumn | undefined;
}

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function fieldsOf(columns: readonly OutputColumn[], delimiter: string, decimal: DecimalMark, batch: number): Field[] {
  const fields: Field[] = [];
  const suspects = new Map<Grid, Uint8Array>();
  const add = ({ run, numbers, column }: Partial<Field>) => fields.push({ run, numbers, column });
  const numbersOf = (values: Float64Array) => ({ values, decimals: new Decimals(batch, decimal.charCodeAt(0)) });
  for (const column of columns) {
    const doubles = column instanceof TypedColumn && decimal === '.' ? column.doubles() : undefined;
    if (doubles) add({ numbers: numbersOf(doubles), column: column as TypedColumn });
    else if ('values' in column) {
      add({
        numbers: numbersOf(column.values instanceof Float64Array ? column.values : new Float64Array(column.values)),
      });
    } else if (column instanceof CsvColumn && column.grid.shape.delimiter === delimiter) {
      const { grid, index } = column;
      const last = fields.at(-1)?.run;
      if (!suspects.has(grid)) suspects.set(grid, suspectRows(grid));
      if (last?.grid === grid && last.to === index) last.to++;
      else
        add({
          run: {
            grid,
            suspects: suspects.get(grid) as Uint8Array,
            limit: grid.source.bytes.length - SLACK,
            from: index,
            to: index + 1,
          },
        });
    } else add({ column });
  }
  return fields;
}

/** Copies 16 bytes at a time, so it may pass `end` by 15. No eight bytes of UTF-8 spell a NaN, whose bits could change. */
function copyWords(source: DataView, start: number, end: number, view: DataView, at: number): void {
  for (let from = start, to = at; from < end; from += 16, to += 16) {
    view.setFloat64(to, source.getFloat64(from, true), true);
    view.setFloat64(to + 8, source.getFloat64(from + 8, true), true);
  }
}

/** Is told of a number: its field, and where its digits end. */
type OnNumber = (field: number, value: number, end: number) => void;

export class Encoder {
  /** How many cells were given an apostrophe, and the first of them. */
  guarded = 0;
  example: string | undefined;
  private at = 0;
  private bytes = new Uint8Array(0);
  private view = viewOf(this.bytes);
  /** The delimiter's bytes as a word, and how many they are. */
  private readonly separator: number;
  private readonly step: number;
  private readonly batch: number;
  private readonly fields: readonly Field[];

  constructor(
    columns: readonly OutputColumn[],
    private readonly delimiter: string,
    private readonly decimal: DecimalMark,
  ) {
    const bytes = utf8.encode(delimiter);
    this.separator = bytes.reduce((word, byte, k) => word | (byte << (8 * k)), 0);
    this.step = bytes.length;
    const numbers = columns.filter((column) => !(column instanceof CsvColumn)).length;
    this.batch = Math.min(BATCH_ROWS, Math.ceil(BATCH_NUMBERS / numbers));
    this.fields = fieldsOf(columns, delimiter, decimal, this.batch);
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

  rows(from: number, to: number, onNumber?: OnNumber): void {
    const begun = this.at;
    for (let first = from; first < to; first += this.batch) {
      const last = Math.min(to, first + this.batch);
      for (const { numbers } of this.fields) numbers?.decimals.write(numbers.values.subarray(first, last));
      this.assemble(first, last, onNumber);
      if (first === from) this.reserve(Math.min(2 ** 26, ((1.1 * (this.at - begun)) / (last - from)) * (to - last)));
    }
  }

  /** What is only to be copied is copied here, with the position in a local. The rest is left to `field`. */
  private assemble(first: number, last: number, onNumber: OnNumber | undefined): void {
    const { fields, separator, step } = this;
    const areBare = onNumber === undefined && this.decimal !== this.delimiter;
    let { at, view } = this;
    let limit = this.bytes.length - SLACK;
    for (let row = first; row < last; row++) {
      const begun = at;
      for (let k = 0; k < fields.length; k++) {
        const { run, numbers } = fields[k];
        let source: DataView | undefined;
        let start = 0;
        let end = 0;
        if (run !== undefined) {
          const { starts, pitch, scanner } = run.grid;
          start = starts[row * pitch + run.from];
          end = starts[row * pitch + run.to] - step;
          if (run.suspects[row] === 0 && end < run.limit) source = scanner.words;
        } else if (numbers !== undefined && areBare) {
          source = numbers.decimals.view;
          start = (row - first) * DECIMAL_ROOM;
          end = numbers.decimals.ends[row - first];
        }
        if (source !== undefined && at + end - start < limit) {
          copyWords(source, start, end, view, at);
          at += end - start;
        } else {
          this.at = at;
          this.field(k, row, row - first, onNumber);
          ({ at, view } = this);
          limit = this.bytes.length - SLACK;
        }
        view.setInt32(at, separator, true);
        at += step;
      }
      at -= step;
      // An empty line would be skipped on reading.
      if (at === begun) {
        view.setUint16(at, 0x2222);
        at += 2;
      }
      view.setUint8(at++, LF);
    }
    this.at = at;
  }

  /** `place` is the row's place in its batch. */
  private field(index: number, row: number, place: number, onNumber: OnNumber | undefined): void {
    const { run, numbers, column } = this.fields[index];
    if (run) this.copy(run, row);
    else if (numbers) {
      const { values, decimals } = numbers;
      const quote = this.decimal === this.delimiter && String(values[row]).includes('.') ? '"' : '';
      this.put(quote);
      this.reserve(DECIMAL_ROOM);
      copyWords(decimals.view, place * DECIMAL_ROOM, decimals.ends[place], this.view, this.at);
      this.at += decimals.ends[place] - place * DECIMAL_ROOM;
      if (!column) onNumber?.(index, values[row], this.at);
      this.put(quote);
    } else if (column) this.text(column, row);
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

  /** Cell by cell, writing anew any that is not safe as it stands. */
  private copy({ grid, from, to }: Run, row: number): void {
    const { bytes } = grid.source;
    for (let column = from; column < to; column++) {
      if (column > from) this.put(this.delimiter);
      const [start, end] = [grid.start(row, column), grid.end(row, column)];
      const text = nextSign(bytes, grid.scanner.words, start, end) < end ? grid.text(row, column) : '';
      if (text !== '' && (isFormula(text) || (hidesFormula(text) && !grid.scanner.isQuoted(start))))
        this.put(this.cell(text));
      else {
        this.reserve(end - start);
        for (let k = start; k < end; k++) this.bytes[this.at++] = bytes[k];
      }
    }
  }
}
