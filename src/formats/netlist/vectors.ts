/** Test vectors: a line of 0s and 1s for each clock. */
import { Diagnostic } from '../../diagnostic.js';
import { decodeText, type TextOptions } from '../text.js';
import { count, quote } from '../wording.js';
import type { Netlist } from './netlist.js';

export interface Vectors {
  readonly lines: number;
  /** Line after line, a 0 or a 1 in each element. */
  readonly bits: Uint8Array;
}

const ZERO = 0x30;
const NEWLINE = 0x0a;
const CHUNK_BYTES = 1 << 16;

/** Copies a line's bits, and says whether it held nothing else. */
function copyBits(text: string, from: number, to: number, bits: Uint8Array, at: number): boolean {
  let union = 0;
  for (let k = 0; k < to - from; k++) {
    const bit = text.charCodeAt(from + k) ^ ZERO;
    bits[at + k] = bit;
    union |= bit;
  }
  return union <= 1;
}

/**
 * Spaces, commas, semicolons, underscores and quotes may stand between bits, and `#` or `//` starts a comment. Empty
 * lines are skipped, unless the circuit has no inputs. A column for the clock may be given, and is ignored.
 */
export function readVectors(source: string | Uint8Array, netlist: Netlist, options: TextOptions = {}): Vectors {
  const text = (typeof source === 'string' ? source : decodeText(source, options).text).replace(/\r\n?/g, '\n');
  const { clock, inputs } = netlist;
  const width = inputs.length;
  const bits = new Uint8Array(text.length);
  let lines = 0;
  /** The bits in the first line, which the others must have too. */
  let columns: number | undefined;
  for (let from = 0, line = 1, to = 0; from < text.length; from = to + 1, line++) {
    to = text.indexOf('\n', from);
    if (to < 0) to = text.length;
    if (to - from === width && columns === width && copyBits(text, from, to, bits, lines * width)) {
      lines++;
      continue;
    }
    const whole = text.slice(from, to);
    const data = whole.split(/#|\/\//, 1)[0];
    const stray = data.search(/[^01\s,;_"]/);
    const { file } = options;
    if (stray >= 0) {
      const hint = 'A line has a 0 or a 1 for each input. Start a comment or a heading with #.';
      throw new Diagnostic(`${quote(data[stray])} is not a bit`, { file, line, column: stray + 1, hint });
    }
    const digits = data.replace(/[^01]/g, '');
    if (digits === '' && (width > 0 || columns === 1 || data !== whole)) continue;
    columns ??= clock && digits.length === width + 1 ? width + 1 : width;
    if (digits.length !== columns) {
      const wanted = `${count(columns, 'input')}${clock ? (columns > width ? ' with its clock' : ' besides its clock') : ''}`;
      throw new Diagnostic(`the line has ${count(digits.length, 'bit')}, but the circuit has ${wanted}`, {
        file,
        line,
      });
    }
    const kept = clock && columns > width ? digits.slice(0, clock.position) + digits.slice(clock.position + 1) : digits;
    copyBits(kept, 0, width, bits, lines++ * width);
  }
  return { lines, bits: bits.subarray(0, lines * width) };
}

function spell(bits: Uint8Array, width: number, lines: number): Uint8Array {
  const bytes = new Uint8Array(lines * (width + 1));
  for (let from = 0, to = 0; to < bytes.length; ) {
    for (const end = from + width; from < end; ) bytes[to++] = ZERO | bits[from++];
    bytes[to++] = NEWLINE;
  }
  return bytes;
}

/** The text of a vector file, in pieces of whole lines. */
export function* writeVectors({ lines, bits }: Vectors): Generator<string> {
  const width = bits.length / lines;
  const perPiece = Math.ceil(CHUNK_BYTES / (width + 1));
  const decoder = new TextDecoder();
  for (let first = 0; first < lines; first += perPiece)
    yield decoder.decode(spell(bits.subarray(first * width), width, Math.min(perPiece, lines - first)));
}
