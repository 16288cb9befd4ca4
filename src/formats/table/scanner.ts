/**
 * Splits delimited UTF-8 text into records. A record is a list of offsets: where each cell starts, and where one more
 * would. So a million rows cost no strings, and a cell's padding and quotes are taken off only when someone asks.
 */
import { Diagnostic } from '../../diagnostic.js';
import { LIMITS } from '../limits.js';
import { count } from '../wording.js';

/** Text that begins at the start of a line. */
export interface Source {
  readonly bytes: Uint8Array;
  readonly file: string | undefined;
  /** The number of that line in the file. */
  readonly line: number;
}

const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
const SPACE = 0x20;
export const QUOTE = 0x22;

/** What a byte may do: end a cell, or begin one with padding or a quote. */
const ENDS = 1;
const OPENS = 2;

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const SHORT = 24;

export function textAt(bytes: Uint8Array, start: number, end: number): string {
  // For a few characters, the decoder costs more than it saves.
  let text = '';
  for (let at = start; at < end; at++) {
    if (bytes[at] > 0x7f || end - start > SHORT) return decoder.decode(bytes.subarray(start, end));
    text += String.fromCharCode(bytes[at]);
  }
  return text;
}

/** LF, CRLF and CR each end a line. */
export function linesIn(bytes: Uint8Array, start: number, end: number): number {
  let lines = 0;
  for (let at = start; at < end; at++) if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) lines++;
  return lines;
}

export const lineOf = ({ bytes, line }: Source, offset: number): number => line + linesIn(bytes, 0, offset);

export function faultAt(source: Source, offset: number, message: string, hint?: string): Diagnostic {
  return new Diagnostic(message, { file: source.file, line: lineOf(source, offset), hint });
}

/**
 * Marks the bytes of a word that are quotes or may end a line, and those that equal the byte which `other` has four
 * times. A borrow may mark a byte wrongly, but never the first.
 */
const stopsIn = (word: number, other: number) =>
  (((word - 0x0e0e0e0e) | ((word ^ 0x22222222) - 0x01010101)) & ~word & 0x80808080) |
  (((word ^ other) - 0x01010101) & ~(word ^ other) & 0x80808080);
export const firstByte = (marks: number) => (31 - Math.clz32(marks & -marks)) >> 3;

export class Scanner {
  /** Where the current record begins. */
  offset = 0;
  /** How many cells it has. */
  width = 0;
  /** Where each begins. Cell `k` ends `step` bytes before `starts[k + 1]`. */
  starts = new Int32Array(64);
  /** How many line ends the last call of `skipPlain` met inside quotes. */
  breaks = 0;
  readonly step: number;
  private readonly bytes: Uint8Array;
  readonly words: DataView;
  private readonly delimiter: Uint8Array;
  private readonly kinds = new Uint8Array(256);

  /** With `isPartial`, more text may follow, so a record that reaches the end is not yet known. */
  constructor(
    private readonly source: Source,
    delimiter: string,
    public at: number,
    private readonly isPartial = false,
  ) {
    this.bytes = source.bytes;
    this.words = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.delimiter = new TextEncoder().encode(delimiter);
    this.step = this.delimiter.length;
    for (const byte of [TAB, SPACE, QUOTE, 0xc2, 0xe3]) this.kinds[byte] = OPENS;
    for (const byte of [LF, CR, this.delimiter[0]]) this.kinds[byte] |= ENDS;
  }

  /** Moves to the next record, if there is one. */
  next(): boolean {
    const { bytes, kinds, step } = this;
    const end = bytes.length;
    let { at, starts } = this;
    if (at >= end) return false;
    this.offset = at;
    let width = 0;
    for (; ; at += step) {
      if (width + 1 === starts.length) starts = this.widen();
      starts[width++] = at;
      if (at < end && kinds[bytes[at]] & OPENS) at = this.pastQuotes(at);
      for (; at < end; at++) if (kinds[bytes[at]] & ENDS && (step === 1 || this.endsCell(at))) break;
      if (at === end || bytes[at] === LF || bytes[at] === CR) break;
    }
    starts[width] = at + step;
    this.width = width;
    if (this.isPartial && at + 1 >= end) return false;
    if (at + 1 < end && bytes[at] === CR && bytes[at + 1] === LF) at++;
    this.at = Math.min(at + 1, end);
    return true;
  }

  /**
   * Most records are *plain*: their first cell holds something, and their quotes enclose whole cells. If the
   * one at `start` is, this gives where the next begins, and otherwise -1. It looks at four bytes at a time.
   */
  skipPlain(start: number): number {
    const { bytes, words } = this;
    if (!this.opensPlainly(start)) return -1;
    this.breaks = 0;
    for (let at = start, last = bytes.length - 4; at < last; ) {
      const low = stopsIn(words.getInt32(at, true), 0);
      if (low === 0) {
        at += 4;
        continue;
      }
      at += firstByte(low);
      const byte = bytes[at];
      if (byte === LF) return at + 1;
      if (byte === CR) return bytes[at + 1] === LF ? at + 2 : at + 1;
      at = byte === QUOTE ? this.pastPlainQuotes(start, at) : at + 1;
      if (at < 0) break;
    }
    return -1;
  }

