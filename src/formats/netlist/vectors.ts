/** Test vectors: a line of 0s and 1s for each clock. */
import { Diagnostic } from '../../diagnostic.js';
import { decodeText, type TextOptions } from '../text.js';
import { count, quote } from '../wording.js';
import { fieldsOf, inputsNamed, notesOn, spellNets, withClock } from './columns.js';
import type { Netlist } from './netlist.js';

export interface Vectors {
  readonly lines: number;
  /** Line after line, a 0 or a 1 in each element. */
  readonly bits: Uint8Array;
}

/** A spreadsheet's error value is no comment: skipping its line would shift every later clock. */
const COMMENT = /#(?!N\/A\b|DIV\/0!|(?:VALUE|REF|NUM|NULL)!|NAME\?)|\/\//;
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

/** What the columns of a file are. */
interface Layout {
  /** The net of each. */
  readonly columns: readonly number[];
  /** If there is a heading, its words and the number of bits under each. */
  readonly heading?: readonly (readonly [word: string, bits: number])[];
}

type Fault = (text: string, hint?: string) => Diagnostic;

/** A line with no input's name in it is no heading. */
function readHeading(line: string, netlist: Netlist, fault: Fault): Layout | undefined {
  const words = fieldsOf(line);
  const named = inputsNamed(netlist, words);
  if (named.every((nets, k) => !nets || /^[01]+$/.test(words[k]))) return undefined;
  const hint = `The inputs are ${spellNets(netlist, netlist.inputs)}.`;
  const columns = new Set<number>();
  const heading = named.map((nets, k) => {
    if (!nets) throw fault(`the heading has ${quote(words[k])}, which is not an input`, hint);
    for (const net of nets) {
      if (columns.has(net)) throw fault(`the heading names ${quote(netlist.nets[net])} twice`, hint);
      columns.add(net);
    }
    return [words[k], nets.length] as const;
  });
  const missing = netlist.inputs.find((net) => !columns.has(net));
  if (missing !== undefined) throw fault(`the heading lacks ${quote(netlist.nets[missing])}`, hint);
  return { columns: [...columns], heading };
}

function checkLine(data: string, digits: number, { columns, heading }: Layout, netlist: Netlist, fault: Fault): void {
  const fields = heading ? fieldsOf(data.replaceAll('_', '')) : [];
  for (const [k, [word, bits]] of heading?.length === fields.length ? heading.entries() : [])
    if (fields[k].length !== bits) throw fault(`${quote(word)} takes ${count(bits, 'bit')}, not ${fields[k].length}`);
  if (digits === columns.length) return;
  const clock = columns.length > netlist.inputs.length ? ' with its clock' : netlist.clock ? ' besides its clock' : '';
  throw fault(`the line has ${count(digits, 'bit')}, but the circuit has ${count(columns.length, 'input')}${clock}`);
}

/**
 * Spaces, commas, semicolons, underscores and quotes may stand between bits, and `#` or `//` starts a comment. Empty
 * lines are skipped, unless the circuit has no inputs. A column for the clock may be given, and is ignored. The first
 * line may name the columns.
 */
export function readVectors(
  source: string | Uint8Array,
  netlist: Netlist,
  options: TextOptions = {},
): Vectors & { readonly notes: readonly string[] } {
  const text = (typeof source === 'string' ? source : decodeText(source, options).text).replace(/\r\n?/g, '\n');
  const { inputs } = netlist;
  const { file } = options;
  const width = inputs.length;
  const bits = new Uint8Array(text.length);
  let lines = 0;
  let layout: Layout | undefined;
  /** The column of each input, unless they are the same. */
  let places: readonly number[] | undefined;
  const adopt = (found: Layout) => {
    const columns = new Map(found.columns.map((net, k) => [net, k]));
    if (found.columns !== inputs) places = inputs.map((net) => columns.get(net) as number);
    return found;
  };
  for (let from = 0, line = 1, to = 0; from < text.length; from = to + 1, line++) {
    to = text.indexOf('\n', from);
    if (to < 0) to = text.length;
    if (to - from === width && layout && !places && copyBits(text, from, to, bits, lines * width)) {
      lines++;
      continue;
    }
    const fault: Fault = (message, hint) => new Diagnostic(message, { file, line, hint });
    const whole = text.slice(from, to);
    const data = whole.split(COMMENT, 1)[0];
    const stray = data.search(/[^01\s,;_"]/);
    if (stray >= 0) {
      const heading = layout ? undefined : readHeading(data, netlist, fault);
      const hint = 'A line has a 0 or a 1 for each input. The first may name the inputs, and # starts a comment.';
      if (!heading) throw new Diagnostic(`${quote(data[stray])} is not a bit`, { file, line, column: stray + 1, hint });
      layout = adopt(heading);
      continue;
    }
    const digits = data.replace(/[^01]/g, '');
    if (digits === '' && (width > 0 || layout?.columns.length === 1 || data !== whole)) continue;
    layout ??= adopt({ columns: digits.length === width + 1 ? withClock(netlist) : inputs });
    checkLine(data, digits.length, layout, netlist, fault);
    for (let k = 0; k < width; k++) bits[lines * width + k] = digits.charCodeAt(places ? places[k] : k) ^ ZERO;
    lines++;
  }
  const notes = notesOn(netlist, layout?.heading ? undefined : layout?.columns);
  return { lines, bits: bits.subarray(0, lines * width), notes };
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
