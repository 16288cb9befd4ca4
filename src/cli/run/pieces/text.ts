/** Turns chunks of a text file into UTF-8, by the rules of `decodeText`, and cuts a table's body at its rows. */
import { isAscii, isUtf8 } from 'node:buffer';
import { Diagnostic } from '../../../diagnostic.js';
import { measure, type Shape } from '../../../formats/table/grid.js';
import type { CsvPiece } from '../../../formats/table/piece.js';
import { linesIn } from '../../../formats/table/scanner.js';
import {
  codePageNote,
  decodeWindows1252,
  holdsUtf8,
  invalidText,
  withoutMarks,
  zeroByte,
} from '../../../formats/text.js';
import { count } from '../../../formats/wording.js';

const CTRL_Z = 0x1a;
const LONGEST_ROW = 2 ** 28;

/** Something to be said of the place that the text has reached. Only its reader knows which line that is. */
type Remark = (line: number) => Diagnostic | string;

const bufferOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function validStart(bytes: Uint8Array, encoding: string): string {
  return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes).split('\ufffd', 1)[0];
}

export class Transcoder {
  /** Until a byte settles it, text may be UTF-8 or Windows-1252. */
  private guess: string | undefined;
  private readonly decoder: TextDecoder | undefined;
  private held: Uint8Array = new Uint8Array();
  private isAtStart = true;

  constructor(
    private readonly known: string | undefined,
    private readonly file: string,
  ) {
    this.guess = known;
    if (known && known !== 'utf-8' && known !== 'windows-1252') this.decoder = new TextDecoder(known, { fatal: true });
  }

  private *decode(bytes: Uint8Array, isLast: boolean): Generator<Uint8Array | Remark> {
    const { decoder, known, file } = this;
    const invalid = (encoding: string) => [
      Buffer.from(validStart(bytes, encoding)),
      (line: number) => invalidText(encoding, file, line),
    ];
    if (decoder) {
      try {
        yield Buffer.from(decoder.decode(bytes, { stream: !isLast }));
      } catch {
        yield* invalid(decoder.encoding);
      }
    } else if (isAscii(bytes)) yield bytes;
    else if (this.guess !== 'windows-1252' && isUtf8(bytes)) {
      this.guess = 'utf-8';
      yield bytes;
    } else if (this.guess === 'utf-8' || (!known && holdsUtf8(bytes))) yield* invalid('utf-8');
    else {
      const start = this.guess ? 0 : bytes.findIndex((byte) => byte > 0x7f);
      if (!this.guess) yield* [bytes.subarray(0, start), codePageNote];
      this.guess = 'windows-1252';
      yield Buffer.from(decodeWindows1252(bytes.subarray(start)));
    }
  }

  /** The end of the file is a chunk of no bytes. */
  *take(chunk: Uint8Array): Generator<Uint8Array | Remark> {
    const isLast = chunk.length === 0;
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    let end = bytes.length;
    // A character may go on in the next chunk.
    while (!isLast && !this.decoder && end > 0 && bytes.length - end < 4 && bytes[end - 1] > 0x7f)
      if (bytes[--end] >= 0xc0) break;
    this.held = bytes.subarray(end);
    for (let text of this.decode(bytes.subarray(0, end), isLast)) {
      if (typeof text !== 'function') {
        if (this.isAtStart) text = withoutMarks(text);
        this.isAtStart = false;
        const zero = bufferOf(text).indexOf(0);
        if (zero >= 0) yield* [text.subarray(0, zero), (line: number) => zeroByte(this.file, line)];
      }
      yield text;
    }
  }
}

export interface Cutting {
  readonly file: string;
  readonly shape: Shape;
  /** Where the body begins, in UTF-8, and its line. */
  readonly start: number;
  readonly line: number;
  /** A piece ends with the row that reaches so many bytes, or with so many rows. */
  readonly bytes: number;
  readonly most: number;
  onNote(note: string): void;
}

/** The cuts depend on the text alone, not on how it arrives. Each piece has memory of its own. */
export async function* cutRows(
  chunks: AsyncIterable<Uint8Array>,
  transcoder: Transcoder,
  { file, shape, start, line: firstLine, bytes: enough, most, onNote }: Cutting,
): AsyncGenerator<CsvPiece> {
  let buffer = new Uint8Array(4 * enough);
  let [length, line, toSkip, wanted] = [0, firstLine, start, enough + 1024];

  function append(all: Uint8Array): void {
    const text = all.subarray(toSkip);
    toSkip = Math.max(0, toSkip - all.length);
    if (length + text.length > buffer.length) {
      const grown = new Uint8Array(2 * (length + text.length));
      grown.set(buffer.subarray(0, length));
      buffer = grown;
    }
    buffer.set(text, length);
    length += text.length;
  }

  function* cut(isLast: boolean): Generator<CsvPiece> {
    let at = 0;
    while (isLast || length - at >= wanted) {
      const bytes = buffer.subarray(at, length);
      const { end, rows, lines, isFull } = measure({ bytes, file, line }, shape, {
        most,
        bytes: enough,
        isPartial: !isLast,
      });
      if (!isFull && !isLast) wanted = 2 * bytes.length;
      if (!isFull && bytes.length - end > LONGEST_ROW) {
        const text = `a row that starts here passes the limit of ${count(LONGEST_ROW, 'byte')}`;
        throw new Diagnostic(text, { file, line: line + lines, hint: 'It may have a quote that is never closed.' });
      }
      if (rows === 0 || (!isFull && !isLast)) break;
      yield { bytes: bytes.slice(0, end), line, rows };
      [at, line, wanted] = [at + end, line + lines, enough + 1024];
    }
    if (at > 0) buffer.copyWithin(0, at, length);
    length -= at;
  }

  function* take(chunk: Uint8Array): Generator<CsvPiece> {
    for (const text of transcoder.take(chunk)) {
      if (typeof text !== 'function') {
        append(text);
        continue;
      }
      const remark = text(line + linesIn(buffer, 0, length));
      if (typeof remark !== 'string') throw remark;
      if (toSkip === 0) onNote(remark);
    }
    if (chunk.length === 0 && buffer[length - 1] === CTRL_Z) length--;
    yield* cut(chunk.length === 0);
  }

  for await (const chunk of chunks) if (chunk.length > 0) yield* take(chunk);
  yield* take(new Uint8Array());
}