  /** As `skipPlain`, but only for a record of `width` cells, whose offsets go into `starts` from `base` on. */
  scanPlain(start: number, starts: Int32Array, base: number, width: number): number {
    const { bytes, words } = this;
    const delimiter = this.delimiter[0];
    if (this.step > 1 || delimiter === SPACE || !this.opensPlainly(start)) return -1;
    const delimiters = Math.imul(delimiter, 0x01010101);
    const full = base + width;
    let cell = base + 1;
    starts[base] = start;
    for (let at = start, last = bytes.length - 4; at < last && cell <= full; ) {
      const found = stopsIn(words.getInt32(at, true), delimiters);
      if (found === 0) {
        at += 4;
        continue;
      }
      at += firstByte(found);
      const byte = bytes[at++];
      if (byte === delimiter) starts[cell++] = at;
      else if (byte === LF || byte === CR) {
        starts[cell] = at;
        return cell < full ? -1 : byte === CR && bytes[at] === LF ? at + 1 : at;
      } else if (byte === QUOTE) at = this.pastPlainQuotes(start, at - 1);
      if (at < 0) break;
    }
    return -1;
  }

  private pastPlainQuotes(start: number, opening: number): number {
    const { bytes, words, kinds } = this;
    if (this.step > 1 || (opening > start && bytes[opening - 1] !== this.delimiter[0])) return -1;
    for (let at = opening + 1, last = bytes.length - 4; at < last; ) {
      const found = stopsIn(words.getInt32(at, true), 0);
      if (found === 0) {
        at += 4;
        continue;
      }
      at += firstByte(found);
      const byte = bytes[at++];
      if (byte === LF || (byte === CR && bytes[at] !== LF)) this.breaks++;
      else if (byte === QUOTE && bytes[at++] !== QUOTE) return kinds[bytes[at - 1]] & ENDS ? at - 1 : -1;
    }
    return -1;
  }

  /** Whether the cell that starts there surely holds something. */
  opensPlainly(start: number): boolean {
    const { bytes } = this;
    return start + 1 < bytes.length && this.kinds[bytes[bytes[start] === QUOTE ? start + 1 : start]] === 0;
  }

  /** How many cells the current record has, up to the last that isn't empty. */
  extent(): number {
    let extent = this.width;
    while (extent > 0 && this.cell(extent - 1) === '') extent--;
    return extent;
  }

  cell(index: number): string {
    return this.text(this.starts[index], this.starts[index + 1] - this.step);
  }

  /** The current record's cells, up to the last that isn't empty. */
  cells(): string[] {
    return Array.from({ length: this.extent() }, (_, index) => this.cell(index));
  }

  /** Whether the cell that starts there is in quotes. */
  isQuoted(start: number): boolean {
    return this.pastQuotes(start) > this.pastPadding(start);
  }

  /** What a cell says, less its quotes and the padding around it. */
  text(start: number, end: number): string {
    const from = this.pastPadding(start);
    if (from >= end) return '';
    let to = end;
    for (let size = this.paddingBefore(to); size > 0; size = this.paddingBefore(to)) to -= size;
    if (this.bytes[from] !== QUOTE || !this.isQuoted(from)) return textAt(this.bytes, from, to);
    return textAt(this.bytes, from + 1, to - 1).replaceAll('""', '"');
  }

  /** The bytes in a space of any kind. A space is padding even when it is the delimiter, so a run of them counts once. */
  private paddingAt(at: number): number {
    const { bytes } = this;
    const byte = bytes[at];
    if (byte === SPACE || (byte === TAB && this.delimiter[0] !== TAB)) return 1;
    if (byte === 0xc2) return bytes[at + 1] === 0xa0 ? 2 : 0;
    return byte === 0xe3 && bytes[at + 1] === 0x80 && bytes[at + 2] === 0x80 ? 3 : 0;
  }

  private paddingBefore(end: number): number {
    for (let size = 1; size <= 3 && size <= end; size++) if (this.paddingAt(end - size) === size) return size;
    return 0;
  }

  private pastPadding(start: number): number {
    let at = start;
    for (let size = this.paddingAt(at); size > 0; size = this.paddingAt(at)) at += size;
    return at;
  }

  private endsCell(at: number): boolean {
    const { bytes } = this;
    if (at >= bytes.length || bytes[at] === LF || bytes[at] === CR) return true;
    return this.step === 1 ? bytes[at] === this.delimiter[0] : this.delimiter.every((one, k) => bytes[at + k] === one);
  }

  /** Skips a cell's padding, and its quoted text. Quotes that turn out to be text, as in `"Best" pizza`, stay. */
  private pastQuotes(start: number): number {
    const { bytes } = this;
    const opening = this.pastPadding(start);
    if (bytes[opening] !== QUOTE) return opening;
    let at = opening + 1;
    let isClosed = false;
    while (at < bytes.length && !isClosed) {
      if (bytes[at++] !== QUOTE) continue;
      if (bytes[at] === QUOTE) at++;
      else isClosed = true;
    }
    while (!this.endsCell(at) && this.paddingAt(at) > 0) at += this.paddingAt(at);
    // What follows may be the start of a character of three bytes.
    if (this.isPartial && at + 2 >= bytes.length) return bytes.length;
    if (!isClosed) throw this.unclosedQuote(opening);
    if (this.endsCell(at)) return at;
    // The quote that was found opens some later cell.
    if (linesIn(bytes, opening, at) > 0) throw this.unclosedQuote(opening);
    return opening;
  }

  private widen(): Int32Array<ArrayBuffer> {
    const { length } = this.starts;
    if (length > LIMITS.columns) {
      throw faultAt(this.source, this.offset, `this row passes the limit of ${count(LIMITS.columns, 'column')}`);
    }
    const starts = new Int32Array(Math.min(2 * length, LIMITS.columns + 1));
    starts.set(this.starts);
    this.starts = starts;
    return starts;
  }

  private unclosedQuote(at: number): Diagnostic {
    const hint = 'Add the closing quote. Inside a quoted cell, write a quote twice ("").';
    return faultAt(this.source, at, 'a quote opened on this line is never closed', hint);
  }
}
